"""The job that keeps the database small: retention, then compression."""

import logging

from dutypoint.settings import Settings
from dutypoint.store import retention
from dutypoint.store.corrections import journal
from dutypoint.store.server import timescale
from dutypoint.store.server.database import Database
from dutypoint.store.server.outages import DatabaseBusy

log = logging.getLogger(__name__)


def run(db: Database, settings: Settings) -> None:
    """Whatever other work is in the way of is left to the next run."""
    expire(db, settings)
    drop_old_estimates(db, settings)
    with db.connection() as conn:
        retention.prune_outbox(conn)
        journal.prune(conn)
        timescale.compress(conn, settings.compress_after_days)
        if warning := timescale.version_warning(conn):
            log.warning(warning)


def expire(db: Database, settings: Settings) -> None:
    if not settings.retention_days:
        return
    try:
        log.info("raw samples expired", extra={"before": retention.expire(db, settings.retention_days)})
    except DatabaseBusy as error:
        log.warning("retention is put off until its next run", extra={"cause": error})


def drop_old_estimates(db: Database, settings: Settings) -> None:
    if not settings.estimate_days:
        return
    try:
        retention.drop_estimates(db, settings.estimate_days)
    except DatabaseBusy as error:
        log.warning("dropping old estimates is put off until its next run", extra={"cause": error})
