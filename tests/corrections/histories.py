"""Building a database's history, and all that must be equal between a corrected one and an unmistaken one."""

import pandas as pd
from psycopg.rows import dict_row

from dutypoint.ingest.files import FileReader, ReadOptions
from dutypoint.workflows.importing import import_logs
from tests.fixtures.pages import work_through
from tests.jobs.fleets import close_to, status_of

HP_PER_KW = 1.341
VIEWS = {
    "drives": "ORDER BY drive_id",
    "findings": "WHERE state <> 'resolved' ORDER BY drive_id, kind",
    **dict.fromkeys(("estimates", "hourly", "daily", "air_cycles", "services"), "ORDER BY drive_id, time"),
    "curves": "ORDER BY drive_id, flow_m3h",
}
_INCIDENTAL = {"id", "opened_at", "assessed_at", "drive_key"}
_COUNTS = ("drives", "drives_not_onboarded", "samples", "newest_sample", "backlog", "pending_days")
_COUNTS += ("pending_drives", "open_findings", "failures")


def in_horsepower(samples):
    """The log of a drive that gives hp, read as kW."""
    return samples.assign(power_kw=samples["power_kw"] * HP_PER_KW)


def write_log(folder, *logs, name="log.csv"):
    pd.concat(logs).to_csv(folder / name, index=False)
    return folder / name


def imported(db, folder, *logs, replace=False, **options):
    """Import the logs as one file, and return the import's id."""
    reader = FileReader(ReadOptions(**options))
    return import_logs(db, reader, [write_log(folder, *logs)], replace=replace).id


def results(db):
    """After all pending work."""
    work_through(db)
    status = status_of(db)
    found = {"status": {name: getattr(status, name) for name in _COUNTS}}
    with db.connection() as conn, conn.cursor(row_factory=dict_row) as cursor:
        for view, rest in VIEWS.items():
            rows = cursor.execute(f"SELECT * FROM dutypoint_views.{view} {rest}")
            found[view] = [{name: row[name] for name in row if name not in _INCIDENTAL} for row in rows]
    return found


def assert_same_results(corrected, unmistaken):
    found, expected = results(corrected), results(unmistaken)
    assert found["status"] == expected["status"]
    for name in VIEWS:
        assert len(found[name]) == len(expected[name]), name
        for row, wanted in zip(found[name], expected[name], strict=True):
            if row != wanted:  # the exact comparison is far quicker
                assert row == close_to(wanted), f"{name}: {row} is not {wanted}"
    return found


def kinds(db):
    return {(row["drive_id"], row["kind"]) for row in results(db)["findings"]}
