import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from dutypoint.errors import DatabaseRefused, DutypointError, InputError
from dutypoint.settings import Settings
from dutypoint.store.server.database import Database, open_database
from dutypoint.store.server.outages import DatabaseBusy, DatabaseFull, DatabaseUnavailable
from dutypoint.store.server.queries import scalar
from tests.fixtures.database import scratch_database


def test_only_an_outage_is_called_one(db):
    expected = {
        "admin_shutdown": DatabaseUnavailable,
        "read_only_sql_transaction": DatabaseUnavailable,
        "disk_full": DatabaseFull,
        "deadlock_detected": DatabaseBusy,
        "lock_not_available": DatabaseBusy,
        "configuration_limit_exceeded": DatabaseRefused,
        "out_of_memory": DatabaseRefused,
        "query_canceled": DatabaseRefused,
        "numeric_value_out_of_range": InputError,
    }
    for code, kind in expected.items():
        with pytest.raises(DutypointError) as raised, db.transaction() as conn:
            conn.execute(f"DO $$ BEGIN RAISE {code}; END $$")
        assert (raised.type, "unavailable" in str(raised.value)) == (kind, kind is DatabaseUnavailable)


def test_the_session_that_creates_the_extension_may_decompress_any_number_of_rows(timescaledb):
    with (
        scratch_database(timescaledb.address) as (_, url),
        open_database(Settings(database_url=url)) as db,
        db.connection() as conn,
    ):
        assert scalar(conn, "SHOW timescaledb.max_tuples_decompressed_per_dml_transaction") == "0"


def test_a_read_only_server_fails_the_check(db):
    with db.connection() as conn:
        conn.execute(f"ALTER DATABASE {conn.info.dbname} SET default_transaction_read_only = on")
    with Database(db.url) as read_only, pytest.raises(DatabaseUnavailable, match="read-only"):
        read_only.check()


@pytest.fixture
def small_disk():
    """A file system of 2 MB, in a folder that the server's user can reach."""
    folder = Path(tempfile.mkdtemp())
    command = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        folder.rmdir()
        pytest.skip("a small file system cannot be mounted here")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)
    folder.rmdir()


def test_a_full_disk_fails_the_check_until_there_is_room(db, small_disk):
    with db.connection() as conn:
        os.chown(small_disk, Path(f"/proc/{conn.info.backend_pid}").stat().st_uid, -1)
        conn.execute(f"CREATE TABLESPACE small LOCATION '{small_disk}'")
        conn.execute(f"ALTER DATABASE {conn.info.dbname} SET temp_tablespaces = small")
    with Database(db.url) as cramped:
        (small_disk / "filler").write_bytes(bytes(1_500_000))
        with pytest.raises(DatabaseFull, match="disk is full"):
            cramped.check()
        (small_disk / "filler").unlink()
        cramped.check()
    with db.connection() as conn:
        conn.execute("DROP TABLESPACE small")
