"""Scored runs, averaged by instance, by set, and over all sets."""

import pandas as pd

from mkpdist.report.methods import natural_order
from mkpdist.report.scores import exceeds
from mkpdist.report.settings import STAT_PREFIX

_COUNTS = {
    "runs": "tried",
    "pending": "pending",
    "failed": "failed",
    "timed_out": "timed_out",
    "proved": "proved",
    "infeasible": "infeasible",
    "unknown": "unknown",
    "hits": "hit",
    "late": "late",
}
_MEANS = {
    "mean_gap": "gap",
    "lp_gap": "lp_gap",
    "primal_integral": "primal_integral",
    "seconds_to_best": "seconds_to_best",
    "seconds_to_proof": "seconds_to_proof",
    "seconds": "seconds",
}


def by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """`lower_bound` is given where the instance is minimised, and `upper_bound` where it is maximised."""
    maximises = runs["sign"] > 0
    gains = (runs["sign"] * runs["value"]).groupby([runs["instance"], runs["method"]])
    extremes = {
        "best_value": runs["sign"] * gains.transform("max"),
        "worst_value": runs["sign"] * gains.transform("min"),
    }
    bounds = {"upper_bound": runs["bound"].where(maximises), "lower_bound": runs["bound"].mask(maximises)}
    return _aggregate(
        runs.assign(**extremes, **bounds),
        ["set", "instance"],
        best_known=("best_known", "max"),
        best_value=("best_value", "first"),
        mean_value=("value", "mean"),
        std_value=("value", "std"),
        worst_value=("worst_value", "first"),
        found=("value", "count"),
        upper_bound=("upper_bound", "min"),
        lower_bound=("lower_bound", "max"),
        best_gap=("gap", "min"),
        **{name: (name, "mean") for name in runs if name.startswith("value_at_")},
        **{name.replace("value", "found"): (name, "count") for name in runs if name.startswith("value_at_")},
    )


def by_method(runs: pd.DataFrame, within: list[str]) -> pd.DataFrame:
    """`best_gap` is the mean over instances of the best run's gap."""
    tried = runs.loc[runs["tried"], [*within, "instance", "method", "gap"]].sort_values("gap", kind="stable")
    best = tried.drop_duplicates([*within, "instance", "method"])
    marked = runs.assign(best_gap=best["gap"], counts_instance=runs.index.isin(best.index))
    return _aggregate(marked, within, instances=("counts_instance", "sum"), best_gap=("best_gap", "mean"))


def new_best_values(runs: pd.DataFrame) -> pd.DataFrame:
    """For each instance whose best known value was beaten, the run that beat it by most, in time or not."""
    runs = runs.assign(value=runs["final_value"], status=runs["final_status"], gain=runs["sign"] * runs["final_value"])
    better = runs[exceeds(runs["gain"], runs["sign"] * runs["best_known"])]
    best_first = better.sort_values("gain", ascending=False, kind="stable")
    columns = ["instance", "best_known", "value", "status", "method", "seed", "run_id", "late"]
    return _sorted(best_first.drop_duplicates("instance")[columns], ["instance"])


def failures(runs: pd.DataFrame) -> pd.DataFrame:
    failed = _sorted(runs[runs["failed"]].sort_values("seed"), ["instance", "place"])
    return failed[["instance", "method", "seed", "kind", "error", "run_id"]]


def _aggregate(runs: pd.DataFrame, within: list[str], **more: tuple[str, str]) -> pd.DataFrame:
    keys = [*within, "place", "method", "algorithm", "settings"]
    groups = runs.assign(pending=~runs["tried"]).groupby(keys, sort=False)
    counts = {name: (column, "sum") for name, column in _COUNTS.items()}
    means = {name: (column, "mean") for name, column in _MEANS.items()}
    stats = {name: (name, "mean") for name in runs if name.startswith((STAT_PREFIX, "gap_at_"))}
    figures = groups.agg(**counts, **more, **means, **stats)
    swept = groups[["time_limit", "workers", *(name for name in runs if name.startswith("algorithm."))]]
    common = swept.first().where(swept.nunique(dropna=False) == 1)
    return _sorted(figures.join(common).reset_index(), [*within, "place"]).drop(columns="place")


def _sorted(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """`place` is that of the method in the report."""

    def order(column: pd.Series) -> pd.Series:
        return column if column.name == "place" else natural_order(column)

    return frame.sort_values(keys, key=order, kind="stable", ignore_index=True)
