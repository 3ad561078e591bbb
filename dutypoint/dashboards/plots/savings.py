"""Predicted beside verified savings, summed over time."""

from typing import Any

import pandas as pd

from dutypoint.dashboards.plots.canvas import ACCENT, MUTED, Plot, canvas, finish, time_axis, times

MWH_FROM_KWH = 20_000  # from this many kWh the axis is in MWh, so that its figures stay short


def cumulative(daily: pd.DataFrame) -> Plot | None:
    """`daily` has the start of each day as `time`, and that day's savings."""
    if daily.empty:
        return None
    days = daily.set_index("time").asfreq("D", fill_value=0.0)
    time = times([days.index[0], *(days.index + pd.Timedelta(days=1))])
    sums = pd.concat([0 * days[:1], days.cumsum()])
    unit, scale = ("MWh", 1000) if sums.abs().max(axis=None) >= MWH_FROM_KWH else ("kWh", 1)
    sums /= scale
    band: dict[str, Any] = {"color": ACCENT, "alpha": 0.2, "linewidth": 0}
    with canvas("Time (UTC)", f"Saved so far ({unit})") as axes:
        axes.plot(time, sums["predicted_kwh"], "--", color=MUTED, linewidth=1.2, label="Predicted")
        axes.plot(time, sums["saved_kwh"], color=ACCENT, label="Verified")
        axes.fill_between(time, sums["saved_kwh_low"], sums["saved_kwh_high"], label="90 % range", **band)
        axes.set_xlim(time[0], time[-1])
        time_axis(axes)
        return finish(
            axes,
            "Predicted and verified",
            "Both count only the logged hours. A line that flattens is a saving that fades.",
        )
