"""Tests over instances: Wilcoxon's for pairs of methods, with Holm's correction, and Friedman's for all."""

import math
from collections.abc import Iterable
from itertools import combinations, product
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LEVEL = 0.05
MOST_METHODS_IN_PAIRS = 12  # beyond this, and without a control, the best method is compared with its nearest rivals
MOST_RIVALS = 100
FEWEST_METHODS_IN_RANKS = 3  # two are better served by the paired test
DIGITS = 12  # means that agree this far are tied; the rest is the order of summation
QUOTED_MEASURE = "best gap"
_MOST_EXACT, _MOST_EXACT_WITH_TIES = 50, 13  # instances; SciPy's limits, so that p is the same as there
_MOST_IN_AVERAGES = 1500  # of more differences, so many evenly spaced ones stand for all


class PairedTest(NamedTuple):
    """`difference` is first less second, by Hodges and Lehmann. On too few instances its interval is infinite."""

    instances: int
    first_wins: int
    ties: int
    second_wins: int
    p: float
    effect: float  # the rank-biserial correlation: 1 if the first wins every instance that is not tied
    difference: float
    low: float
    high: float


COLUMNS = ["measure", "first", "second", *PairedTest._fields[:5], "p_holm", "better", *PairedTest._fields[5:]]
RANK_COLUMNS = ["measure", "method", "mean_rank", "instances", "p", "critical_difference"]


def compare(runs: pd.DataFrame, published: pd.DataFrame, control: str | None) -> pd.DataFrame:
    """Each measure is a family of tests. A published method is compared by the best run on each instance."""
    provers = set(runs.loc[runs["settled"], "method"])
    gaps, times = _means(runs, "gap"), _means(runs, "time to proof")
    quoted = published.pivot(index="instance", columns="method", values="best_gap")
    best = runs.groupby(["instance", "method"])["gap"].min().unstack().join(quoted)
    with_quoted = product(gaps, published["method"].unique())
    families = [
        _family("gap", gaps, _pairs(gaps, control)),
        _family("time to proof", times, filter(provers.intersection, _pairs(times, control))),
        _family(QUOTED_MEASURE, best, (pair for pair in with_quoted if control in (None, *pair))),
    ]
    return _joined(families, COLUMNS)


def rank(runs: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean rank on the instances that all ran on, the best first, with the p of Friedman's test."""
    measures = ["gap", "primal integral", *(["time to proof"] if runs["settled"].any() else [])]
    families = []
    for measure in measures:
        means = _means(runs, measure).dropna().round(DIGITS)
        if len(means.columns) >= FEWEST_METHODS_IN_RANKS and len(means):
            mean_ranks = means.rank(axis=1).mean().sort_values(kind="stable").reset_index(name="mean_rank")
            test = {"p": _friedman(means), "critical_difference": _nemenyi(*means.shape)}
            families.append(mean_ranks.assign(measure=measure, instances=len(means), **test))
    return _joined(families, RANK_COLUMNS)


def paired_test(first: pd.Series, second: pd.Series) -> PairedTest:
    """Wilcoxon's two-sided signed-rank test of two measures by instance, where lower is better. Ties are dropped."""
    differences = (first - second).dropna().to_numpy(float).round(DIGITS)
    decided = differences[differences != 0]
    wins = int((decided < 0).sum())
    counts = differences.size, wins, differences.size - decided.size, decided.size - wins
    if not decided.size:
        return PairedTest(*counts, 1.0, 0.0, 0.0, -math.inf, math.inf)
    ranks = pd.Series(abs(decided)).rank().to_numpy()
    won, lost = ranks[decided < 0].sum(), ranks[decided > 0].sum()
    return PairedTest(*counts, _p_value(ranks, min(won, lost)), (won - lost) / (won + lost), *_shift(decided))


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def instances_needed(tests: int) -> int:
    """A method that wins all of n instances gets p = 2 / 2**n, which Holm's correction multiplies by `tests`."""
    return math.floor(math.log2(2 * tests / LEVEL)) + 1


def _p_value(ranks: Floats, lesser_sum: float) -> float:
    has_ties = len(set(ranks)) < len(ranks)
    if len(ranks) <= (_MOST_EXACT_WITH_TIES if has_ties else _MOST_EXACT):
        tail = _chances_of_at_most((2 * ranks).astype(int))[int(2 * lesser_sum)]  # a shared rank may end in a half
    else:
        tail = _normal_rank_sum(ranks).cdf(lesser_sum)
    return min(1.0, 2 * float(tail))


def _shift(differences: Floats) -> tuple[float, float, float]:
    """The median of the averages of all pairs of differences, and the averages at the test's critical values."""
    ranks = np.arange(1, len(differences) + 1)
    if len(ranks) <= _MOST_EXACT:
        outside = int(np.searchsorted(_chances_of_at_most(ranks), LEVEL / 2, side="right"))
    else:
        outside = math.floor(_normal_rank_sum(ranks).inv_cdf(LEVEL / 2) + 0.5)
    if len(differences) > _MOST_IN_AVERAGES:
        differences = np.quantile(differences, (np.arange(_MOST_IN_AVERAGES) + 0.5) / _MOST_IN_AVERAGES)
    one, other = np.triu_indices(len(differences))
    averages = np.sort(differences[one] + differences[other]) / 2
    outside = outside * len(averages) // ranks.sum()
    low, high = (averages[outside - 1], averages[-outside]) if outside else (-math.inf, math.inf)
    return float(np.median(averages)), float(low), float(high)


def _chances_of_at_most(ranks: NDArray[np.int64]) -> Floats:
    """For each total from 0, the chance that the ranks that win a toss of a coin add up to no more."""
    chances = np.zeros(ranks.sum() + 1)
    chances[0] = 1.0
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return chances.cumsum()


def _normal_rank_sum(ranks: NDArray[np.int64] | Floats) -> NormalDist:
    return NormalDist(ranks.sum() / 2, math.sqrt((ranks**2).sum()) / 2)


def _family(measure: str, means: pd.DataFrame, pairs: Iterable[tuple[str, str]]) -> pd.DataFrame:
    tests = {pair: paired_test(means[pair[0]], means[pair[1]]) for pair in pairs}
    rows = [(*pair, *test) for pair, test in tests.items() if test.instances]
    family = pd.DataFrame(rows, columns=["first", "second", *PairedTest._fields])
    p_holm = holm(family["p"].to_numpy(float))
    ahead = family["first"].where(family["effect"] > 0, family["second"])
    return family.assign(measure=measure, p_holm=p_holm, better=ahead.where(p_holm < LEVEL, ""))


def _means(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Instances by methods. Seeds are averaged, since runs on one instance are not independent evidence."""
    tried = runs[runs["tried"]]
    if measure == "time to proof":
        # A run without a proof ranks behind every proof on its instance, and level with every other such run.
        ceiling = 2 * tried["seconds_to_proof"].groupby(tried["instance"]).transform("max")
        values = tried["seconds"].where(tried["settled"], ceiling)
    else:
        values = tried[measure.replace(" ", "_")]
    means = values.groupby([tried["instance"], tried["method"]]).mean().unstack()
    return means[tried.drop_duplicates("method").sort_values("place")["method"]]


def _joined(families: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    filled = [family[columns] for family in families if len(family)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)


def _pairs(means: pd.DataFrame, control: str | None) -> Iterable[tuple[str, str]]:
    if control is not None:
        return [(control, rival) for rival in means if rival != control and control in means]
    if len(means.columns) <= MOST_METHODS_IN_PAIRS:
        return combinations(means.columns, 2)
    mean_ranks = means.rank(axis=1, na_option="bottom").mean().sort_values(kind="stable")
    best, *rivals = mean_ranks.index[: 1 + MOST_RIVALS]
    return [(best, rival) for rival in rivals]


def _friedman(means: pd.DataFrame) -> float:
    from scipy.stats import friedmanchisquare  # takes a second to import, and two methods do not need it

    all_tie = (means.nunique(axis=1) == 1).all()  # the statistic is then 0 / 0
    return 1.0 if all_tie else float(friedmanchisquare(*means.to_numpy().T).pvalue)


def _nemenyi(instances: int, methods: int) -> float:
    """The least difference of two mean ranks that is more than chance (Demšar 2006)."""
    from scipy.stats import studentized_range

    quantile = float(studentized_range.ppf(1 - LEVEL, methods, math.inf))
    return quantile * math.sqrt(methods * (methods + 1) / (12 * instances))
