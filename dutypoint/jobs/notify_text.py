"""The words of a notification."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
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


def compose(notifications: Sequence[Notification], web_url: str, fits: Callable[[Message], bool]) -> Message:
    """The fullest message that fits, for notifications in their order of time.

    Each finding is told once, as it last stood. `web_url` is the address of the pages, or empty.
    """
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
    unresolved = [notice.finding.severity for notice in ranked if notice.event != "resolved"]
    tone = _TONES[max(unresolved, key=severity_level)] if unresolved else "success"
    messages = [Message(f"dutypoint findings: {tally}", body, tone) for body in _bodies(ranked, web_url)]
    return next(filter(fits, messages), messages[-1])


def _bodies(ranked: list[Notification], web_url: str) -> Iterator[str]:
    """From the longest to the shortest: a paragraph for each, then ever fewer headlines."""
    where = f"{web_url.rstrip('/')}/findings" if web_url else "the findings page or dutypoint alerts."

    def ending(listed: int) -> str:
        return f"And {len(ranked) - listed} more: see {where}" if 0 < listed < len(ranked) else f"See {where}"

    listed = ranked[:MOST_LISTED]
    paragraphs = [_paragraph(notification) for notification in listed]
    if web_url or len(listed) < len(ranked):
        paragraphs.append(ending(len(listed)))
    yield "\n\n".join(paragraphs)
    headlines = [_headline(notification) for notification in listed]
    for count in range(len(listed), -1, -1):
        yield "\n".join([*headlines[:count], ending(count)])


def _headline(notification: Notification) -> str:
    finding = notification.finding
    where = f"{finding.drive_id} at {notification.site}" if notification.site else finding.drive_id
    what = KINDS.get(finding.kind, finding.kind)
    if notification.event == "resolved":
        return _inert(f"Resolved: {where}: {what}")
    doubt = " (to be confirmed)" if finding.unless else ""
    return _inert(f"{_EVENTS[notification.event].capitalize()}, {finding.severity}: {where}: {what}{doubt}")


def _paragraph(notification: Notification) -> str:
    finding = notification.finding
    if notification.event == "resolved":
        return _headline(notification)
    lines = [finding.summary]
    if finding.kwh_per_year:
        basis = f", extrapolated from {finding.observed_days:.3g} days" if finding.extrapolated else ""
        lines.append(
            f"Worth {finding.kwh_per_year:,.0f} kWh or {finding.cost_per_year:,.0f} {finding.currency} a year "
            f"({finding.cost_per_year_low:,.0f} to {finding.cost_per_year_high:,.0f}){basis}."
        )
    if finding.unless:
        lines.append(f"Still to be confirmed. {' '.join(other.check for other in finding.unless)}")
    return "\n".join([_headline(notification), *map(_inert, [*lines, finding.advice])])


def _inert(line: str) -> str:
    """A name can start no line of its own, and a zero-width space keeps it from calling a chat room."""
    return _MENTION.sub("@\u200b", " ".join(line.split()))
