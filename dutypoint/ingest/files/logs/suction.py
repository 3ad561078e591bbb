"""A pump's head from the pressures logged before and after it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dutypoint.ingest.files.columns.headings import SUCTION
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.ingest.files.logs.parts import take_part
from dutypoint.ingest.files.report import ImportReport, notice_to
from dutypoint.model.nameplate import GRAVITY


def with_head(samples: pd.DataFrame, drives: Drives, reports: Sequence[ImportReport]) -> pd.DataFrame:
    """Merged samples with their suction pressure turned into a head, where none is logged."""
    if SUCTION not in samples:
        return samples
    plates = map(drives.nameplate, range(len(drives.names)))
    density = np.array(
        [(plate.fluid_density_kg_m3 or plate.density) if plate else np.nan for plate in plates]
    )
    at_the_pump = np.array([drives.gauges.get((name, "pressure_bar")) != "remote" for name in drives.names])
    drive, files = samples["drive"].to_numpy(), samples["file"].to_numpy()
    logged, discharge_bar = samples.reindex(columns=["head_m", "pressure_bar"]).to_numpy().T
    suction_bar = take_part(samples, SUCTION, wanted=~np.isnan(discharge_bar) & at_the_pump[drive])
    head_m = (discharge_bar - suction_bar) * 1e5 / (density[drive] * GRAVITY)

    derived = ~np.isnan(head_m) & np.isnan(logged)
    for code in np.unique(drive[derived]):
        drives.gauges.setdefault((drives.names[code], "head_m"), "machine")
    notice_to(
        reports,
        files[derived],
        "The head was taken as discharge less suction pressure. That holds if both gauges are at one"
        " height, on pipes of like size, with no valve between them; else give --column 'HEADING=ignore'.",
    )
    if np.isnan(suction_bar).all():
        unused = files[samples[SUCTION].notna()]
        notice_to(reports, unused, "The suction pressure was not used: no discharge pressure comes with it.")
    return samples.assign(head_m=np.where(derived, head_m, logged))
