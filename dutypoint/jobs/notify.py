"""Sends the outbox through Apprise: at least once to each destination, and gathered into digests."""

import logging
from datetime import timedelta
from typing import get_args

from prometheus_client import Counter

from dutypoint.jobs.destinations import Destination, destinations
from dutypoint.jobs.notify_text import compose
from dutypoint.model.findings import Severity
from dutypoint.operations import backoff
from dutypoint.settings import Settings
from dutypoint.store.results import outbox
from dutypoint.store.results.outbox import Notification
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection

# All three are judgements.
FIRST_RETRY_S = 30
LONGEST_RETRY_S = 3600
GIVE_UP_AFTER = timedelta(days=7)

MESSAGES = Counter("dutypoint_notifications", "Messages offered to a destination", ["outcome"])

log = logging.getLogger(__name__)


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
                each for each in notifications if {target.key, target.url_key}.isdisjoint(each.delivered)
            ]:
                if _send(target, new, settings.web_url):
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


def _send(target: Destination, notifications: list[Notification], web_url: str) -> bool:
    sent = target.send(compose(notifications, web_url, target.fits))
    MESSAGES.labels("sent" if sent else "failed").inc()
    return sent
