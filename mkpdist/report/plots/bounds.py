"""Both bounds against time, on one instance."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from mkpdist.report.document import Plot
from mkpdist.report.plots.curves import SHORTEST_SECONDS
from mkpdist.report.plots.details import details_of
from mkpdist.report.plots.style import GREY, Palette, add_legend, file_stem, finish, logarithmic_x, new_figure

MOST_STEPS = 2000


def bounds_plot(runs: pd.DataFrame, palette: Palette) -> Plot | None:
    """`runs` has one run of each method on the instance."""
    runs = runs[runs["method"].isin(palette.methods)].set_index("method", drop=False)
    if runs.empty or (trace := details_of(runs, "trace", ["seconds", "value", "upper_bound"])).empty:
        return None
    figure = new_figure()
    axes = figure.subplots()
    entries: dict[str, Artist] = {}
    for method in (method for method in palette.methods if method in runs.index):
        steps = trace[trace["method"] == method].sort_values(["seconds", "value"])
        steps = pd.concat([steps.iloc[:: len(steps) // MOST_STEPS + 1], runs.loc[[method]]], join="inner")
        seconds = steps["seconds"].clip(lower=SHORTEST_SECONDS)
        line: dict[str, Any] = palette.line(method) | {"where": "post", "markevery": [-1]}
        (entries[method],) = axes.step(seconds, steps["value"], **line)
        axes.step(seconds, steps["upper_bound"], linestyle="--", **line)
    entries["upper bound"] = Line2D([], [], color=GREY, linestyle="--")
    if pd.notna(best_known := runs["best_known"].iloc[0]):
        entries["best known"] = axes.axhline(best_known, color="black", linestyle=":", linewidth=0.8, zorder=1.8)
    low, high = _window(trace, runs)
    in_view = trace[trace["value"].between(low, high) | trace["upper_bound"].between(low, high)]
    last = max(SHORTEST_SECONDS, runs["seconds"].max())
    first = max(SHORTEST_SECONDS, min([last / 10, *in_view["seconds"].nsmallest(1)]))
    logarithmic_x(axes, first / 1.3, last * 1.3)
    axes.set(xlabel="time (s)", ylabel="total profit", ylim=(low, high))
    add_legend(figure, entries)
    caption = "The best value (solid) and the upper bound (dashed) in each method's first seed; a marker ends the run."
    return finish(
        figure,
        f"bounds-{file_stem(runs)}",
        f"Bounds against time on {runs['instance'].iloc[0]}",
        caption + palette.note,
    )


def _window(trace: pd.DataFrame, runs: pd.DataFrame) -> tuple[float, float]:
    """Around the final values: the first solution and the sum of all profits would flatten all the rest."""
    best, tightest = runs["value"].max(), runs["upper_bound"].min()
    bounds = trace["upper_bound"][trace["upper_bound"] <= 1.1 * best]
    high = np.nanmax([best, runs["best_known"].iloc[0], bounds.max(), tightest if tightest <= 1.5 * best else best])
    reach = max(2 * (high - best), 0.002 * best) if high > best else 0.1 * best
    values = trace["value"][trace["value"] >= best - reach]
    low = np.nanmin([runs["value"].min(), values.min()])
    margin = 0.06 * (high - low) or max(0.001 * best, 1e-9 if best else 1)
    return low - margin, high + margin
