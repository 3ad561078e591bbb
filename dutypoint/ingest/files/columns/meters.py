"""The headings of power meters and current clamps, which every maker builds from the same few words."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from dutypoint.ingest.files.columns.units import UNITS, Unit, squash

# The ways to tell three phases apart. RYB is red, yellow, blue.
PHASE_MARKS = ("123", "abc", "rst", "uvw", "ryb")

# Words that change nothing. "Max", "export", "reactive" and "today" do, so they are not here.
_PLAIN = (
    "(?:avg|average|mean|t?rms|ac|totale?|tot|sum|[σ∑]|system|sys|3phase|3ph|3p|threephase|inst|instantaneous"
    "|active|act|real|true|input|electrical|electric|elec|mains|line|motor|meter|counter|reading|register"
    "|totali[sz]er|lifetime|net"
    "|cumulative|accumulated|import|imported|delivered|del|consumed|demand|gesamt|summe|bezug|value|l123)*"
)
_WORDS = {
    "input_power": ("powerp?|pwr|pt?|(?:wirk)?leistung|puissance(?:active)?|potencia(?:activa)?", "kw"),
    "current": ("current|curr|cur|i|strom|courant|corriente|amperage", "a"),
    "energy": (
        "energy(?:consumption|usage)?|consumption|usage|e[ap]?t?|(?:wirk)?energie|wirkarbeit|zahlerstand",
        "kwh",
    ),
}
_HEADINGS = {
    quantity: re.compile(
        f"{_PLAIN}(?P<word>{words})?{_PLAIN}(?:in)?"
        f"(?P<unit>{'|'.join(name for name, unit in UNITS.items() if unit.dimension == dimension)})?{_PLAIN}"
    )
    for quantity, (words, dimension) in _WORDS.items()
}
_OTHER_CHANNELS = re.compile(
    f"{_PLAIN}(?:kvar?h?|pf|powerfactor|cosphi|powers|(?:apparent|reactive)power(?:k?var?)?){_PLAIN}"
)
_CHANNEL_NUMBER = re.compile(r"(?i)^ch: ?\d+ ?- ?|\(c: ?\d[^()]*\)")  # as HOBO loggers add it
_MACHINE = re.compile("^(pump|fan|compressor|drive|vfd|vsd)")
_COLOURS = re.compile("(?:(r)ed|(y)ellow|(b)lue)(?=ph)")
_LONGEST = 60  # letters and digits; no meter's heading is longer


class Channel(NamedTuple):
    quantity: str
    unit: Unit | None
    words: str  # the squashed heading without its unit


class PhaseMark(NamedTuple):
    character: str
    stem: str  # the squashed heading without it
    explicit: bool  # "L2" and "phase B" are; the 2 of "P2" is a phase only beside "P1" and "P3"


@lru_cache(maxsize=4096)
def channel_of(heading: str) -> Channel | None:
    """What a heading such as "PowerP_Total_avg", "AC Curr, Amps" or "kWh import" holds."""
    text = squash(_CHANNEL_NUMBER.sub("", heading))
    for quantity, pattern in _HEADINGS.items():
        found = pattern.fullmatch(text) if len(text) <= _LONGEST else None
        if found and (found["word"] or found["unit"]):
            watts = UNITS["w"] if found["word"] == "powerp" else None  # Fluke's, which states no unit
            words = text[: found.start("unit")] + text[found.end("unit") :] if found["unit"] else text
            return Channel(quantity, UNITS[found["unit"]] if found["unit"] else watts, words)
    return None


def is_of_a_meter(heading: str) -> bool:
    """Whether a heading is one that a power meter logs and a drive does not, such as kVA."""
    return len(text := squash(heading)) <= _LONGEST and bool(_OTHER_CHANNELS.fullmatch(text))


def phase_marks(heading: str) -> Iterator[PhaseMark]:
    """Each way to read one character of a heading as the name of a phase."""
    text = _COLOURS.sub(r"\1\2\3", squash(heading))
    for at, mark in enumerate(text if len(text) <= _LONGEST else ""):
        if any(mark in marks for marks in PHASE_MARKS):
            before, after = text[:at], text[at + 1 :]
            for rest in dict.fromkeys([after, after.removeprefix("n")]):  # "L1N" is to neutral
                yield PhaseMark(mark, before + rest, explicit=False)
                if named := re.search("(phase|ph|fase)?l$|(phase|ph|fase)$", before):
                    stem = _MACHINE.sub("", before[: named.start()] + rest)
                    yield PhaseMark(mark, stem, explicit=mark.isdigit() or named[0] != "l")
            if mark.isalpha() and (named := re.match("phase|ph", after)):  # "3 phase" is all three
                yield PhaseMark(mark, _MACHINE.sub("", before + after[named.end() :]), explicit=True)
