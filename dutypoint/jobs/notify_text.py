"""The words of a notification."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dutypoint.assessment.ranking import ranked_findings
from dutypoint.model.findings import KINDS, severity_level
from dutypoint.store.results.outbox import Notification

MOST_LISTED = 20
_EVENTS = {"opened": "new", "escalated": "worse", "reopened": "open again", "resolved": "resolved"}
_TONES = {"critical": "failure", "warning": "warning", "info": "info"}  # Apprise's names
_MENTION = re.compile(r"@(?=everyone|here|channel|all\b)|(?<=<)@")


class Message(NamedTuple):
    title: str  # holds no text of the user's: it becomes a mail header, and some services do not escape it
    body: str
    tone: str


def compose(notifications: Sequence[Notification]) -> Message:
    """One message for notifications in their order of time. Each finding is told once, as it last stood."""
    latest = {
        (notification.finding.drive_id, notification.finding.kind): notification
        for notification in notifications
    }
    ranked = [
        latest[f.drive_id, f.kind] for f in ranked_findings(notice.finding for notice in latest.values())
    ]
    ranked.sort(key=lambda notice: notice.event == "resolved")
    counts = Counter(notification.event for notification in ranked)
    tally = ", ".join(f"{counts[event]} {word}" for event, word in _EVENTS.items() if counts[event])
    paragraphs = [_paragraph(notification) for notification in ranked[:MOST_LISTED]]
    if len(ranked) > MOST_LISTED:
        paragraphs.append(f"And {len(ranked) - MOST_LISTED} more: see the findings page or dutypoint alerts.")
    unresolved = [notice.finding.severity for notice in ranked if notice.event != "resolved"]
    tone = _TONES[max(unresolved, key=severity_level)] if unresolved else "success"
    return Message(f"dutypoint findings: {tally}", "\n\n".join(paragraphs), tone)


def _paragraph(notification: Notification) -> str:
    finding = notification.finding
    where = f"{finding.drive_id} at {notification.site}" if notification.site else finding.drive_id
    what = KINDS.get(finding.kind, finding.kind)
    if notification.event == "resolved":
        return _inert(f"Resolved: {where}: {what}")
    lines = [
        f"{_EVENTS[notification.event].capitalize()}, {finding.severity}: {where}: {what}",
        finding.summary,
    ]
    if finding.kwh_per_year:
        basis = f", extrapolated from {finding.observed_days:.3g} days" if finding.extrapolated else ""
        lines.append(
            f"Worth {finding.kwh_per_year:,.0f} kWh or {finding.cost_per_year:,.0f} {finding.currency} a year "
            f"({finding.cost_per_year_low:,.0f} to {finding.cost_per_year_high:,.0f}){basis}."
        )
    if finding.unless:
        lines.append(f"Still to be confirmed. {' '.join(other.check for other in finding.unless)}")
    return "\n".join(map(_inert, [*lines, finding.advice]))


def _inert(line: str) -> str:
    """A name can start no line of its own, and a zero-width space keeps it from calling a chat room."""
    return _MENTION.sub("@\u200b", " ".join(line.split()))
