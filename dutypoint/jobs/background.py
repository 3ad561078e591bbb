"""The worker and the jobs as threads, for a process that must get by without those roles."""

import logging
import threading
from typing import Self

from dutypoint.jobs import scheduler, worker
from dutypoint.jobs.assessing import assess_pending
from dutypoint.jobs.verifying import verify_pending
from dutypoint.operations.role import Role
from dutypoint.settings import Settings
from dutypoint.store.queue import job_runs
from dutypoint.store.server.database import Database

STOP_WITHIN_S = 5.0  # work cut short after that is rolled back, and done at the next start

log = logging.getLogger(__name__)


class Background:
    """They take turns through the database like any other copies, so real roles may run beside them."""

    def __init__(self, db: Database, settings: Settings) -> None:
        self._db, self._role = db, Role("background")
        self._wanted = threading.Condition()
        self._requested = self._done = 0
        self._threads = [
            threading.Thread(target=worker.run, args=(db, settings, self._role), daemon=True),
            threading.Thread(target=scheduler.run, args=(db, settings, self._role), daemon=True),
            threading.Thread(target=self._expedite_on_request, daemon=True),
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._role.stop.set()
        self.expedite()
        for thread in self._threads:
            thread.join(STOP_WITHIN_S)

    def expedite(self) -> None:
        """Estimate, assess and verify what is pending without the usual waits, because someone is watching."""
        with self._wanted:
            self._requested += 1
            self._wanted.notify()

    def is_expediting(self) -> bool:
        return self._done < self._requested

    def _expedite_on_request(self) -> None:
        while True:
            with self._wanted:
                self._wanted.wait_for(self.is_expediting)
                requested = self._requested
            if self._role.stop.is_set():
                return
            try:
                worker.drain(self._db)
                assess_pending(self._db, stopped=self._role.stop.is_set)
                with job_runs.exclusive(self._db, job_runs.VERIFY):
                    verify_pending(self._db, stopped=self._role.stop.is_set)
            except Exception:
                log.exception("could not expedite; the work is left to its schedule")
            self._done = requested
