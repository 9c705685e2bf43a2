"""One look for all plots: sized for a paper's text width, and legible in grey or to the colour-blind."""

import hashlib
import io
import math
import re
import textwrap
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from mkpdist.problem.messages import printable
from mkpdist.report.document import Plot
from mkpdist.report.methods import told_apart
from mkpdist.report.settings import ReportSettings

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c510a", "#999933", "#7b4fd6")
MARKERS = "os^Dv<>PX*"
MOST_METHODS = 20  # in a plot, unless the author chose them
GREY = "#999999"
GAP_RANGE = 1e5  # the most that the largest gap on an axis may exceed the smallest that can be told from 0
LINEAR_RANGE = 10  # gaps within this factor of each other need no logarithmic axis
LEGEND_LETTERS, LEGEND_KEY_LETTERS = 78, 8  # across a figure, and taken by the sample line of an entry
LEGEND_LINE_INCHES = 0.17
_PLAIN_NUMBERS = "{x:g}"
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 12),
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "text.parse_math": False,  # a $ in a name is a $
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "mkpdist",  # the same runs give the same file
}


class Palette:
    """A colour and a marker for each method, the same in every plot."""

    def __init__(self, runs: pd.DataFrame, settings: ReportSettings) -> None:
        methods = runs.groupby("method")[["place", "colour", "gap", "seconds_to_proof"]].mean()
        methods["is_rival"] = methods.index != settings.control
        most = None if settings.methods else MOST_METHODS
        drawn = methods.sort_values(["is_rival", "gap", "seconds_to_proof"])[:most]
        self._numbers = told_apart(drawn["colour"].astype(int).sort_values().to_dict())
        self.methods: list[str] = list(drawn.sort_values("place").index)
        self.note = f" Of {len(methods)} methods, the {most} of least mean gap." if len(methods) > len(drawn) else ""

    def among(self, rows: pd.DataFrame) -> list[str]:
        present = set(rows["method"])
        return [method for method in self.methods if method in present]

    def colour(self, method: str) -> str:
        return COLOURS[self._numbers[method] % len(COLOURS)] if method in self._numbers else GREY

    def line(self, method: str) -> dict[str, Any]:
        marker = sum(divmod(self._numbers[method], len(COLOURS))) % len(MARKERS)  # another for each use of a colour
        return {"color": self.colour(method), "marker": MARKERS[marker]}


def new_figure(height: float = 3.3) -> Figure:
    return Figure(figsize=(5.5, height), layout="constrained")


def logarithmic_x(axes: Axes, low: float, high: float, *, base: int = 10) -> None:
    axes.set_xscale("log", base=base)
    axes.set_xlim(low, high)
    if base == 10 and high < 300 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    axes.xaxis.set_minor_formatter(NullFormatter())


def scale_for_gaps(axes: Axes, axis: Literal["x", "y"], percents: pd.Series) -> None:
    """Linear near 0 and logarithmic beyond, unless `percents` lie close together. All of them are in view."""
    if percents.max() < LINEAR_RANGE * percents.min():
        return
    sizes = percents[percents.abs() > 0].abs()
    if sizes.empty:
        sizes = pd.Series([0.01])
    linear_up_to = 10.0 ** np.floor(np.log10(max(sizes.quantile(0.02), sizes.max() / GAP_RANGE)))
    least, margin = percents.min(), linear_up_to / 4
    low = linear_up_to / 1.2 if least >= linear_up_to else min(1.5 * least, -margin)
    limits = low, max(1.5 * percents.max(), 10 * linear_up_to)
    getattr(axes, f"set_{axis}scale")("symlog", linthresh=linear_up_to, linscale=0.5)
    getattr(axes, f"set_{axis}lim")(limits)
    getattr(axes, f"{axis}axis").set_major_formatter(_PLAIN_NUMBERS)


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """Below the axes, where it hides no data; the figure grows to make room."""
    labels = [textwrap.fill(printable(label), LEGEND_LETTERS, max_lines=3) for label in entries]
    columns = max(1, min(len(labels), LEGEND_LETTERS // (max(map(len, labels)) + LEGEND_KEY_LETTERS)))
    lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
    figure.set_figheight(figure.get_figheight() + LEGEND_LINE_INCHES * lines)
    legend = figure.legend(list(entries.values()), ["x"] * len(labels), loc="outside lower center", ncols=columns)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # given to `legend`, a name that starts with "_" would be skipped


def finish(figure: Figure, name: str, title: str, caption: str) -> Plot:
    svg, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(svg, format="svg", dpi=300, metadata={"Date": None, "Creator": None})
    figure.set_layout_engine("none")  # laying it out once is enough
    figure.savefig(pdf, format="pdf", dpi=300, metadata={"CreationDate": None})
    return Plot(name, title, caption, svg.getvalue(), pdf.getvalue())


def file_stem(runs: pd.DataFrame) -> str:
    """The name of the runs' instance, made safe for a path, a link and a LaTeX command, and still unique."""
    instance = runs["instance"].iloc[0]
    stem = re.sub(r"[^A-Za-z0-9_.-]+", "-", instance)[:60]
    return stem if stem == instance else f"{stem}-{hashlib.sha256(instance.encode()).hexdigest()[:6]}"
