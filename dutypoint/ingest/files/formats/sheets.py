"""Prints the cells of a workbook as MessagePack: `python sheets.py FILE CELLS MEMORY_BYTES`.

It runs as a process of its own because calamine allocates a sheet's whole rectangle and aborts when it
cannot. One stray cell in the far corner would otherwise end the web server.
"""

import datetime as dt
import sys
from contextlib import suppress

import msgspec
from python_calamine import CalamineWorkbook


def _plain(cell: object) -> object:
    if isinstance(cell, dt.datetime):  # days in floating point are off by microseconds
        return (cell + dt.timedelta(microseconds=500)).isoformat(timespec="milliseconds")
    return cell.total_seconds() / 86400 if isinstance(cell, dt.timedelta) else cell


def main(path: str, cells: int, memory: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with open(path, "rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    sheets = {}
    for name in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.end:
            cells -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
            if cells < 0:
                sys.exit(1)
            sheets[name] = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
    sys.stdout.buffer.write(msgspec.msgpack.encode(sheets))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
