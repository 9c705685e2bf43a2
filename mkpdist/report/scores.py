"""What each run counts for. No run that was tried is left out: a failure scores as the worst outcome."""

import pandas as pd

RELATIVE_TOLERANCE = 1e-14  # decimal profits may differ in the last bits; whole numbers below 10**14 cannot


def exceeds(value: pd.Series, other: pd.Series) -> pd.Series:
    return value > other + RELATIVE_TOLERANCE * other.abs()


def score(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds the columns that the summaries average. For a pending run they are missing or false."""
    instance, limit = runs["instance"], runs["time_limit"]
    failed, tried, proved = runs["status"] == "failed", runs["status"] != "pending", runs["status"] == "optimal"
    best_known = runs["best_known"].groupby(instance).transform("max")
    reference = best_known.fillna(runs["value"].groupby(instance).transform("max"))
    gap = (100 * (reference - runs["value"]) / reference).mask(runs["value"] == reference, 0.0)
    # Finding nothing is no hit, even if no other run did better.
    empty = (runs["value"] == 0) & (runs["upper_bound"] > 0)
    # A failure has no time of its own: it is charged its limit, or else the longest time there is to go by.
    longest = runs["seconds"].groupby(instance).transform("max").fillna(runs["seconds"].max())
    charge = limit.fillna(longest).where(failed)
    seconds = runs["seconds"].fillna(charge)
    return runs.assign(
        best_known=best_known,
        reference=reference,
        tried=tried,
        failed=failed,
        empty_handed=empty,
        proved=proved,
        timed_out=~proved & (runs["seconds"] >= 0.95 * limit),
        hit=runs["value"].notna() & ~empty & ~exceeds(reference, runs["value"]),
        gap=gap.mask(failed | empty, 100.0),
        seconds=seconds,
        seconds_to_best=runs["seconds_to_best"].fillna(charge),
        seconds_to_proof=seconds.mask(~proved & (seconds < limit), limit),
    )
