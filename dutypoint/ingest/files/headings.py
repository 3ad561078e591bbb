"""The former place of COLUMNS, for its last importer."""

from dutypoint.ingest.files.columns.headings import COLUMNS

__all__ = ["COLUMNS"]
