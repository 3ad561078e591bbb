"""Keeps a set of roles running as child processes."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from multiprocessing.process import BaseProcess

from dutypoint.errors import DutypointError
from dutypoint.operations import backoff
from dutypoint.operations.role import Role

# All three are judgements.
SETTLED_AFTER_S = 30  # a child that lived this long was set up rightly
MOST_FALSE_STARTS = 3
STOP_WITHIN_S = 25

log = logging.getLogger(__name__)


@dataclass
class Child:
    name: str
    main: Callable[[], object]  # must pickle
    environment: dict[str, str] = field(default_factory=dict)
    process: BaseProcess | None = None
    start_at: float = 0.0  # when it was started, or is to be
    failures: int = 0  # in a row
    has_settled: bool = False


def supervise(children: Sequence[Child], role: Role) -> None:
    """Start the children and restart any that ends, until `role` is stopped.

    Raises DutypointError if one refuses to start at all, as when its port is taken.
    """
    try:
        while not role.stop.is_set():
            for child in children:
                _tend(child, role)
            if all(child.process for child in children):
                role.working()
            role.stop.wait(0.2)
    finally:
        _stop([child.process for child in children if child.process])


def _tend(child: Child, role: Role) -> None:
    now = time.monotonic()
    if child.process is None:
        if now >= child.start_at:
            process = multiprocessing.get_context("spawn").Process(
                target=_live, args=(child.main, child.environment)
            )
            process.start()
            child.process, child.start_at = process, now
            log.info("started a role", extra={"child": child.name, "pid": process.pid})
    elif child.process.is_alive():
        if now - child.start_at > SETTLED_AFTER_S:
            child.failures, child.has_settled = 0, True
    else:
        status, child.process = child.process.exitcode or 0, None
        child.failures += 1
        if status > 0 and not child.has_settled and child.failures >= MOST_FALSE_STARTS:
            raise DutypointError(f"{child.name} cannot start; its own message is above")
        child.start_at = now + backoff.delay_s(child.failures)
        role.failing(ChildProcessError())
        log.error("a role ended and will be restarted", extra={"child": child.name, "status": status})


def _stop(processes: list[BaseProcess]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + STOP_WITHIN_S
    for process in processes:
        process.join(max(deadline - time.monotonic(), 0))
        process.kill()
        process.join()


def _live(main: Callable[[], object], environment: dict[str, str]) -> None:
    """Runs in the child, which stops when its parent is gone, however that came about."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    os.environ.update(environment)
    threading.Thread(target=follow_parent, daemon=True).start()
    main()
