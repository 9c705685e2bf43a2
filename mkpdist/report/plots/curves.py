"""Plots over all instances: the gap, the targets and the proofs against time, and performance profiles."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mkpdist.report.document import Plot
from mkpdist.report.plots.style import Palette, add_legend, finish, logarithmic_x, new_figure, scale_for_gaps
from mkpdist.report.progress import SHORTEST_SECONDS, SPREAD, on_common_instances

MOST_STEPS = 400
MARKERS_A_CURVE = 7
MOST_BANDS = 2  # more would hide each other
TIME_RANGE = 1000  # the most that the end of the gap plot may exceed its start


def gap_plot(curves: pd.DataFrame, palette: Palette) -> Plot | None:
    # A curve starts once its runs have solutions, since before that it shows only how many lack one.
    curves = curves[
        curves["method"].isin(palette.methods) & (curves["seconds"] >= curves["seconds"].max() / TIME_RANGE)
    ]
    curves = curves[curves["with_solution"] == curves.groupby("method")["with_solution"].transform("max")]
    if curves.empty:
        return None
    figure = new_figure()
    axes = figure.subplots()
    lines = {}
    has_bands = len(palette.methods) <= MOST_BANDS
    for number, method in enumerate(palette.among(curves)):
        curve = curves[curves["method"] == method]
        if has_bands:
            band = curve["seconds"], curve["low_gap"], curve["high_gap"]
            axes.fill_between(*band, color=palette.colour(method), alpha=0.15, linewidth=0)
        every = max(1, len(curve) // MARKERS_A_CURVE)
        markers = (number % every, every)  # staggered, so that curves that coincide can all be seen
        line: dict[str, Any] = palette.line(method) | {"markevery": markers, "clip_on": False}
        (lines[method],) = axes.plot(curve["seconds"], curve["mean_gap"], **line)
    last = curves["seconds"].max()
    logarithmic_x(axes, min(curves["seconds"].min(), last / 2), last)
    scale_for_gaps(axes, "y", curves[["mean_gap", "low_gap", "high_gap"] if has_bands else ["mean_gap"]].stack())
    axes.set(xlabel="time (s)", ylabel="gap (%)")
    add_legend(figure, lines)
    caption = (
        "The mean gap over all seeds and the instances that all methods ran on, from the moment when each run has a "
        "solution. A run that never finds one counts with 100%, and one that has ended keeps its last gap."
    )
    caption += f" A band holds the middle {SPREAD[1] - SPREAD[0]:.0%} of the runs." if has_bands else ""
    return finish(figure, "gap", "Gap against time", caption + palette.note)


def target_plot(runs: pd.DataFrame, palette: Palette, target: float | None) -> Plot | None:
    runs = _weighted(_shared(runs[runs["gap"].notna()], palette))
    if runs.empty:
        return None
    seconds = runs["seconds_to_target"].clip(lower=SHORTEST_SECONDS)
    last = max(runs["time_limit"].fillna(runs["seconds"]).max(), SHORTEST_SECONDS)
    figure = new_figure()
    axes = figure.subplots()
    logarithmic_x(axes, min(last / 10, seconds.fillna(last).min() / 1.5), last)
    _profile(figure, axes, runs.assign(x=seconds), palette, "time (s)", "share of runs that reached the target")
    aim = "the median of all runs' final gaps on its instance" if target is None else f"a gap of {target:g}%"
    caption = f"The share of runs that have reached {aim}, on the instances that all methods ran on."
    return finish(figure, "time-to-target", "Time to target", caption + palette.note)


def proved_plot(runs: pd.DataFrame, palette: Palette) -> Plot | None:
    runs = _weighted(runs[runs["method"].isin(palette.methods)])
    if not runs["settled"].any():
        return None
    seconds = runs["seconds"].clip(lower=SHORTEST_SECONDS)
    figure = new_figure()
    axes = figure.subplots()
    logarithmic_x(axes, seconds[runs["settled"]].min() / 1.5, seconds.max() * 1.5)
    ends = seconds.groupby(runs["method"]).max().where(~runs.groupby("method")["settled"].all())
    _cumulative(figure, axes, runs.assign(x=seconds.where(runs["settled"])), palette, ends.dropna().to_dict())
    total = runs["instance"].nunique()
    axes.set(xlabel="time (s)", ylabel=f"instances proved, of {total:,}", ylim=(-0.03 * total, 1.03 * total))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    caption = "How many instances each method proves within a given time, on average over seeds."
    return finish(figure, "proved", "Instances proved against time", caption + palette.note)


def time_profile(runs: pd.DataFrame, palette: Palette) -> Plot | None:
    runs = _shared(runs, palette)
    if len(palette.methods) < 2 or not runs["settled"].any():
        return None
    seconds = runs["seconds"].clip(lower=SHORTEST_SECONDS).where(runs["settled"], np.inf)
    means = runs.assign(x=seconds).groupby(["instance", "method"], as_index=False)["x"].mean()
    ratio = (means["x"] / means.groupby("instance")["x"].transform("min")).replace(np.inf, np.nan)
    figure = new_figure()
    axes = figure.subplots()
    logarithmic_x(axes, 1, 2 * max(1, ratio.fillna(1).max()), base=2)
    _profile(figure, axes, means.assign(x=ratio, weight=1.0), palette, "time to proof, as a multiple of the fastest")
    caption = (
        f"The share of the {runs['instance'].nunique():,} instances common to these methods that each proves within a "
        "factor of the fastest (Dolan and Moré). Times are means over seeds, and every seed must have proved it."
    )
    return finish(figure, "profile-time", "Performance profile of time", caption + palette.note)


def gap_profile(runs: pd.DataFrame, palette: Palette) -> Plot | None:
    runs = _weighted(_shared(runs[runs["gap"].notna()], palette))
    gap = runs["gap"].clip(lower=0).mask(runs["failed"])
    if gap.isna().all():
        return None
    figure = new_figure()
    axes = figure.subplots()
    scale_for_gaps(axes, "x", gap)
    axes.set_xlim(left=0)
    _profile(figure, axes, runs.assign(x=gap), palette, "gap (%)")
    caption = (
        f"The share of the {runs['instance'].nunique():,} instances common to these methods on which each ends within "
        "a gap of the best known value (or else the best found), on average over seeds. A failed run never does."
    )
    return finish(figure, "profile-gap", "Performance profile of quality", caption + palette.note)


def _weighted(runs: pd.DataFrame) -> pd.DataFrame:
    """The seeds of a method share their instance's weight of 1."""
    return runs.assign(weight=1 / runs.groupby(["method", "instance"])["run_id"].transform("size"))


def _shared(runs: pd.DataFrame, palette: Palette) -> pd.DataFrame:
    return on_common_instances(runs[runs["method"].isin(palette.methods)])


def _profile(
    figure: Figure, axes: Axes, runs: pd.DataFrame, palette: Palette, label: str, share: str = "share of instances"
) -> None:
    _cumulative(figure, axes, runs.assign(weight=runs["weight"] / runs["instance"].nunique()), palette, {})
    axes.set(xlabel=label, ylabel=share, ylim=(-0.03, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _cumulative(figure: Figure, axes: Axes, runs: pd.DataFrame, palette: Palette, ends: dict[str, float]) -> None:
    """For each method, the weight of its runs up to each `x`, as far as its end if it has one."""
    low, high = axes.get_xlim()
    scale, lines = axes.xaxis.get_transform(), {}
    for number, method in enumerate(palette.methods):
        steps = runs[runs["method"] == method].groupby("x")["weight"].sum().cumsum()
        steps = steps.iloc[np.unique(np.linspace(0, len(steps) - 1, min(len(steps), MOST_STEPS)).round().astype(int))]
        x = np.array([low, *steps.index, max(low, ends.get(method, high))])
        y = np.array([0, *steps, steps.max() if len(steps) else 0])
        start = int(x[1] == low and len(steps) > 0)  # a profile starts at its height, not with a riser on the axis
        axes.step(x[start:], y[start:], where="post", color=palette.colour(method))
        # Markers are staggered, so that curves that coincide can all be seen.
        shares = (np.arange(MARKERS_A_CURVE) + (number + 0.5) / len(palette.methods)) / MARKERS_A_CURVE
        left, right = scale.transform(np.array([low, high]))
        marks = scale.inverted().transform(left + shares * (right - left))
        marks = marks[marks <= x[-1]]
        axes.plot(marks, y[np.searchsorted(x, marks, side="right") - 1], linestyle="", **palette.line(method))
        (lines[method],) = axes.plot([], [], **palette.line(method))
    add_legend(figure, lines)
