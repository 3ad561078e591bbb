import os
import pwd
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from dutypoint.errors import DutypointError
from dutypoint.settings import Settings
from dutypoint.store.records.telemetry import write_samples
from dutypoint.store.server import embedded
from dutypoint.store.server.database import open_database
from tests.jobs.fleets import log, status_of, wait_until

# Run as root, it becomes the user in argv[2] once its imports are done, since that user may not reach them.
COMMAND = """
import os, pwd, sys
from dutypoint.settings import Settings
from dutypoint.store.server import database
from dutypoint.store.server import embedded
from dutypoint.store.records import machines
if sys.argv[2:]:
    user = pwd.getpwnam(sys.argv[2])
    programs = embedded._programs(user.pw_uid)
    embedded._programs, known = lambda uid: programs, database.schema.migrations()
    database.schema.migrations = lambda: known
    embedded.watchdog.__file__, sys.executable = sys.argv[3:]
    os.setgroups([]); os.setgid(user.pw_gid); os.setuid(user.pw_uid)
with database.open_database(Settings(home=sys.argv[1], database_url=None)) as db:
    with db.transaction() as conn:
        machines.register(conn, [str(os.getpid())])
    print("ready", flush=True)
    sys.stdin.read()
    with db.transaction() as conn:
        print(conn.execute("SELECT count(*) FROM drive").fetchone()[0])
"""


def server_of(home):
    return psutil.Process(int((home / "postgres/data/postmaster.pid").read_text().split()[0]))


def is_running(home):
    return embedded.EmbeddedServer(home)._is_running()


def kill(*processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(signal.SIGKILL)


@pytest.fixture(params=["as ourselves", "as an ordinary user"])
def place(request, tmp_path):
    """A home, and a function that starts a command on it which waits until its input is closed."""
    with tempfile.TemporaryDirectory() as scratch:
        home, become = tmp_path / ("long, 'odd' name " * 8) / "home", []
        if request.param == "as an ordinary user":
            if os.geteuid() != 0:
                home = Path(scratch)  # we are one; a short path has its socket in the data folder
            else:
                user = pwd.getpwnam("nobody")
                os.chown(scratch, user.pw_uid, user.pw_gid)
                home, watchdog = Path(scratch) / "home", Path(scratch) / "watchdog.py"
                watchdog.write_bytes(Path(embedded.watchdog.__file__).read_bytes())
                python = Path(sys.executable).resolve()
                reachable = all(folder.stat().st_mode & 1 for folder in python.parents)
                become = ["nobody", watchdog, python if reachable else "/usr/bin/python3"]
        started = []

        def start():
            arguments = [sys.executable, "-c", COMMAND, home, *become]
            started.append(
                subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            )
            return started[-1]

        yield home, start
        for command in started:
            with command:
                command.kill()
        wait_until(lambda: not is_running(home))


@pytest.mark.slow
def test_two_commands_at_once_and_kill_9(place):
    home, start = place
    first, second = start(), start()  # both find no database
    assert [first.stdout.readline(), second.stdout.readline()] == ["ready\n"] * 2
    assert first.communicate()[0] == "2\n"
    assert is_running(home)

    server = server_of(home)
    kill(server.parent(), server, *server.children())
    wait_until(lambda: not is_running(home))
    assert second.communicate()[0] == "2\n"  # it started the server again, and lost nothing
    assert not is_running(home)

    third = start()
    assert third.stdout.readline() == "ready\n"
    third.kill()
    wait_until(lambda: not is_running(home))


def test_a_crash_of_the_main_process_alone_and_a_reused_process_id(tmp_path):
    settings = Settings(home=tmp_path, database_url=None)
    modes = [folder.stat().st_mode for folder in (tmp_path, *tmp_path.parents)]
    with open_database(settings) as db:
        write_samples(db, log())
        kill(server_of(tmp_path))
        wait_until(lambda: not is_running(tmp_path))
        pid_file = tmp_path / "postgres/data/postmaster.pid"
        pid_file.write_text("1\n" + pid_file.read_text().partition("\n")[2])
        assert status_of(db).samples == 288
        with db.transaction() as conn:
            assert conn.execute("SHOW listen_addresses").fetchone() == ("",)
            assert Path(conn.info.host).stat().st_mode & 0o77 == 0
    assert [folder.stat().st_mode for folder in (tmp_path, *tmp_path.parents)] == modes


def test_a_home_that_cannot_be_used_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DutypointError, match="set DUTYPOINT_HOME"):
        open_database(Settings(home=tmp_path / "file", database_url=None))
    (tmp_path / "postgres/data").mkdir(parents=True)
    (tmp_path / "postgres/data/PG_VERSION").write_text("12\n")
    with pytest.raises(DutypointError, match="is from PostgreSQL 12"):
        open_database(Settings(home=tmp_path, database_url=None))
