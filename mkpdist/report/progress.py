"""How the gap of each run fell with time: the primal integral, and each method's curve."""

import numpy as np
import pandas as pd

from mkpdist.report.loading import details_of
from mkpdist.report.scores import WORST_GAP, gap_of

SHORTEST_SECONDS = 1e-4  # times are drawn on a logarithmic axis, which has no zero
MOMENTS = 80  # at which the curves are taken
SPREAD = (0.1, 0.9)  # the quantiles around a mean
CURVE_COLUMNS = ["method", "seconds", "mean_gap", "low_gap", "high_gap"]


def improvements_of(runs: pd.DataFrame) -> pd.DataFrame:
    """The `gap` that each scored run had from `seconds` on. `run` is its label in the index of `runs`."""
    solved = runs[runs["value"].notna() & ~runs["empty_handed"]]
    trace = details_of(solved, "trace", ["seconds", "value"])
    # The last step is known from the run itself, even if its trace was lost.
    last = pd.DataFrame({"run": solved.index, "seconds": solved["seconds_to_best"], "value": solved["value"]})
    steps = pd.concat([trace[list(last)], last], ignore_index=True)
    steps = steps.join(solved[["sign", "reference"]], on="run")
    steps["gap"] = gap_of(steps, steps["value"]).clip(lower=0)
    return steps.sort_values(["run", "seconds", "gap"], ascending=[True, True, False])[["run", "seconds", "gap"]]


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
    steps = improvements[improvements["run"].isin(runs.index)]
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
        figures = method, moments, gaps[rows].mean(axis=0), *np.quantile(gaps[rows], SPREAD, axis=0)
        curves.append(pd.DataFrame(dict(zip(CURVE_COLUMNS, figures, strict=True))))
    return pd.concat(curves, ignore_index=True)


def on_common_instances(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs.groupby("instance")["method"].transform("nunique") == runs["method"].nunique()]


def _budget(runs: pd.DataFrame) -> pd.Series:
    return runs["time_limit"].fillna(runs["seconds"]).where(runs["tried"])
