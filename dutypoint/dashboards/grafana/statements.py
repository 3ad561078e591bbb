"""The queries in sql/, with their shared parts filled in."""

import json
import re
from pathlib import Path

from dutypoint.model.findings import KINDS
from dutypoint.model.fleet import VERDICTS
from dutypoint.store.results.findings import RANKING
from dutypoint.store.server import queries

FOLDER = Path(__file__).parent / "sql"
ROWS = 500  # of a table
SITE = "coalesce(nullif(site, ''), '(no site)')"  # Grafana cannot offer an empty value
TITLES = json.dumps(KINDS).replace("'", "''")


def _chosen(value: str) -> str:
    """Grafana's sqlstring format puts a backslash before a double quote, which PostgreSQL would keep."""
    return f"""replace({value}, '\\"', '"')"""


IS_DRIVE = f"drive_id = {_chosen('${drive:sqlstring}')}"
FRAGMENTS = {
    "rows": str(ROWS),
    "site": SITE,
    "ranking": RANKING,
    "unless": "coalesce((SELECT string_agg(u ->> 'check', ' ') FROM jsonb_array_elements(unless) AS u), 'Firm')",
    "title": f"coalesce('{TITLES}'::jsonb ->> kind, kind)",
    "verdict": f"'{json.dumps(VERDICTS)}'::jsonb ->> verdict",
    "is_drive": IS_DRIVE,
    "has_drive_key": f"drive_key = (SELECT drive_key FROM dutypoint_views.drive_keys WHERE {IS_DRIVE})",
    # An array, unlike a list after IN, may be empty, as it is before the first drive is onboarded.
    "in_sites": f"{SITE} IN (SELECT {_chosen('s')} FROM unnest(ARRAY[${{site:sqlstring}}]::text[]) AS s)",
    "in_kinds": "kind = ANY (ARRAY[${finding:sqlstring}]::text[])",
}


def load(file: str, **fragments: str) -> dict[str, str]:
    """By name, and without comments, in which Grafana would look for macros and quotes too."""
    parts = queries.load(FOLDER / "parts", **FRAGMENTS)
    statements = queries.load(FOLDER / file, **parts, **FRAGMENTS, **fragments)
    return {name: re.sub(r"-- .*\n", "", text) for name, text in statements.items()}
