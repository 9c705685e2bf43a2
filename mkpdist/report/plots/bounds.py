"""The value and the bound against time, on one instance."""

from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from mkpdist.report.document import Plot
from mkpdist.report.loading import details_of
from mkpdist.report.plots.style import (
    GREY,
    Palette,
    add_legend,
    file_stem,
    finish,
    logarithmic_x,
    new_figure,
    scale_for_gaps,
)
from mkpdist.report.progress import SHORTEST_SECONDS

MOST_STEPS = 2000


def bounds_plot(runs: pd.DataFrame, palette: Palette) -> Plot | None:
    """`runs` has one run of each method on the instance."""
    runs = runs[runs["method"].isin(palette.methods)]
    if runs.empty:
        return None
    instance, reference, sign = runs[["instance", "reference", "sign"]].iloc[0]
    side = "upper_bound" if sign > 0 else "lower_bound"
    trace = details_of(runs, "trace", ["seconds", "value", side])
    if trace.empty or pd.isna(reference) or reference == 0:
        return None
    steps = pd.concat([trace.sort_values("seconds", kind="stable"), runs], join="inner")
    steps["seconds"] = steps["seconds"].clip(lower=SHORTEST_SECONDS)
    # As shares of one value, on a logarithmic scale, a poor start and a last small gain can both be seen.
    steps[["value", side]] = 100 * (steps[["value", side]] - reference) / abs(reference)

    figure = new_figure()
    axes = figure.subplots()
    entries: dict[str, Artist] = {}
    for method in palette.among(runs):
        own = steps[steps["method"] == method]
        own = own.iloc[::-1].iloc[:: len(own) // MOST_STEPS + 1].iloc[::-1]  # thinned, but with its last step
        line: dict[str, Any] = palette.line(method) | {"where": "post", "markevery": [-1]}
        (entries[method],) = axes.step(own["seconds"], own["value"], **line)
        axes.step(own["seconds"], own[side], linestyle="--", **line)
    entries[side.replace("_", " ")] = Line2D([], [], color=GREY, linestyle="--")
    axes.axhline(0, color="black", linestyle=":", linewidth=0.8, zorder=1.8)
    last = steps["seconds"].max()
    logarithmic_x(axes, min(steps["seconds"].min(), last / 10) / 1.3, last * 1.3)
    scale_for_gaps(axes, "y", pd.concat([steps["value"], steps[side]]))
    axes.set(xlabel="time (s)", ylabel=f"difference from {reference:.12g} (%)")
    add_legend(figure, entries)
    caption = "The best value (solid) and the bound (dashed) in each method's first seed; a marker ends the run."
    return finish(figure, f"bounds-{file_stem(runs)}", f"Bounds against time on {instance}", caption + palette.note)
