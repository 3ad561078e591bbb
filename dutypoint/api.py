"""The public functions: what `dutypoint estimate` and `dutypoint audit --json` do, for scripts and notebooks."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import msgspec
import pandas as pd

from dutypoint.errors import InputError
from dutypoint.estimators.estimate import estimate as estimate_samples
from dutypoint.ingest.files import FileReader
from dutypoint.ingest.fleet import read_machines
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import Method
from dutypoint.workflows import auditing

File = str | PathLike[str]


def _read(
    nameplates: File, telemetry: tuple[File, ...], curves: File | None, method: str | None
) -> tuple[dict[str, Machine], pd.DataFrame]:
    if method not in (None, *get_args(Method)):
        raise InputError(f"unknown method {method!r}; choose from {', '.join(get_args(Method))}")
    reader = FileReader()
    machines = read_machines(reader, Path(nameplates), Path(curves) if curves else None, method=method)
    for ledger in reader.ledgers:
        for problem in ledger.problems:
            raise InputError(f"{ledger.file}, row {problem.row}: {problem.cause}")
    plates = {drive_id: machine.nameplate for drive_id, machine in machines.items()}
    samples = reader.read_samples([Path(file) for file in telemetry], plates)
    for ledger in reader.ledgers:
        if ledger.rejected or ledger.notices:
            reasons = [f"{count:,} set aside: {reason}" for reason, count in ledger.set_aside.most_common(5)]
            warnings.warn("; ".join([ledger.summary("kept"), *reasons, *ledger.notices]), stacklevel=3)
    return machines, samples


def estimate(
    nameplates: File, *telemetry: File, curves: File | None = None, method: str | None = None
) -> pd.DataFrame:
    """One row of estimates for each sample. A bad nameplate raises; samples set aside give a warning."""
    machines, samples = _read(nameplates, telemetry, curves, method)
    return estimate_samples(auditing.learn_all(machines, samples), samples)


def audit(
    nameplates: File, *telemetry: File, curves: File | None = None, method: str | None = None
) -> list[dict[str, Any]]:
    """The findings, the most urgent first, as `audit --json` writes them. It takes what `estimate` takes."""
    findings = auditing.ranked_findings(auditing.audit(*_read(nameplates, telemetry, curves, method)))
    return list(msgspec.json.decode(msgspec.json.encode(findings)))
