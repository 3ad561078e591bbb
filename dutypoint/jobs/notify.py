"""Sends the outbox through Apprise: at least once to each destination, and gathered into digests."""

import hashlib
import logging
from datetime import timedelta
from typing import TYPE_CHECKING, NamedTuple, get_args

from prometheus_client import Counter

from dutypoint.errors import InputError
from dutypoint.jobs.notify_text import compose
from dutypoint.model.findings import Severity
from dutypoint.operations import backoff
from dutypoint.settings import Settings
from dutypoint.store import outbox
from dutypoint.store.outbox import Notice
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection

if TYPE_CHECKING:
    from apprise import Apprise

FIRST_RETRY_S = 30
LONGEST_RETRY_S = 3600
GIVE_UP_AFTER = timedelta(days=7)
SEND_TIMEOUT_S = 60

MESSAGES = Counter("dutypoint_notifications", "Messages offered to a destination", ["outcome"])

log = logging.getLogger(__name__)


class Destination(NamedTuple):
    key: str  # stands for the URL in the database, which must not hold its secrets
    name: str
    service: "Apprise"


def destinations(settings: Settings) -> list[Destination]:
    """Those of DUTYPOINT_NOTIFY_URLS. Raises InputError for one that Apprise cannot read."""
    if not settings.notify_urls:
        return []
    import apprise

    found = []
    for number, url in enumerate(dict.fromkeys(settings.notify_urls.get_secret_value().split()), 1):
        plugin = apprise.Apprise.instantiate(url)
        if plugin is None:
            raise InputError(f"DUTYPOINT_NOTIFY_URLS: URL {number} is not one that Apprise can use")
        if "overflow=" not in url:
            plugin.overflow_mode = apprise.OverflowMode.SPLIT  # else a long digest is refused for ever
        key = hashlib.sha256(url.encode()).hexdigest()[:16]
        found.append(Destination(key, f"URL {number} ({plugin.service_name})", apprise.Apprise(plugin)))
    return found


def send_due(db: Database, settings: Settings) -> None:
    """Send each destination one message with what it has not had. Only one copy may run at a time."""
    with db.connection() as conn:
        expired = outbox.expire(conn, GIVE_UP_AFTER)
        if not (targets := destinations(settings)):
            return
        if expired:
            log.error("gave up on notifications", extra={"count": expired})
        if not (notices := _due(conn, settings)):
            return
        failed = []
        for target in targets:
            if new := [notice for notice in notices if target.key not in notice.delivered]:
                if _send(target, new):
                    outbox.mark_delivered(conn, [notice.id for notice in new], target.key)
                else:
                    failed.append(target.name)
        error = f"not accepted by {', '.join(failed)}" if failed else None
        wait_s = backoff.delay_s(max(n.attempts for n in notices) + 1, FIRST_RETRY_S, LONGEST_RETRY_S)
        outbox.mark_tried(conn, [notice.id for notice in notices], error, wait_s)
        if error:
            log.warning("will notify again", extra={"cause": error, "wait_s": round(wait_s)})


def _due(conn: Connection, settings: Settings) -> list[Notice]:
    """New notices wait for the digest unless one is urgent. Earlier ones go along, to keep the order."""
    notices = outbox.unsent(conn)
    new = [notice for notice in notices if not notice.attempts]
    severities = [*get_args(Severity), "none"]
    at_once = severities[severities.index(settings.notify_at_once) :]
    urgent = any(notice.event != "resolved" and notice.finding.severity in at_once for notice in new)
    if urgent or (new and not outbox.tried_within(conn, settings.notify_digest_s)):
        return notices
    return [notice for notice in notices if notice.attempts and notice.may_retry]


def _send(target: Destination, notices: list[Notice]) -> bool:
    title, body, tone = compose(notices)
    # Declared as text, the body is escaped for services that speak HTML or Markdown.
    sent = bool(target.service.notify(body, title, tone, body_format="text", timeout=SEND_TIMEOUT_S))
    MESSAGES.labels("sent" if sent else "failed").inc()
    return sent
