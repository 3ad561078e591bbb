"""Formats that name their own columns: Parquet and JSON Lines."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet

from dutypoint.errors import InputError
from dutypoint.ingest.files.formats.delimited import lines_of, open_text
from dutypoint.ingest.files.formats.table import CHUNK_CELLS, Rows, Table, check_width, column_of, trimmed

_OBJECT = msgspec.json.Decoder(dict)


def parquet_table(path: Path) -> Table:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            names = file.schema_arrow.names
    except (pa.ArrowException, OSError, ValueError) as error:
        raise _damaged(error) from None
    if not names:
        raise InputError("it is empty")

    def source() -> Iterator[Rows]:
        done = 0
        try:
            with pyarrow.parquet.ParquetFile(path, pre_buffer=False) as file:
                for batch in file.iter_batches(CHUNK_CELLS // len(names), use_threads=False):
                    batch.validate(full=True)
                    yield Rows(np.arange(len(batch)) + done + 1, list(map(_simple, batch.columns)))
                    done += len(batch)
        except (pa.ArrowException, OSError, ValueError) as error:
            raise _damaged(error) from None

    return Table("Parquet", names, source)


def _damaged(error: Exception) -> InputError:
    return InputError(f"it is a damaged Parquet file: {str(error).strip()!r}")


def _simple(cells: pa.Array) -> pa.Array:
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return cells
    if pa.types.is_nested(cells.type):
        return pa.nulls(len(cells), pa.float64())
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        cells = cells.cast(pa.timestamp(cells.type.unit, "UTC"))
    return trimmed(cells.cast(pa.string()))


def json_table(path: Path, encoding: str) -> Table:
    names: dict[str, None] = {}
    for _, record, _ in _objects(path, encoding):  # a key may first appear in the last line
        if not record.keys() <= names.keys():
            names |= dict.fromkeys(record)
            check_width(len(names))
    if not names:
        raise InputError("it holds no JSON object on a line of its own, as JSON Lines requires")

    def source() -> Iterator[Rows]:
        objects = _objects(path, encoding)
        while batch := list(islice(objects, CHUNK_CELLS // 4 // len(names))):
            faults = {number: "not a JSON object" for number, _, broken in batch if broken}
            records = [{next(iter(names)): broken} if broken else record for _, record, broken in batch]
            columns = [column_of([record.get(name) for record in records]) for name in names]
            yield Rows(np.array([number for number, _, _ in batch]), columns, faults)

    return Table("JSON Lines", list(names), source)


def _objects(path: Path, encoding: str) -> Iterator[tuple[int, dict[str, object], str]]:
    """Each line's number and object, and its text if it is not an object."""
    with open_text(path, encoding) as file:
        for number, line in enumerate(lines_of(file), 1):
            try:
                yield number, _OBJECT.decode(line), ""
            except (msgspec.MsgspecError, RecursionError):
                try:  # Python and pandas write NaN, which JSON lacks
                    yield number, _OBJECT.decode(line.replace(": NaN", ":null").replace(":NaN", ":null")), ""
                except (msgspec.MsgspecError, RecursionError):
                    yield number, {}, line.strip()
