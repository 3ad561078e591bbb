"""Files that commands write."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from dutypoint.errors import InputError


def check(outputs: Iterable[Path | None], sources: Iterable[Path | None] = ()) -> None:
    """Refuse a path before the work, not after it."""
    taken = dict.fromkeys((source.resolve() for source in sources if source), "one of the input files")
    for path in filter(None, outputs):
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.resolve() in taken:
            raise InputError(f"{path} is {taken[path.resolve()]}; name another output")
        taken[path.resolve()] = "named for two outputs"


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A scratch file that is copied to `path` once it is whole, so that a refusal leaves the old file."""
    check([path])
    try:
        with tempfile.TemporaryFile() as scratch:
            yield scratch
            scratch.seek(0)
            with path.open("wb") as file:
                shutil.copyfileobj(scratch, file)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
