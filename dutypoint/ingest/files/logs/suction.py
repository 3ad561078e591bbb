"""A pump's head from the pressures logged before and after it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dutypoint.ingest.files.columns.headings import SUCTION
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.ingest.files.report import ImportReport
from dutypoint.model.samples import SIGNALS


def with_head(samples: pd.DataFrame, drives: Drives, reports: Sequence[ImportReport]) -> pd.DataFrame:
    """Merged samples with their suction pressure turned into a head, where none is logged."""
    if SUCTION not in samples:
        return samples
    plates = map(drives.nameplate, range(len(drives.names)))
    pascal_per_m = np.array([plate.pascal_per_rise if plate else np.nan for plate in plates])
    known = samples.reindex(columns=["head_m", "pressure_bar"])
    head = (known["pressure_bar"] - samples[SUCTION]) * 1e5 / pascal_per_m[samples["drive"]]
    for file in samples["file"][head.notna() & known["head_m"].isna()].unique():
        reports[file].notice(
            "The head was taken as discharge less suction pressure. That holds if both gauges are at one"
            " height, on pipes of like size, with no valve between them; else give --column 'HEADING=ignore'."
        )
    if known["pressure_bar"].isna().all():
        for file in samples["file"][samples[SUCTION].notna()].unique():
            reports[file].notice("The suction pressure was not used: no discharge pressure comes with it.")
    samples = samples.drop(columns=SUCTION).assign(head_m=known["head_m"].fillna(head))
    alone = samples.filter(items=list(SIGNALS)).isna().all(axis=1)
    for file in samples["file"][alone].unique():
        rows = samples["row"][alone & (samples["file"] == file)].to_numpy()
        reports[file].reject(rows, "a suction pressure without a discharge pressure at its time")
    return samples[~alone]
