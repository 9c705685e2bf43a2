"""Single runs on one instance: the value and the bound against time, and the work on each hyperplane."""

import json
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator

from mkpdist.report.document import Plot
from mkpdist.report.loading import details_of, is_plain_number
from mkpdist.report.plots.style import (
    COLOURS,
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
WORK = {"nodes": "nodes", "moves": "moves", "seconds": "time (s)"}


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
    ends = runs.assign(value=runs["final_value"], **{side: runs[f"final_{side}"]})
    steps = pd.concat([trace.sort_values("seconds", kind="stable"), ends], join="inner")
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
    caption = "The best value (solid) and the bound (dashed) in each method's first seed, also past its time limit."
    return finish(figure, f"bounds-{file_stem(runs)}", f"Bounds against time on {instance}", caption + palette.note)


def hyperplanes_plot(runs: pd.DataFrame) -> Plot | None:
    """Of the runs on one instance, the one that recorded the most: a proof rather than a heuristic."""
    # A hyperplane's figures are those of a maximised profit.
    stats = details_of(runs[runs["value"].notna() & (runs["sign"] > 0)], "runs", ["stats"]).dropna()
    recorded = {method: _planes(text) for method, text in zip(stats["method"], stats["stats"], strict=True)}
    if not (usable := {method: planes for method, planes in sorted(recorded.items()) if len(planes)}):
        return None
    method = max(usable, key=lambda method: (usable[method]["nodes"].sum() > 0, len(usable[method])))
    run, planes = runs[runs["method"] == method].iloc[0], usable[method]
    work = next((name for name in WORK if planes[name].sum() > 0), "nodes")

    figure = new_figure(3.8)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    entries: dict[str, Artist] = {}
    marker = "o" if len(planes) <= 60 else ""
    (entries["LP bound"],) = above.plot(planes["k"], planes["lp_bound"], color=COLOURS[0], marker=marker)
    if (found := planes["best"] > 0.9 * run["value"]).any():
        (entries["best on it"],) = above.plot(planes["k"][found], planes["best"][found], "s", color=COLOURS[2])
    name = "optimum" if run["proved"] else "best value"
    entries[name] = above.axhline(run["value"], color="black", linestyle=":", linewidth=1)
    above.set_ylabel("total profit")
    for is_open, part in planes.groupby(planes["open"] & (work == "nodes")):
        bars = below.bar(part["k"], part[work].fillna(0), 0.7, color=COLOURS[int(is_open)], hatch="///" * is_open)
        if is_open:
            entries["left open"] = bars[0]
    below.set(
        xlabel="number of items chosen, k", ylabel=WORK[work], xlim=(planes["k"].min() - 0.8, planes["k"].max() + 0.8)
    )
    below.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if work != "seconds":
        below.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        below.yaxis.set_major_formatter(EngFormatter(sep=""))
    figure.align_ylabels()
    add_legend(figure, entries)
    caption = f"The LP bound with exactly k items, and the work done there by {method} with seed {run['seed']}."
    return finish(figure, f"hyperplanes-{file_stem(runs)}", f"Hyperplanes of {run['instance']}", caption)


def _planes(stats: str) -> pd.DataFrame:
    """A user's algorithm may keep anything under this key, so what is not a number is ignored."""
    listed = json.loads(stats).get("hyperplanes")
    rows = [row for row in listed if isinstance(row, dict)] if isinstance(listed, list) else []
    planes = pd.DataFrame(
        {name: [_number(row.get(name)) for row in rows] for name in ("k", "lp_bound", "best", *WORK)}, dtype=float
    )
    planes["open"] = [row.get("outcome") == "open" for row in rows]
    return planes.dropna(subset=["k", "lp_bound"]).sort_values("k")


def _number(value: Any) -> float | None:
    return value if is_plain_number(value) else None
