"""Named statements from .sql files. A line `-- name: x` starts the statement `x`."""

import re
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import psycopg

Connection = psycopg.Connection[Any]


def load(path: str | Path, **fragments: str) -> dict[str, str]:
    """The statements of the .sql file named like `path`, which is usually the caller's `__file__`.

    Each `{fragment}` is replaced: column lists, never user input.
    """
    text = Path(path).with_suffix(".sql").read_text(encoding="utf-8")
    for name, fragment in fragments.items():
        text = text.replace(f"{{{name}}}", fragment)
    _, *parts = re.split(r"^-- name: (\w+)\n", text, flags=re.MULTILINE)
    return {name: statement.strip() for name, statement in zip(parts[::2], parts[1::2], strict=True)}


def each(pattern: str, columns: tuple[str, ...], separator: str = ", ") -> str:
    """A fragment that repeats `pattern` for every column, which stands in it as `{0}`."""
    return separator.join(pattern.format(column) for column in columns)


def scalar(conn: Connection, statement: str, params: dict[str, Any] | None = None) -> Any:
    """The first value of the first row, or None if there is no row."""
    row = conn.execute(statement, params).fetchone()
    return row[0] if row else None


def storable(text: str) -> str:
    """Text with the characters that PostgreSQL cannot hold written as escapes."""
    return text.replace("\0", r"\x00").encode(errors="backslashreplace").decode()


def as_json(value: Any) -> str:
    """Structs, times and numpy scalars as JSON, for a parameter that the statement casts to jsonb."""
    return msgspec.json.encode(value, enc_hook=lambda number: number.item()).decode()


def as_array(values: np.ndarray) -> str:
    """Numbers, booleans or UTC times as an array literal, which is far quicker to build than to adapt."""
    return "{" + ",".join(values.astype(str).tolist()) + "}"
