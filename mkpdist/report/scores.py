"""What each run counts for. No run that was tried is left out: a failure scores as the worst outcome."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import pandas as pd

from mkpdist.report.fairness import RESULT, TIMING, in_time
from mkpdist.report.loading import load_runs, plain_rows
from mkpdist.report.methods import name_methods

RELATIVE_TOLERANCE = 1e-14  # decimal profits may differ in the last bits; whole numbers below 10**14 cannot
WORST_GAP = 100.0  # percent; the gap of a run with no solution
SHARE_OF_LIMIT = 0.95  # solvers stop a little early, so a run that used this much of its limit has timed out


def exceeds(value: pd.Series, other: pd.Series) -> pd.Series:
    return value > other + RELATIVE_TOLERANCE * other.abs()


def best_on_instance(runs: pd.DataFrame, values: pd.Series) -> pd.Series:
    """For each run, the best of `values` on its instance: the greatest, or the least where that is minimised."""
    return runs["sign"] * (runs["sign"] * values).groupby(runs["instance"]).transform("max")


def gap_of(rows: pd.DataFrame, values: pd.Series) -> pd.Series:
    """Percent by which `values` are worse than the rows' `reference`. No solution is worse than having none."""
    shortfall = rows["sign"] * (rows["reference"] - values)
    gap = (100 * shortfall / rows["reference"].abs()).mask(shortfall == 0, 0.0)
    return gap.clip(upper=WORST_GAP).fillna(WORST_GAP)


def scored_runs(
    folders: Sequence[str | Path], run_ids: Collection[str] | None = None, grace: float | None = None
) -> pd.DataFrame:
    """A row for each run, with what it had in time and its `gap`."""
    runs, _ = load_runs([Path(folder) for folder in folders], run_ids)
    return score(name_methods(runs), grace, {})


def score(runs: pd.DataFrame, grace: float | None, best_known: Mapping[str, float]) -> pd.DataFrame:
    """Adds the columns that the summaries average. For a pending run they are missing or false."""
    runs = runs.assign(best_known=runs["instance"].map(best_known).astype(float).fillna(runs["best_known"]))
    return _with_times(_with_gaps(_with_outcomes(_as_in_time(runs, grace))))


def _as_in_time(runs: pd.DataFrame, grace: float | None) -> pd.DataFrame:
    """What a run had in the end stays in the columns `final_NAME`."""
    finals = {f"final_{name}": runs[name] for name in ("status", "value", "lower_bound", "upper_bound")}
    runs = runs.assign(overran=False, late=False, **finals)
    for folder, past_limit in runs[runs["seconds"] > runs["time_limit"]].groupby("folder"):
        judged = in_time(Path(folder), plain_rows(past_limit[[*TIMING, *RESULT]]), grace)
        for name in (*RESULT, "overran", "late"):
            runs.loc[past_limit.index, name] = pd.Series(
                [run[name] for run in judged], past_limit.index, runs[name].dtype
            )
    return runs


def _with_outcomes(runs: pd.DataFrame) -> pd.DataFrame:
    status = runs["status"]
    minimises = (runs["sense"] == "min").groupby(runs["instance"]).transform("any")
    took_nothing = ~minimises & (runs["value"] == 0) & ~(runs["upper_bound"] <= 0)
    return runs.assign(
        sign=1 - 2 * minimises.astype(int),
        bound=runs["upper_bound"].mask(minimises, runs["lower_bound"]),
        tried=status != "pending",
        failed=status == "failed",
        proved=status == "optimal",
        infeasible=status == "infeasible",
        unknown=status == "unknown",
        settled=status.isin(["optimal", "infeasible"]),
        empty_handed=took_nothing | (status == "unknown"),
    )


def _with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    best_known = runs["best_known"].groupby(runs["instance"]).transform("max")
    reference = best_known.fillna(best_on_instance(runs, runs["value"]))
    runs = runs.assign(best_known=best_known, reference=reference)
    # Finding nothing is no hit, even if no other run did better.
    found = runs["value"].mask(runs["empty_handed"])
    is_hit = found.notna() & ~exceeds(runs["sign"] * reference, runs["sign"] * found)
    nothing_to_find = reference.isna() & runs["infeasible"].groupby(runs["instance"]).transform("any")
    has_gap = runs["failed"] | (runs["tried"] & ~nothing_to_find)
    return runs.assign(hit=is_hit, gap=gap_of(runs, found).where(has_gap))


def _with_times(runs: pd.DataFrame) -> pd.DataFrame:
    limit, unsettled = runs["time_limit"], ~runs["settled"]
    # A failure has no time of its own: it is charged its limit, or else the longest time there is to go by.
    longest = runs["seconds"].groupby(runs["instance"]).transform("max").fillna(runs["seconds"].max())
    seconds = runs["seconds"].fillna(limit.fillna(longest).where(runs["failed"]))
    return runs.assign(
        timed_out=unsettled & (runs["seconds"] >= SHARE_OF_LIMIT * limit),
        seconds=seconds,
        seconds_to_best=runs["seconds_to_best"].where(runs["value"].notna(), seconds),
        seconds_to_proof=seconds.mask(unsettled & (seconds < limit), limit),
    )
