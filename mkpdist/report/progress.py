"""How the gap of each run fell with time: the primal integral, and each method's curve."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mkpdist.report.loading import details_of
from mkpdist.report.scores import WORST_GAP, gap_of

SHORTEST_SECONDS = 1e-4  # times are drawn on a logarithmic axis, which has no zero
MOMENTS = 80  # at which the curves are taken
SPREAD = (0.1, 0.9)  # the quantiles around a mean
_GAP_NOISE = 1e-12  # percent
CURVE_COLUMNS = ["method", "seconds", "mean_gap", "low_gap", "high_gap", "with_solution"]


def improvements_of(runs: pd.DataFrame) -> pd.DataFrame:
    """The `value` and `gap` that each run had from `seconds` on. `run` is its label in the index of `runs`."""
    solved = runs[runs["value"].notna() & ~runs["empty_handed"]]
    trace = details_of(solved, "trace", ["seconds", "value"])
    # The last step is known from the run itself, even if its trace was lost.
    last = pd.DataFrame({"run": solved.index, "seconds": solved["seconds_to_best"], "value": solved["value"]})
    steps = pd.concat([trace[list(last)], last], ignore_index=True).dropna(subset="value")
    steps = steps.join(solved[["sign", "reference", "seconds_to_best", "time_limit"]], on="run")
    steps = steps[steps["seconds"] <= steps["seconds_to_best"]]  # any later value came too late
    steps["seconds"] = np.fmin(steps["seconds"], steps["time_limit"])  # one within the grace counts as on the limit
    steps["gap"] = gap_of(steps, steps["value"]).clip(lower=0)
    steps["gain"] = steps["sign"] * steps["value"]
    return steps.sort_values(["run", "seconds", "gain"])[["run", "seconds", "value", "gap"]]


def with_values_at(runs: pd.DataFrame, improvements: pd.DataFrame, moments: Iterable[float]) -> pd.DataFrame:
    """Adds `value_at_SECONDS` and `gap_at_SECONDS` for each moment."""
    for seconds in moments:
        values = improvements[improvements["seconds"] <= seconds].groupby("run")["value"].last().reindex(runs.index)
        gaps = gap_of(runs, values).where(runs["gap"].notna())
        runs = runs.assign(**{f"value_at_{seconds:g}": values, f"gap_at_{seconds:g}": gaps})
    return runs


def seconds_to_target(runs: pd.DataFrame, improvements: pd.DataFrame, target: float | None) -> pd.Series:
    """When each run first came within a gap of `target`; by default the median final gap on its instance."""
    gaps = runs["gap"].clip(lower=0).where(runs["gap"] < WORST_GAP)
    aims = gaps.groupby(runs["instance"]).transform("median") if target is None else pd.Series(target, runs.index)
    reached = improvements[improvements["gap"] <= improvements["run"].map(aims) + _GAP_NOISE]
    return reached.groupby("run")["seconds"].min().reindex(runs.index)


def primal_integral(runs: pd.DataFrame, improvements: pd.DataFrame) -> pd.Series:
    """The area under each run's gap, taken as a share, up to the longest budget on its instance (Berthold 2013)."""
    horizon = _budget(runs).groupby(runs["instance"]).transform("max")
    by_run = improvements["run"]
    gap = improvements["gap"].groupby(by_run).cummin()
    fall = gap.groupby(by_run).shift(fill_value=WORST_GAP) - gap
    lasts = (by_run.map(horizon) - improvements["seconds"]).clip(lower=0)
    saved = (fall * lasts).groupby(by_run).sum().reindex(runs.index, fill_value=0.0) / WORST_GAP
    return (horizon - saved).clip(lower=0).where(runs["gap"].notna())


def gap_curves(runs: pd.DataFrame, improvements: pd.DataFrame) -> pd.DataFrame:
    """Each method's gap at fixed moments, over all its runs on the instances that every method ran on."""
    runs = on_common_instances(runs[runs["gap"].notna()])
    steps = improvements[improvements["run"].isin(runs.index) & (improvements["gap"] < WORST_GAP)]
    if steps.empty:
        return pd.DataFrame(columns=CURVE_COLUMNS)
    last = max(_budget(runs).max(), steps["seconds"].max(), 10 * SHORTEST_SECONDS)
    first = np.clip(steps["seconds"].min(), SHORTEST_SECONDS, last / 10)
    moments = np.geomspace(first, last, MOMENTS)
    gaps = np.full((len(runs), MOMENTS), WORST_GAP)
    cells = runs.index.get_indexer(steps["run"]), np.searchsorted(moments, steps["seconds"])
    np.minimum.at(gaps, cells, steps["gap"].to_numpy())
    gaps = np.minimum.accumulate(gaps, axis=1)
    curves = []
    for method, rows in runs.groupby("method").indices.items():
        own = gaps[rows]
        figures = method, moments, own.mean(axis=0), *np.quantile(own, SPREAD, axis=0), (own < WORST_GAP).mean(axis=0)
        curves.append(pd.DataFrame(dict(zip(CURVE_COLUMNS, figures, strict=True))))
    return pd.concat(curves, ignore_index=True)


def on_common_instances(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs.groupby("instance")["method"].transform("nunique") == runs["method"].nunique()]


def _budget(runs: pd.DataFrame) -> pd.Series:
    return runs["time_limit"].fillna(runs["seconds"]).where(runs["tried"])
