"""What an assessment says about one drive."""

from datetime import datetime
from typing import Any, Literal, get_args

import msgspec

Severity = Literal["info", "warning", "critical"]
# JSON values, never NaN. A key ends in its unit, and `_low` and `_high` give a range.
Figures = dict[str, Any]

# Each kind of finding with its title. Stored findings and users' scripts name the kinds: append only.
KINDS = {
    "off_bep_low": "Runs below its preferred flow",
    "off_bep_high": "Runs above its preferred flow",
    "excess_power": "Excess power",
    "fouling": "Fouling",
    "leakage": "Air leakage",
    "leakage_growth": "Growing air leakage",
    "dry_running": "Dry running",
    "dead_head": "Dead-heading",
    "level_low": "Reservoir level low",
    "level_high": "Reservoir level high",
    "silent": "Silent drive",
    "stuck_signal": "Stuck signal",
    "wear": "Wear",
    "ragging": "Ragging",
    "unloaded_running": "Unloaded running",
}


def severity_level(severity: Severity) -> int:
    """Higher for the more severe."""
    return get_args(Severity).index(severity)


class Alternative(msgspec.Struct, frozen=True):
    """Another explanation that a finding's evidence leaves open."""

    cause: str  # a key of `causes.CAUSES`
    check: str  # how to settle it


class Question(msgspec.Struct, frozen=True, kw_only=True):
    """What the signals cannot settle about a drive, and the auditor can."""

    cause: str
    question: str
    check: str
    columns: list[str]  # of the nameplate file, where the answer goes
    kwh_per_year: float  # the saving of the findings that wait for the answer
    cost_per_year: float = 0.0  # the same in money


class Finding(msgspec.Struct, kw_only=True):
    """One thing wrong with a drive. A drive has at most one finding of each kind.

    Savings are per year, with their range, and a drive's findings never count the same energy twice, so
    they can be added. They are zero where a finding is a risk and not a waste.
    """

    drive_id: str
    kind: str
    severity: Severity
    since: datetime
    summary: str  # like `advice`, made from the evidence, in SI
    evidence: Figures
    advice: str
    kwh_per_year: float = 0.0
    kwh_per_year_low: float = 0.0
    kwh_per_year_high: float = 0.0
    cost_per_year: float = 0.0
    cost_per_year_low: float = 0.0
    cost_per_year_high: float = 0.0
    co2_kg_per_year: float = 0.0
    co2_kg_per_year_low: float = 0.0
    co2_kg_per_year_high: float = 0.0
    currency: str = ""
    observed_days: float = 0.0  # the data behind the yearly figures
    extrapolated: bool = False  # the year is scaled up from too few days to cover a duty cycle
    unless: list[Alternative] = []

    @property
    def firm(self) -> bool:
        return not self.unless

    def waits_for(self, cause: str) -> bool:
        return any(other.cause == cause for other in self.unless)


class Summary(msgspec.Struct, kw_only=True):
    """A drive's duty over the assessed period. Shares are of running time, from 0 to 1."""

    # What the absence of findings would mean: no log, a log of standstill, too little to tell, or a sound machine.
    verdict: Literal["no_data", "idle", "unknown", "clear"] = "no_data"
    first: datetime | None = None
    last: datetime | None = None
    samples: int = 0
    observed_days: float = 0.0
    running_hours: float = 0.0
    energy_kwh: float = 0.0
    kwh_per_year: float = 0.0
    cost_per_year: float = 0.0
    currency: str = ""
    estimated_share: float = 0.0
    low_share: float = 0.0
    preferred_share: float = 0.0
    high_share: float = 0.0
    uncertain_share: float = 0.0
    speed_pct: float | None = None
    flow_m3h: float | None = None
    flow_low_m3h: float | None = None
    flow_high_m3h: float | None = None
    flow_pct_bep: float | None = None
    efficiency_pct: float | None = None
    specific_energy_kwh_m3: float | None = None


class Assessment(msgspec.Struct, kw_only=True):
    """The result for one drive, from `audit` and from the scheduled job alike."""

    drive_id: str
    summary: Summary
    findings: list[Finding] = []
    unlocks: list[str] = []  # what cannot be told, and the signal or reading that would tell it
    assumptions: list[str] = []
    questions: list[Question] = []
    installation: Figures = {}  # what the log showed of the machine, its system and its control
    untested: list[str] = []  # the kinds of finding that the signals could not have shown

    @property
    def verdict(self) -> str:
        return "findings" if self.findings else self.summary.verdict
