"""Paired Wilcoxon signed-rank tests over instances, with Holm's correction."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

LEVEL = 0.05
MOST_METHODS_IN_PAIRS = 12  # beyond this, only the best method is compared, with its nearest rivals
MOST_RIVALS = 100
COLUMNS = ["measure", "first", "second", "instances", "first_wins", "ties", "second_wins", "p", "p_holm", "better"]


def compare(runs: pd.DataFrame) -> pd.DataFrame:
    """Seeds are averaged first, since runs on one instance are not independent evidence about a method."""
    tried = runs[runs["tried"]]
    # A run without a proof ranks behind every proof on its instance, and level with every other such run.
    ceiling = 2 * tried["seconds_to_proof"].groupby(tried["instance"]).transform("max")
    measures = {"gap": tried["gap"], "time to proof": tried["seconds"].where(tried["proved"], ceiling)}
    provers = set(tried.loc[tried["proved"], "method"])
    families = []
    for measure, values in measures.items():
        means = values.groupby([tried["instance"], tried["method"]]).mean().unstack()
        pairs = [pair for pair in _pairs(means) if measure == "gap" or provers.intersection(pair)]
        rows = [row for first, second in pairs if (row := _test(means[first], means[second]))]
        family = pd.DataFrame(rows, columns=COLUMNS).assign(measure=measure)
        family["p_holm"] = holm(family["p"].to_numpy(float))
        families.append(family.assign(better=family["better"].where(family["p_holm"] < LEVEL, "")))
    return pd.concat([family for family in families if len(family)] or families, ignore_index=True)


def holm(p_values: NDArray[np.float64]) -> NDArray[np.float64]:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def _pairs(means: pd.DataFrame) -> Iterator[tuple[str, str]]:
    if len(means.columns) <= MOST_METHODS_IN_PAIRS:
        return combinations(means.columns, 2)
    best, *rivals = means.rank(axis=1, na_option="bottom").mean().sort_values(kind="stable").index[: 1 + MOST_RIVALS]
    return ((best, rival) for rival in rivals)


def _test(first: pd.Series, second: pd.Series) -> dict[str, Any] | None:
    from scipy.stats import rankdata, wilcoxon  # takes a second to import, and one method needs no test

    differences = (first - second).dropna().to_numpy().round(12)
    if not differences.size:
        return None
    decided = differences[differences != 0]
    return {
        "first": first.name,
        "second": second.name,
        "instances": differences.size,
        "first_wins": int((decided < 0).sum()),
        "ties": differences.size - decided.size,
        "second_wins": int((decided > 0).sum()),
        "p": float(wilcoxon(decided).pvalue) if decided.size > 1 else 1.0,
        "better": first.name if rankdata(abs(decided)) @ np.sign(decided) < 0 else second.name,
    }
