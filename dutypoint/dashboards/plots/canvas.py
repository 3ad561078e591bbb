"""One look for every plot, drawn by matplotlib as SVG to stand inside a page.

Nothing a user wrote is ever drawn: names belong to the HTML around the plot, where they are escaped.
"""

import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import pandas as pd
from markupsafe import Markup
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dutypoint.units import figure

INK, MUTED, LINE, ACCENT, ALERT = "#1c2733", "#5a6875", "#dde2e7", "#1f5f8b", "#b3261e"
# The same as in common.css. They differ in lightness too, for grey print and colour-blind readers.
ZONE_COLOURS = {"low": "#e0a030", "preferred": "#2a8a6e", "high": "#8c3b78", "uncertain": "#a9b2bb"}
ZONE_NAMES = {"low": "Too low", "preferred": "Preferred", "high": "Too high", "uncertain": "Cannot be told"}

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "dutypoint",
    "font.size": 8.5,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": LINE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.4,
    "legend.fontsize": 7.5,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}
_DRAWING = threading.Lock()  # matplotlib's style is global, and pages are served by several threads


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    svg: Markup


@contextmanager
def canvas(x_label: str, y_label: str) -> Iterator[Axes]:
    with _DRAWING, mpl.rc_context(_STYLE):
        axes = Figure(figsize=(5.0, 2.9)).add_axes((0.125, 0.145, 0.83, 0.755))
        axes.set(xlabel=x_label, ylabel=y_label)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(lambda value, _: figure(value, 5))
        yield axes


def times(values: Any) -> Any:
    """Instants as matplotlib takes them: naive, in UTC."""
    return pd.DatetimeIndex(pd.to_datetime(values, utc=True)).tz_localize(None).to_numpy()


def time_axis(axes: Axes) -> None:
    locator = dates.AutoDateLocator(minticks=3, maxticks=7, interval_multiples=False)
    formats = ["%Y", "%b %Y", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
    at_zero = ["%Y", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(locator, formats=formats, zero_formats=at_zero, show_offset=False)
    )


def finish(axes: Axes, title: str, caption: str) -> Plot:
    """The drawing as a plot, with a legend above it for whatever was labelled."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(-0.03, 1.0),
            ncols=5,
            frameon=False,
            handlelength=1.2,
            handletextpad=0.4,
            columnspacing=0.9,
            borderaxespad=0.2,
        )
    out = io.StringIO()
    axes.figure.figure.savefig(out, format="svg", transparent=True)
    body = out.getvalue().split("</defs>", 1)[1]  # after the prologue, metadata and a page-wide style
    body = re.sub(r'<g id="[^"]*"', "<g", body)  # these ids would repeat from plot to plot
    body = re.sub(r"; font-family: [^;\"]*", "", body)  # the page's font applies
    body = re.sub(r"(\d\.\d\d)\d+(?![^<]*</text>)", r"\1", re.sub(r"\s+", " ", body))
    opening = Markup('<svg viewBox="0 0 360 208.8" role="img" aria-label="{}">').format(title)
    return Plot(title, caption, opening + Markup(body))
