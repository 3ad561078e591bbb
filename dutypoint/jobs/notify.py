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
from dutypoint.store.results import outbox
from dutypoint.store.results.outbox import Notification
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


def send_pending(db: Database, settings: Settings) -> None:
    """Send each destination one message with what it has not had. Only one copy may run at a time."""
    with db.connection() as conn:
        expired = outbox.expire(conn, GIVE_UP_AFTER)
        if not (targets := destinations(settings)):
            return
        if expired:
            log.error("gave up on notifications", extra={"count": expired})
        if not (notifications := _ready(conn, settings)):
            return
        failed = []
        for target in targets:
            if new := [
                notification for notification in notifications if target.key not in notification.delivered
            ]:
                if _send(target, new):
                    outbox.mark_delivered(conn, [notification.id for notification in new], target.key)
                else:
                    failed.append(target.name)
        error = f"not accepted by {', '.join(failed)}" if failed else None
        wait_s = backoff.delay_s(max(n.attempts for n in notifications) + 1, FIRST_RETRY_S, LONGEST_RETRY_S)
        outbox.mark_tried(conn, [notification.id for notification in notifications], error, wait_s)
        if error:
            log.warning("will notify again", extra={"cause": error, "wait_s": round(wait_s)})


def _ready(conn: Connection, settings: Settings) -> list[Notification]:
    """New notifications wait for the digest unless one is urgent. Earlier ones go along, to keep the order."""
    notifications = outbox.unsent(conn)
    new = [notification for notification in notifications if not notification.attempts]
    severities = [*get_args(Severity), "none"]
    at_once = severities[severities.index(settings.notify_at_once) :]
    urgent = any(
        notification.event != "resolved" and notification.finding.severity in at_once for notification in new
    )
    if urgent or (new and not outbox.tried_within(conn, settings.notify_digest_s)):
        return notifications
    return [
        notification for notification in notifications if notification.attempts and notification.may_retry
    ]


def _send(target: Destination, notifications: list[Notification]) -> bool:
    title, body, tone = compose(notifications)
    # Declared as text, the body is escaped for services that speak HTML or Markdown.
    sent = bool(target.service.notify(body, title, tone, body_format="text", timeout=SEND_TIMEOUT_S))
    MESSAGES.labels("sent" if sent else "failed").inc()
    return sent
