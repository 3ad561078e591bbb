"""The life of a long-running role: start, repeat its work through outages, and stop when asked."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from prometheus_client import Counter

from dutypoint.operations import backoff, logs
from dutypoint.operations.endpoints import endpoints
from dutypoint.settings import Settings

STALLED_AFTER_S = 900  # a judgement: far longer than a step takes
FAILURES = Counter("dutypoint_failures", "Steps of a role that failed and were tried again", ["role"])

log = logging.getLogger(__name__)
T = TypeVar("T")


class Role:
    """A role's stop flag and health. On its own it touches nothing global, so it also suits a thread."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.stop = threading.Event()
        self._problem: str | None = "starting"
        self._dependency_problem: str | None = None
        self._worked_at = time.monotonic()

    def working(self) -> None:
        self._problem, self._worked_at = None, time.monotonic()

    def failing(self, error: Exception) -> None:
        FAILURES.labels(self.name).inc()
        self._problem = type(error).__name__  # the health endpoint is open, so the message stays in the log

    def problem(self) -> str | None:
        """Why the role is not healthy, or None."""
        stalled = time.monotonic() - self._worked_at > STALLED_AFTER_S
        return self._dependency_problem or self._problem or ("stalled" if stalled else None)

    @contextmanager
    def depending_on(self, check: Callable[[], object], every_s: float) -> Iterator[None]:
        """Be unhealthy while `check` raises. A thread calls it, since an idle or waiting role would not notice."""
        done = threading.Event()

        def keep_checking() -> None:
            while not done.is_set() and not self.stop.is_set():
                try:
                    check()
                except Exception as error:
                    if self._dependency_problem != type(error).__name__:
                        log.warning("not healthy", extra={"cause": error})
                    self._dependency_problem = type(error).__name__
                else:
                    self._dependency_problem = None
                done.wait(every_s)

        thread = threading.Thread(target=keep_checking, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def wait_for(self, attempt: Callable[[], T], *, retry: tuple[type[Exception], ...]) -> T | None:
        """The result of `attempt`, or None if the role is stopped first.

        An error in `retry` is an outage: it is logged, and `attempt` is called again after a growing wait.
        """
        failures = 0
        while not self.stop.is_set():
            try:
                result = attempt()
            except retry as error:
                failures += 1
                wait_s = backoff.delay_s(failures)
                self.failing(error)
                log.warning("will try again", extra={"cause": error, "wait_s": round(wait_s, 2)})
                self.stop.wait(wait_s)
            else:
                if failures:
                    log.info("working again", extra={"failures": failures})
                return result
        return None

    def repeat(
        self, step: Callable[[], object], *, retry: tuple[type[Exception], ...], idle_s: float = 0.0
    ) -> None:
        """Call `step` until stopped, through outages. Wait `idle_s` whenever its result is false."""
        while not self.stop.is_set():
            busy = self.wait_for(step, retry=retry)
            self.working()
            if not busy:
                self.stop.wait(idle_s)


@contextmanager
def running(name: str, settings: Settings) -> Iterator[Role]:
    """Make this process the role `name`: JSON logs, endpoints, and SIGTERM or Ctrl-C setting `role.stop`.

    The same signal again ends the process at once.
    """
    role = Role(name)
    logs.configure(name, settings)

    def ask_to_stop(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        # The interrupted code may hold the event's lock, so setting it here could wait for ever.
        threading.Thread(target=role.stop.set).start()

    with ExitStack() as stack:
        for number in (signal.SIGTERM, signal.SIGINT):
            stack.callback(signal.signal, number, signal.signal(number, ask_to_stop))
        if settings.metrics_port:
            stack.enter_context(endpoints(settings.metrics_host, settings.metrics_port, role.problem))
        log.info("started")
        yield role
        log.info("stopped")
