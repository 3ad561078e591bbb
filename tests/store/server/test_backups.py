"""A restored database must equal the one that was backed up, table by table."""

import io
import json
import zipfile

import pytest

from dutypoint.errors import DutypointError, InputError
from dutypoint.jobs import scheduler
from dutypoint.model.dead_letter import DeadLetter
from dutypoint.settings import Settings
from dutypoint.store.records.telemetry import write_samples
from dutypoint.store.server import backups, schema
from dutypoint.store.server.database import Database, open_database
from dutypoint.store.server.queries import scalar
from tests.fixtures.database import scratch_database
from tests.jobs.fleets import log, onboard, pump, status_of

NAME = "P\t1 \\N ü"


def fill(db):
    """Where the server can compress, the jobs do: these samples are old, and most of their columns are NULL."""
    onboard(db, {NAME: pump(NAME)})
    write_samples(db, log(NAME, power_kw=30), [DeadLetter("test", "not JSON", b"\0\xff\n\\.\n")])
    scheduler.run_once(db, Settings())


def contents(db):
    with db.connection() as conn:
        names = conn.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
        return {
            name: sorted(row for (row,) in conn.execute(f'SELECT whole::text FROM "{name}" AS whole'))
            for (name,) in names
            if name != "migration"
        }


def backup_of(db):
    backups.back_up(db, file := io.BytesIO())
    return file


def altered(file, name, change):
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return result


@pytest.fixture
def new_db(embedded_url):
    with scratch_database(embedded_url) as (_, url), Database(url) as db:
        yield db


def test_a_backup_moves_between_both_kinds_of_server_and_work_goes_on(timescale_db, timescaledb, db):
    fill(timescale_db)
    backups.restore(db, backup_of(timescale_db))
    with scratch_database(timescaledb.address) as (_, url), Database(url) as again:
        manifest = backups.restore(again, backup_of(db))
        assert contents(again) == contents(db) == contents(timescale_db)
        assert [manifest.rows_of(name) for name in ("telemetry", "estimate", "dead_letter")] == [288, 288, 1]

        onboard(again, {"P2": pump("P2")})  # needs the sequences to have moved on
        write_samples(again, log("P2", power_kw=30))
        scheduler.run_once(again, Settings())
        assert status_of(again).open_findings == 2 * status_of(db).open_findings > 0
        with again.connection() as conn:
            assert scalar(conn, "SELECT count(*) FROM timescaledb_information.hypertables") == 2


def test_what_is_written_during_a_backup_is_wholly_left_out(db, new_db):
    fill(db)
    before, file = contents(db), io.BytesIO()
    backups.back_up(db, file, lambda done, _: write_samples(db, log(f"during {done}", count=2)))
    backups.restore(new_db, file)
    assert contents(new_db) == before


def test_the_users_tables_are_left_out_whatever_their_names(db, new_db):
    ours = contents(db)
    with db.connection() as conn:
        for name in ("notes", "readings", "site", "pump"):  # all are words of the migrations
            conn.execute(f"CREATE TABLE {name} (id serial); INSERT INTO {name} DEFAULT VALUES")
    manifest = backups.restore(new_db, backup_of(db))
    assert {table.name for table in manifest.tables} == set(ours)
    assert contents(new_db) == ours


def test_a_released_schema_is_backed_up_and_restored_as_it_is(embedded_url, new_db, db):
    released = ["001_tables.sql", "002_views.sql"]
    with scratch_database(embedded_url) as (_, url), Database(url) as old:
        with old.transaction() as conn:
            schema.migrate(conn, only=released)
            conn.execute("CREATE TABLE journal ()")  # the user's, although a later version has one too
            conn.execute("INSERT INTO drive (drive_id) VALUES ('P1')")
            conn.execute("INSERT INTO telemetry (time, drive, speed_rpm) VALUES (now(), 1, 1450.1)")
        file = backup_of(old)
        with old.connection() as conn:
            assert list(schema.applied(conn)) == released
    with pytest.raises(DutypointError, match="no other command has opened"):
        backups.restore(db, file)
    backups.restore(new_db, file)
    with new_db.connection() as conn:
        assert list(schema.applied(conn)) == released
    with open_database(Settings(database_url=new_db.url)) as upgraded, upgraded.connection() as conn:
        assert scalar(conn, "SELECT speed_rpm FROM telemetry") == 1450.1


def test_a_restore_that_cannot_be_whole_changes_nothing(db, new_db):
    fill(db)
    file, before = backup_of(db), contents(db)
    with pytest.raises(DutypointError, match="already holds data"):
        backups.restore(db, file)
    assert contents(db) == before

    def from_the_future(text):
        return json.dumps(json.loads(text) | {"migrations": {"999_future.sql": ""}})

    with pytest.raises(DutypointError, match="the backup is from a newer dutypoint"):
        backups.restore(new_db, altered(file, backups.MANIFEST, from_the_future))
    short = altered(file, "telemetry.copy", lambda rows: rows.split(b"\n", 1)[1])
    flipped = altered(file, "", None).getvalue().replace(b"\t1450\t", b"\t1451\t", 1)
    for damaged, cause in [
        (short, "telemetry had 288 rows, but 287 came back"),
        (io.BytesIO(flipped), "damaged.*CRC"),
        (io.BytesIO(file.getvalue()[:-100]), "damaged"),
        (io.BytesIO(b"PGDMP"), "not made by `dutypoint backup`"),
    ]:
        with pytest.raises(InputError, match=cause):
            backups.restore(new_db, damaged)
    assert contents(new_db) == {}


def test_the_commands(cli, db, new_db, tmp_path):
    fill(db)
    source, target = ({"DUTYPOINT_DATABASE_URL": each.url} for each in (db, new_db))
    assert "1 drives and 288 samples" in cli("backup", "plant.zip", env=source).stdout
    assert "nothing to back up" in cli("backup", "plant.zip", env=target, ok=False).stderr
    assert [(path.name, path.stat().st_mode & 0o777) for path in tmp_path.iterdir()] == [("plant.zip", 0o600)]
    assert "Every table's count matches" in cli("restore", "plant.zip", env=target).stdout
    assert contents(new_db) == contents(db)
