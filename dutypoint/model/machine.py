"""Everything an estimate depends on besides the samples. Immutable, hashable, and stored as JSON."""

from datetime import datetime
from typing import Literal

import msgspec

from dutypoint.model.compressor import CompressorTuning
from dutypoint.model.learned import Learned
from dutypoint.model.nameplate import MakerCurve, Nameplate
from dutypoint.model.policy import Policy
from dutypoint.model.recording import Recording

# How many machines a process keeps what it has derived from. Their memory must leave a worker under 500 MB, which
# `benchmarks.speed.backlog` measures: learning makes new machines, and so fills the caches.
MACHINES_CACHED = 12_000


class Reading(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One calibration point: a telemetry sample at which the auditor knew more than the drive does.

    `signals` holds (telemetry column, value) pairs. With `flow_m3h` it is a metered point, and at zero
    flow a shut-off reading. With `level_m` it is a reservoir's known level. With `pressure_bar`
    it tunes a compressor.
    """

    time: datetime
    signals: tuple[tuple[str, float], ...]


class Service(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Maintenance after which trends start again."""

    time: datetime
    kind: Literal["cleaning", "filter_change", "leak_repair"]
    note: str = ""


class Machine(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, cache_hash=True):
    """A driven machine. `recording`, `learned` and `tuning` are derived by `estimators.learning`."""

    nameplate: Nameplate
    curve: MakerCurve | None = None
    readings: tuple[Reading, ...] = ()
    services: tuple[Service, ...] = ()
    policy: Policy = Policy()
    recording: Recording = Recording()
    learned: Learned = Learned()
    tuning: CompressorTuning | None = None
    # The drive's machines before this one, oldest first. Their readings and services are among those above, and
    # `model.periods` deals them out.
    earlier: tuple["Machine", ...] = ()

    @property
    def drive_id(self) -> str:
        return self.nameplate.drive_id
