"""The embedded server's parent process. It stops the server once no command uses it, however they ended.

Run as a script with the standard library alone: watchdog.py FOLDER UID LOCK_FD COMMAND...
"""

import fcntl
import os
import pwd
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import IO, Any


def try_lock(file: IO[bytes]) -> bool:
    """Take the file's exclusive lock if nobody else holds it in any way."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def as_user(uid: int) -> dict[str, Any]:
    """Arguments of subprocess.Popen that run a PostgreSQL program as `uid`, without our secrets or locale."""
    options: dict[str, Any] = {"env": {"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC"}}
    if uid != os.geteuid():
        options |= {"user": uid, "group": pwd.getpwuid(uid).pw_gid, "extra_groups": []}
    return options


def keep(folder: Path, uid: int, running_lock: int, command: list[str]) -> None:
    with open(folder / "control.lock", "ab") as control, open(folder / "users.lock", "ab") as users:
        server = subprocess.Popen(command, cwd=folder / "data", pass_fds=[running_lock], **as_user(uid))
        os.close(running_lock)
        while server.poll() is None:
            time.sleep(0.25)
            if try_lock(control):
                if try_lock(users):
                    server.send_signal(signal.SIGINT)
                    server.wait()
                    return
                fcntl.flock(control, fcntl.LOCK_UN)


if __name__ == "__main__":
    # The command that started us waits for the first process only, and so leaves no zombie.
    if os.fork() == 0:
        keep(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
