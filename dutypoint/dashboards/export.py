"""Results as CSV or xlsx, with no cell that a spreadsheet would run."""

import csv
import json
import math
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from io import TextIOWrapper
from typing import IO, Any

import xlsxwriter

from dutypoint.errors import InputError
from dutypoint.store.reading import pages
from dutypoint.store.server.queries import Connection
from dutypoint.text import inert
from dutypoint.workflows import reading_estimates

XLSX_ROWS = 1_048_576  # Excel's limit for a sheet, its headings included
XLSX_CHARACTERS = 32_767  # Excel's limit for a cell
DEFAULT_SHEETS: tuple[pages.Table, ...] = ("findings", "drives", "questions")


def write(out: IO[bytes], conn: Connection, format: str, table: pages.Table | None, **chosen: Any) -> int:
    """Write "csv" or "xlsx", and return the number of rows. `chosen` are the filters of `pages.table`."""
    if format == "xlsx":
        return write_xlsx(out, conn, [table] if table else DEFAULT_SHEETS, **chosen)
    text = TextIOWrapper(out, "utf-8-sig", newline="")  # without the mark, Excel reads a legacy code page
    try:
        return write_csv(text, conn, table or "findings", **chosen)
    finally:
        text.detach()


def _plain(value: Any) -> Any:
    """A list becomes one text, in which an open cause or a question stands as its name and its check."""
    if isinstance(value, list):
        return " | ".join(
            item if isinstance(item, str) else f"{item['cause']}: {item['check']}" for item in value
        )
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else value


def _csv_cell(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat()
    value = _plain(value)
    return inert(value) if isinstance(value, str) else value


def write_csv(out: IO[str], conn: Connection, table: pages.Table, **chosen: Any) -> int:
    writer, count = csv.writer(out), 0
    with reading_estimates.table(conn, table, **chosen) as (columns, rows):
        writer.writerow(columns)
        for row in rows:
            writer.writerow(map(_csv_cell, row))
            count += 1
    return count


def write_xlsx(out: IO[bytes], conn: Connection, tables: Sequence[pages.Table], **chosen: Any) -> int:
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    count = 0
    with xlsxwriter.Workbook(out, options) as book:
        for table in tables:
            with reading_estimates.table(conn, table, **chosen) as (columns, rows):
                count += _fill(book.add_worksheet(table), book.add_format({"bold": True}), columns, rows)
    return count


def _fill(sheet: Any, heading: Any, columns: list[str], rows: Iterable[Any]) -> int:
    sheet.write_row(0, 0, columns, heading)
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(columns) - 1, 20)
    count = 0
    for count, row in enumerate(rows, 1):
        if count >= XLSX_ROWS:
            raise InputError(
                f"a sheet holds {XLSX_ROWS - 1:,} rows: export to CSV, or choose a drive or a period"
            )
        for place, value in enumerate(map(_plain, row)):
            if isinstance(value, str):
                _write_text(sheet, count, place, value[:XLSX_CHARACTERS])
            elif isinstance(value, datetime):
                sheet.write_datetime(count, place, value.astimezone(UTC).replace(tzinfo=None))
            elif value is not None and math.isfinite(value):
                sheet.write(count, place, value)
    sheet.autofilter(0, 0, count, len(columns) - 1)
    return count


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own raw XML
        sheet.write_rich_string(row, column, "<", "r", text[2:])
    else:
        sheet.write_string(row, column, text)
