"""One reader for nameplates, curves and telemetry, in the forms that auditors have them."""

from dutypoint.ingest.files.columns.headings import COLUMNS
from dutypoint.ingest.files.logs.described import keeping_what_logs_told
from dutypoint.ingest.files.nameplates.reading import TEMPLATE
from dutypoint.ingest.files.options import ReadOptions
from dutypoint.ingest.files.reader import FileReader, Upload
from dutypoint.ingest.files.report import ColumnUse, ImportReport, Problem

__all__ = [
    "COLUMNS",
    "TEMPLATE",
    "ColumnUse",
    "FileReader",
    "ImportReport",
    "Problem",
    "ReadOptions",
    "Upload",
    "keeping_what_logs_told",
]
