"""What an error of the driver means: an outage to wait out, or a refusal of one statement."""

import psycopg
from psycopg import errors

from dutypoint.errors import DatabaseRefused, DutypointError, InputError


class DatabaseUnavailable(DutypointError):
    """The server is away, full or busy. Trying the whole transaction again later may succeed."""


class DatabaseFull(DatabaseUnavailable):
    """The server's disk has no room."""


class DatabaseBusy(DatabaseUnavailable):
    """Another transaction was in the way."""


# The starts of SQLSTATE codes, from appendix A of PostgreSQL's manual.
_AWAY = (
    "08",  # the connection failed
    "25006",  # the server is read-only, as after a fail-over
    "25P03",  # it ended a session that fell silent
    "53300",  # it has too many connections
    "57P",  # it is stopping or starting
    "58",  # it cannot read or write its files
)
_BUSY = ("40", "55006", "55P03")  # a deadlock or other conflict; an object in use; a wait for a lock ran out


def translated(error: psycopg.Error) -> DutypointError | None:
    """The error in the user's words, or None if it is a mistake in the program."""
    code, cause = error.sqlstate or "", str(error).strip().partition("\n")[0]
    if isinstance(error, errors.DiskFull):
        return DatabaseFull(f"the database's disk is full: {cause}")
    if code.startswith(_BUSY):
        return DatabaseBusy(f"the database is busy with other work: {cause}")
    if code.startswith(_AWAY) or (not code and isinstance(error, psycopg.OperationalError)):
        return DatabaseUnavailable(f"the database is unavailable: {cause}")
    if isinstance(error, errors.ProgramLimitExceeded | psycopg.DataError):
        return InputError(f"the database cannot hold this value: {cause}")
    if isinstance(error, errors.InsufficientPrivilege):
        return DutypointError(f"the database role lacks a privilege: {cause}")
    if code and not code.startswith("42"):  # which is for statements that are wrongly written
        return DatabaseRefused(f"the database refused a statement: {cause}")
    return None


def is_outage(error: Exception) -> bool:
    return isinstance(error, psycopg.Error) and isinstance(translated(error), DatabaseUnavailable)
