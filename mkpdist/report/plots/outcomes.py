"""Plots of where the methods stand: at given times, by mean rank, and against a swept budget."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mkpdist.config.budgets import budgets_of
from mkpdist.problem.messages import counted, listed, printable
from mkpdist.report.comparisons import LEVEL
from mkpdist.report.document import Plot
from mkpdist.report.plots.style import COLOURS, MOST_METHODS, Palette, add_legend, finish, new_figure, scale_for_gaps
from mkpdist.report.progress import improvements_of, on_common_instances, with_values_at

SHARES_OF_THE_LIMIT = (0.1, 0.3, 1.0)  # the moments that are shown if the author names none
LONGEST_NAME = 48  # letters beside an axis


def moments_plot(runs: pd.DataFrame, palette: Palette, moments: Sequence[float]) -> Plot | None:
    runs = on_common_instances(runs[runs["method"].isin(palette.methods) & runs["gap"].notna()])
    if runs.empty or not (moments or runs["time_limit"].notna().all()):
        return None
    if not moments:
        moments = [share * runs["time_limit"].max() for share in SHARES_OF_THE_LIMIT]
        runs = with_values_at(runs, improvements_of(runs), moments)
    columns = [f"gap_at_{seconds:g}" for seconds in sorted(set(moments))]
    figure = new_figure()
    axes = figure.subplots()
    axes.use_sticky_edges = False  # a box is no bar, and must not rest on the axis
    entries, room = {}, 0.8 / len(palette.methods)
    for number, method in enumerate(palette.among(runs)):
        least, low, median, high, most = np.quantile(
            runs.loc[runs["method"] == method, columns], np.arange(5) / 4, axis=0
        )
        x, colour = np.arange(len(columns)) - 0.4 + room * (number + 0.5), palette.colour(method)
        axes.vlines(x, least, most, colour, linewidth=0.8)
        axes.bar(x, high - low, min(0.7 * room, 0.12), low, color=colour, alpha=0.4)
        (entries[method],) = axes.plot(x, median, linestyle="", **palette.line(method))
    scale_for_gaps(axes, "y", runs[columns].stack())
    axes.set_xticks(range(len(columns)), [f"after {name.removeprefix('gap_at_')} s" for name in columns])
    axes.set(ylabel="gap (%)", xlim=(-0.5, len(columns) - 0.5))
    axes.grid(axis="x", visible=False)
    add_legend(figure, entries)
    caption = (
        "The median gap of the runs (marker), their middle half (box) and their range, on the instances that all "
        "methods ran on. A run with no solution yet counts with 100%."
    )
    return finish(figure, "at", "Values at given times", caption + palette.note)


def ranks_plot(ranks: pd.DataFrame, palette: Palette) -> Plot | None:
    """The critical-difference diagram of Demšar (2006), by the gap."""
    every = ranks[ranks["measure"] == "gap"]
    if every.empty:
        return None
    drawn, test = every[every["method"].isin(palette.methods)], every.iloc[0]
    places = drawn["mean_rank"].to_numpy()
    alike = list(_alike(places, test["critical_difference"]))
    bars = len(drawn) + 0.35 * np.arange(len(alike))  # below the methods
    figure = new_figure(1.2 + 0.22 * len(drawn) + 0.08 * len(alike))
    axes = figure.subplots()
    bottom = bars.max(initial=len(drawn) - 1) + 0.6
    for row, (method, place) in enumerate(zip(drawn["method"], places, strict=True)):
        axes.plot([place, place], [row, bottom], color=palette.colour(method), linewidth=0.6)
        axes.plot(place, row, **palette.line(method), markersize=6)
    for row, (first, last) in zip(bars, alike, strict=True):
        axes.plot(places[[first, last]], [row, row], color="black", linewidth=3)
    axes.plot([1, 1 + test["critical_difference"]], [-1.2, -1.2], color="black", marker="|", markersize=6, linewidth=1)
    names = [
        printable(name if len(name) <= LONGEST_NAME else name[:20] + "..." + name[-25:]) for name in drawn["method"]
    ]
    labels = ["critical difference", *names, *["not told apart" for _ in bars[:1]]]
    axes.set_yticks([-1.2, *range(len(drawn)), *bars[:1]], labels)
    axes.grid(axis="x", visible=False)
    right = max(len(every), 1 + test["critical_difference"])
    axes.set(xlabel="mean rank by gap; less is better", xlim=(0.9, right + 0.1), ylim=(bottom, -1.9))
    caption = (
        f"Mean ranks on {counted(test['instances'], 'instance')}; Friedman's p = {test['p']:.2g}. A thick bar spans "
        f"methods that Nemenyi's test does not tell apart at the level {LEVEL}: their ranks differ by less than "
        f"{test['critical_difference']:.2f}."
    )
    return finish(figure, "critical-difference", "Critical-difference diagram", caption + palette.note)


def _alike(places: np.ndarray, critical: float) -> Iterator[tuple[int, int]]:
    """The first and the last of each longest stretch of rising `places` that lies within `critical`."""
    reached = 0
    for first, last in enumerate(np.searchsorted(places, places + critical) - 1):
        if last > max(first, reached):
            yield first, last
            reached = last


def budget_plot(runs: pd.DataFrame, palette: Palette) -> Plot | None:
    """Against the budget that takes the most values, with a line for each method and all else that varies."""
    swept = {name: budgets_of(name) for name in runs["instance"].unique()}
    budgets = pd.DataFrame.from_dict({name: amounts for name, (_, amounts) in swept.items()}, orient="index")
    if budgets.empty or budgets.nunique().max() < 2:
        return None
    axis = budgets.nunique().idxmax()
    runs = runs.assign(budget=runs["instance"].map(budgets[axis]), gain=runs["sign"] * runs["value"])
    runs = runs[runs["budget"].notna() & runs["method"].isin(palette.methods)]
    best = runs.sort_values(["gain", "proved"], ascending=False).drop_duplicates(["instance", "method"])
    others = {
        name: ", ".join([base, *(f"{label} {amount:g}" for label, amount in amounts.items() if label != axis)])
        for name, (base, amounts) in swept.items()
    }
    best = best.assign(problem=best["instance"].map(others)).sort_values(["place", "problem", "budget"])
    is_one_problem = best["problem"].nunique() == 1
    curves = list(best.groupby(["problem", "method"], sort=False))
    figure = new_figure()
    axes = figure.subplots()
    lines = {}
    for number, ((problem, method), curve) in enumerate(curves[:MOST_METHODS]):
        style: dict[str, Any] = palette.line(method) | (
            {} if is_one_problem else {"color": COLOURS[number % len(COLOURS)]}
        )
        label = method if is_one_problem else f"{problem}: {method}"
        (lines[label],) = axes.plot(curve["budget"], curve["value"], **style)
        axes.plot("budget", "value", data=curve[~curve["proved"]], linestyle="", markerfacecolor="white", **style)
    axes.set(xlabel=printable(axis), ylabel="best value")
    add_legend(figure, lines)
    caption = "The best value of each method's runs; a hollow marker is not proved optimal."
    if len(unsolved := best[best.groupby("instance")["value"].transform("count") == 0]):
        caption += f" No solution exists, or none was found, for {listed(unsolved['instance'], 10)}."
    caption += f" These are the first {MOST_METHODS} of {len(curves)} lines." if len(curves) > MOST_METHODS else ""
    return finish(figure, "budget", f"The best value against {axis}", caption + palette.note)
