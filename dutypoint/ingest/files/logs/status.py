"""A run status: its words, and whether a column that was only tentatively taken for one is one."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from dutypoint.ingest.files.columns.headings import Rank
from dutypoint.ingest.files.columns.numeric import Numbers, numbers_in
from dutypoint.ingest.files.columns.selection import flag
from dutypoint.ingest.files.formats.table import Rows, distinct
from dutypoint.ingest.files.logs.batch import Batch
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.ingest.files.logs.parts import PARTS
from dutypoint.ingest.files.report import ImportReport
from dutypoint.model.nameplate import Nameplate
from dutypoint.model.samples import LOAD_SIGNALS, STATUS_WORDS

# Beside the words of messages, an export holds those that a panel shows to its operators.
_WORDS = {
    **STATUS_WORDS,
    **dict.fromkeys(("operating", "in operation", "ein", "an", "läuft", "wahr", "marche"), 1.0),
    **dict.fromkeys(("not running", "tripped", "sleep", "aus", "falsch", "arrêt"), 0.0),
}

# Judgements. A status with more than a few other words, such as "Auto", is a mode and not a run status.
KNOWN_AT_LEAST = 0.9
# Standby draws 1 to 2 % of the rated load; a machine above this and half its own peak is surely running.
LOADED_ABOVE = 0.05
AMPS_PER_KW = 2.0  # roughly, at 400 V


def _states(cells: pa.Array) -> np.ndarray:
    """1 or 0 for each cell that is a status word, else NaN. Niagara adds its flags, as in "On {ok}"."""
    codes, texts = distinct(cells)
    return np.array([_WORDS.get(text.partition("{")[0].strip().lower(), np.nan) for text in texts])[codes]


def is_status(rows: Rows, index: int) -> bool:
    """Whether nearly all of a column's filled cells are status words, or numbers from 0 to 1."""
    cells = rows.text(index).filter(rows.filled(index))
    numbers = numbers_in(cells)
    known = ((numbers >= 0) & (numbers <= 1)) | ~np.isnan(_states(cells))
    return not len(cells) or known.mean() >= KNOWN_AT_LEAST


def read_words(numbers: Numbers, cells: pa.Array, at: np.ndarray) -> None:
    """Give the status words at these positions their numbers. They are then no gaps."""
    states = _states(cells.take(at))
    worded = ~np.isnan(states)
    numbers.values[at[worded]] = states[worded]
    numbers.gaps -= Counter(text[:40] for text in cells.take(at[worded]).to_pylist())


def drop_false_status(batch: Batch, time: np.ndarray, drives: Drives, report: ImportReport) -> None:
    """Leave out what was tentatively taken for a run status, where a drive's values speak against it."""
    for code, at in batch.by_drive("running", time):
        source = batch.source_of("running", code)
        if source.meaning.rank > Rank.tentative:
            continue
        own = {PARTS.get(name, name): values[at] for name, values in batch.signals.items()}
        if problem := _status_problem(own, drives.nameplate(code)):
            batch.signals["running"][at] = np.nan
            report.notice(
                f"{source.name!r} was not used as a run status: {problem}."
                f" If it is one, give {flag('column', source.name, 'running')}."
            )


def _status_problem(signals: Mapping[str, np.ndarray], plate: Nameplate | None) -> str | None:
    """Why one drive's `running`, in order of time, is something else, such as an alarm or a code. Or None."""
    status = signals["running"]
    if ((status < 0) | (status > 1)).any():
        return "it holds other numbers than 0 and 1"
    signal = next(
        (name for name in LOAD_SIGNALS if name in signals and not np.isnan(signals[name]).all()), None
    )
    if signal is None:
        return None if (status > 0).any() else "it never says that the machine runs"
    load = np.abs(signals[signal])
    least = LOADED_ABOVE * _rated(signal, plate) if plate else 0.0
    held = pd.Series(status).ffill().to_numpy()
    under_load = held[load > max(least, np.nanquantile(load, 0.9) / 2)]
    contradicted = (under_load == 0).sum() > (under_load > 0).sum()
    return "it says stopped while the machine is under load" if contradicted else None


def _rated(signal: str, plate: Nameplate) -> float:
    """About what a load signal reads at the nameplate point."""
    return {
        "torque_nm": plate.shaft_kw * 30_000 / np.pi / plate.speed_rpm,
        "torque_pct": 100.0,
        "current_a": AMPS_PER_KW * plate.shaft_kw,
    }.get(signal, plate.shaft_kw)
