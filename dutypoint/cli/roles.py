"""What the commands of the long-running roles share."""

from collections.abc import Iterator
from contextlib import contextmanager

from dutypoint.operations.role import Role
from dutypoint.settings import Settings
from dutypoint.store.server import liveness
from dutypoint.store.server.database import Database, open_database
from dutypoint.store.server.outages import DatabaseUnavailable


@contextmanager
def database_for(role: Role, settings: Settings) -> Iterator[Database | None]:
    """The database once it answers, or None if the role is stopped first. The role's health then follows it."""
    db = role.wait_for(lambda: open_database(settings), retry=(DatabaseUnavailable,))
    if db is None:
        yield None
        return
    with db, role.depending_on(db.check, every_s=liveness.CHECK_EVERY * settings.database_timeout_s):
        yield db
