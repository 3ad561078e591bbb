"""What the wordings of all kinds share."""

from typing import NamedTuple


class Wording(NamedTuple):
    summary: str  # one plain sentence with the figure that matters
    advice: str


def duration(hours: float) -> str:
    """A length of time in the unit that suits it.

    >>> duration(25 / 60), duration(2.5), duration(111.1)
    ('25 minutes', '2.5 hours', '111 hours')
    """
    if hours < 2:
        return f"{60 * hours:.0f} minutes"
    return f"{hours:.1f} hours" if hours < 10 else f"{hours:.0f} hours"
