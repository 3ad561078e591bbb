"""Values that are read only to make a signal, and are not stored: single phases and a suction pressure."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dutypoint.ingest.files.columns.headings import SUCTION
from dutypoint.ingest.files.report import ImportReport
from dutypoint.model.samples import SIGNALS

PHASES = {
    signal: [f"{signal} of phase {number}" for number in (1, 2, 3)]
    for signal in ("input_power_kw", "current_a", "energy_kwh")
}
# Each part, and the signal that it is checked as.
PARTS = {SUCTION: "pressure_bar"} | {name: signal for signal, names in PHASES.items() for name in names}

# Judgements. A gateway stamps the values of one poll within seconds of each other, and no part is trusted to
# stand still for longer than a quarter of an hour, the longest usual logging step.
SAME_POLL_S = 5.0
SAME_POLL_SHARE = 0.1  # of the part's own step, where that is shorter
HELD_AT_MOST_S = 900.0


def without_parts(samples: pd.DataFrame, reports: Sequence[ImportReport]) -> pd.DataFrame:
    """The samples once their parts have been used. One that held nothing else is merged or set aside."""
    if not any(part in samples for part in PARTS):
        return samples
    alone = samples.filter(items=list(SIGNALS)).isna().all(axis=1)
    for part in samples.columns.intersection(list(PARTS)):
        signal = "head_m" if part == SUCTION else PARTS[part]
        spare = alone & samples[part].notna()
        alone &= ~spare
        used = samples["drive"].isin(samples["drive"][samples[signal].notna() & samples[part].isna()])
        reason = (
            "a suction pressure without a discharge pressure at its time"
            if part == SUCTION
            else f"a phase without the other two; if it is the whole, give --column 'HEADING={signal}'"
        )
        for file in samples["file"][spare].unique():
            own = spare & (samples["file"] == file)
            reports[file].merged += int((own & used).sum())
            reports[file].reject(samples["row"][own & ~used].to_numpy(), reason)
    return samples.drop(columns=list(PARTS), errors="ignore").dropna(
        how="all", subset=samples.columns.intersection(list(SIGNALS))
    )


def take_part(samples: pd.DataFrame, name: str, wanted: np.ndarray) -> np.ndarray:
    """A part's value for each wanted sample, NaN for the others. Samples are sorted by drive and time.

    It is the value of the same poll, else the last one before, from at most one of the part's steps ago.
    """
    own = samples.reindex(columns=[name])[name].to_numpy()
    taken = np.where(wanted, own, np.nan)
    time_s, drive = samples["time"].to_numpy() / 1e6, samples["drive"].to_numpy()
    lacking = wanted & np.isnan(own)
    for code in np.intersect1d(drive[lacking], drive[~wanted & ~np.isnan(own)]):
        span = np.arange(*np.searchsorted(drive, [code, code + 1]))
        takers, donors = span[lacking[span]], span[~np.isnan(own[span])]
        step_s = float(np.median(np.diff(time_s[donors]))) if len(donors) > 1 else SAME_POLL_S
        skew_s = min(SAME_POLL_S, SAME_POLL_SHARE * step_s)
        last = np.searchsorted(time_s[donors], time_s[takers] + skew_s, side="right") - 1
        fresh = (last >= 0) & (time_s[takers] - time_s[donors[last]] <= min(step_s, HELD_AT_MOST_S))
        taken[takers[fresh]] = own[donors[last[fresh]]]
    return taken
