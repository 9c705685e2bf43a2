"""What each worker did when: the runs of a sweep, and the units of one run."""

import heapq
import math
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mkpdist.problem.messages import counted, printable
from mkpdist.report.document import Plot
from mkpdist.report.loading import details_of
from mkpdist.report.plots.style import COLOURS, GREY, Palette, add_legend, file_stem, finish, new_figure

LONGEST_PAUSE_SECONDS = 60.0
MOST_LABELS = 24
LETTERS_A_ROW = 75
MOST_OUTLINED_BARS = 600


def sweep_timeline(runs: pd.DataFrame, palette: Palette) -> Plot | None:
    runs = runs.dropna(subset="started_at").sort_values("started_at")
    if len(runs) < 2:
        return None
    start = (runs["started_at"] - runs["started_at"].iloc[0]).dt.total_seconds()
    pause = (start - (start + runs["seconds"]).cummax().shift()).fillna(0)
    start -= pause.where(pause > LONGEST_PAUSE_SECONDS, 0).cumsum()
    task = runs["method"].where(runs["method"].isin(palette.methods), "other methods")
    # Runs on threads overlap within one process, so each stands for a worker of its own.
    worker = runs["run_id"].where(runs["executor"] == "threads", runs["pid"].fillna(0).astype(str))
    bars = runs[["node", "seconds"]].assign(start=start, task=task, worker=worker, label=runs["instance"])
    colours = {method: palette.colour(method) for method in [*palette.methods, "other methods"]}
    caption = "Each bar is a run, in the process that led it. Pauses of over a minute with no run at all are cut out."
    return finish(_gantt(bars, colours), "workers", "What each worker did in the sweep", caption)


def units_timeline(runs: pd.DataFrame) -> Plot | None:
    """Of the runs on one instance, the one with the most workers and units."""
    units = details_of(runs, "units", ["kind", "label", "node", "pid", "thread", "start", "seconds", "cpu_seconds"])
    if len(units) < 2:
        return None
    counts = runs["method"].map(units["method"].value_counts())
    run = runs.assign(units=counts).dropna(subset="units").sort_values(["workers", "units"], kind="stable").iloc[-1]
    units = units[units["method"] == run["method"]].sort_values("start").rename(columns={"kind": "task"})
    if run["clock"] == "cpu":  # their starts are then on that clock
        units["seconds"] = units["cpu_seconds"]
    colours = dict(zip(units["task"].unique(), COLOURS, strict=False))
    colours |= dict.fromkeys(set(units["task"]) - set(colours), GREY)
    units["worker"] = units.groupby(["pid", "thread"], dropna=False).ngroup()
    caption = (
        f"Each bar is a unit, or a slice of one, of {run['method']} with seed {run['seed']} and "
        f"{counted(run['workers'], 'worker')}."
    )
    return finish(
        _gantt(units, colours), f"workers-{file_stem(runs)}", f"What each worker did on {run['instance']}", caption
    )


def _gantt(bars: pd.DataFrame, colours: dict[str, str]) -> Figure:
    """`bars` have a `node`, `worker`, `task`, `label` and `seconds`, and are in order of `start`."""
    bars = bars.fillna({"node": "", "label": ""}).assign(end=bars["start"] + bars["seconds"]).reset_index(drop=True)
    bars["lane"] = pd.concat([_lanes(on_node) for _, on_node in bars.groupby("node")])
    lanes = bars.groupby(["node", "lane"])
    several_nodes = bars["node"].nunique() > 1
    names = [f"{printable(node)[:24] + ' ' if several_nodes else ''}{lane + 1}" for node, lane in lanes.size().index]
    end = max(bars["end"].max(), 1e-6)
    unit, length = ("h", 3600) if end > 10_000 else ("min", 60) if end > 600 else ("s", 1)
    left, right, row = bars["start"] / length, bars["end"] / length, lanes.ngroup()
    corners = np.array([[left, row - 0.4], [right, row - 0.4], [right, row + 0.4], [left, row + 0.4]])
    few = len(bars) <= MOST_OUTLINED_BARS
    fills = bars["task"].map(colours)
    # White edges part neighbours, but would wipe out a thin bar.
    edges = fills.mask(few & (bars["seconds"] > end / 300), "white")

    figure = new_figure(min(4.5, 1.2 + 0.2 * len(names)))
    axes = figure.subplots()
    polygons = PolyCollection(
        cast(Any, corners.transpose(2, 0, 1)),
        facecolors=list(fills),
        edgecolors=list(edges),
        linewidths=0.4 if few else 0,
    )
    polygons.set_rasterized(not few)
    axes.add_collection(polygons, autolim=False)
    if len(names) <= MOST_LABELS:
        fits = bars["seconds"] / end * LETTERS_A_ROW > bars["label"].str.len() + 1
        for x, y, label in zip(((left + right) / 2)[fits], row[fits], bars["label"][fits], strict=True):
            axes.text(x, y, printable(label), color="white", fontsize=6.5, ha="center", va="center_baseline")
    every = math.ceil(len(names) / MOST_LABELS)
    axes.set_yticks(range(0, len(names), every), names[::every])
    axes.set(xlabel=f"time ({unit})", ylabel="worker", xlim=(0, end / length), ylim=(len(names) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    used = set(bars["task"])
    entries: dict[str, Artist] = {task: Patch(color=colour) for task, colour in colours.items() if task in used}
    add_legend(figure, entries)
    return figure


def _lanes(bars: pd.DataFrame) -> pd.Series:
    """Workers come and go, so a new one takes over the row of one that has done its last."""
    lives = bars.groupby("worker", sort=False).agg(start=("start", "min"), end=("end", "max"))
    busy: list[tuple[float, int]] = []
    free: list[int] = []
    lanes = {}
    for worker, start, end in lives.itertuples():
        while busy and busy[0][0] <= start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        lanes[worker] = heapq.heappop(free) if free else len(busy)
        heapq.heappush(busy, (end, lanes[worker]))
    return bars["worker"].map(lanes)
