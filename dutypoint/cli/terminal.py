"""What commands share for printing. Users' text is never read as markup or as a terminal command."""

import getpass
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from dutypoint.text import plain

RECOMPUTED = "Running roles, or `dutypoint jobs --once`, bring the results up to date."


def user() -> str:
    """Who runs the command, for the records."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "command line"


def moment(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC" if time else ""


def print_json(value: Any) -> None:
    """Print structs and times as JSON in ASCII, which any console and pipe can carry."""
    import json

    import msgspec

    print(json.dumps(msgspec.json.decode(msgspec.json.encode(value)), indent=2))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> None:
    """Print a table whose columns named in `right` are aligned as numbers."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(
            Text(plain(heading)), justify="right" if heading in right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(plain(str(cell))) for cell in row))
    console = Console()
    console.width = console.width if console.is_terminal else 1000  # a row stays one line for grep
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress_bars(*labels: str) -> Iterator[list[Callable[[int, int], None]]]:
    """For each label, a function of (done, total) that moves its bar. Only a terminal shows them."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:

        def reporter(label: str) -> Callable[[int, int], None]:
            task = bars.add_task(label, total=None)
            return lambda done, total: bars.update(task, completed=done, total=total)

        yield [reporter(label) for label in labels]
