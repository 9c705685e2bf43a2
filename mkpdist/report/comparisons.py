"""Tests over instances: Wilcoxon's for each pair of methods, with Holm's correction, and Friedman's for all."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

LEVEL = 0.05
MOST_METHODS_IN_PAIRS = 12  # beyond this, only the best method is compared, with its nearest rivals
MOST_RIVALS = 100
FEWEST_METHODS_IN_RANKS = 3  # two are better served by the paired test
DIGITS = 12  # means that agree this far are tied; the rest is the order of summation
COLUMNS = ["measure", "first", "second", "instances", "first_wins", "ties", "second_wins", "p", "p_holm", "better"]
RANK_COLUMNS = ["measure", "method", "mean_rank", "instances", "p"]


def compare(runs: pd.DataFrame) -> pd.DataFrame:
    provers = set(runs.loc[runs["settled"], "method"])
    families = []
    for measure in ("gap", "time to proof"):
        means = _means(runs, measure)
        pairs = [pair for pair in _pairs(means) if measure == "gap" or provers.intersection(pair)]
        rows = [row for first, second in pairs if (row := _wilcoxon(means[first], means[second]))]
        family = pd.DataFrame(rows, columns=COLUMNS).assign(measure=measure)
        family["p_holm"] = holm(family["p"].to_numpy(float))
        families.append(family.assign(better=family["better"].where(family["p_holm"] < LEVEL, "")))
    return _joined(families, COLUMNS)


def rank(runs: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean rank on the instances that all ran on, the best first, with the p of Friedman's test."""
    measures = ["gap", "primal integral", *(["time to proof"] if runs["settled"].any() else [])]
    families = []
    for measure in measures:
        means = _means(runs, measure).dropna().round(DIGITS)
        if len(means.columns) >= FEWEST_METHODS_IN_RANKS and len(means):
            mean_ranks = means.rank(axis=1).mean().sort_values(kind="stable").reset_index(name="mean_rank")
            families.append(mean_ranks.assign(measure=measure, instances=len(means), p=_friedman(means)))
    return _joined(families, RANK_COLUMNS)


def holm(p_values: NDArray[np.float64]) -> NDArray[np.float64]:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def instances_needed(tests: int) -> int:
    """A method that wins all of n instances gets p = 2 / 2**n, which Holm's correction multiplies by `tests`."""
    return math.floor(math.log2(2 * tests / LEVEL)) + 1


def _means(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Instances by methods. Seeds are averaged, since runs on one instance are not independent evidence."""
    tried = runs[runs["tried"]]
    if measure == "time to proof":
        # A run without a proof ranks behind every proof on its instance, and level with every other such run.
        ceiling = 2 * tried["seconds_to_proof"].groupby(tried["instance"]).transform("max")
        values = tried["seconds"].where(tried["settled"], ceiling)
    else:
        values = tried[measure.replace(" ", "_")]
    return values.groupby([tried["instance"], tried["method"]]).mean().unstack()


def _joined(families: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    filled = [family[columns] for family in families if len(family)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)


def _pairs(means: pd.DataFrame) -> Iterator[tuple[str, str]]:
    if len(means.columns) <= MOST_METHODS_IN_PAIRS:
        return combinations(means.columns, 2)
    mean_ranks = means.rank(axis=1, na_option="bottom").mean().sort_values(kind="stable")
    best, *rivals = mean_ranks.index[: 1 + MOST_RIVALS]
    return ((best, rival) for rival in rivals)


def _wilcoxon(first: pd.Series, second: pd.Series) -> dict[str, Any] | None:
    from scipy.stats import rankdata, wilcoxon  # takes a second to import, and one method needs no test

    differences = (first - second).dropna().to_numpy().round(DIGITS)
    if not differences.size:
        return None
    decided = differences[differences != 0]
    signed_ranks = rankdata(abs(decided)) @ np.sign(decided)
    return {
        "first": first.name,
        "second": second.name,
        "instances": differences.size,
        "first_wins": int((decided < 0).sum()),
        "ties": differences.size - decided.size,
        "second_wins": int((decided > 0).sum()),
        "p": float(wilcoxon(decided).pvalue) if decided.size > 1 else 1.0,
        "better": first.name if signed_ranks < 0 else second.name,
    }


def _friedman(means: pd.DataFrame) -> float:
    from scipy.stats import friedmanchisquare

    all_tie = (means.nunique(axis=1) == 1).all()  # the statistic is then 0 / 0
    return 1.0 if all_tie else float(friedmanchisquare(*means.to_numpy().T).pvalue)
