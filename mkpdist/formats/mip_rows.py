"""The constraints of an instance as the rows of an MPS or LP file, and back.

Neither format knows rules, and LP has no row with two limits. Such rows get names by which they are known again.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mkpdist.problem.arrays import Floats
from mkpdist.problem.logical import LogicalConstraints

_RULE_NAME = re.compile(r"mkpdist_([a-z_]+?)(?:_[0-9]{1,9})*")
_MINIMUM_SUFFIX = "_mkpdist_minimum"


class LinearRow(NamedTuple):
    """`low <= weights @ x <= high`; a limit that is not there is infinite."""

    name: str
    weights: Floats
    low: float = -math.inf
    high: float = math.inf


def with_ranges_split(rows: Iterable[LinearRow]) -> Iterator[LinearRow]:
    for row in rows:
        if row.low != row.high and math.isfinite(row.low) and math.isfinite(row.high):
            yield row._replace(low=-math.inf)
            yield row._replace(name=row.name + _MINIMUM_SUFFIX, high=math.inf)
        else:
            yield row


def with_ranges_joined(rows: Iterable[LinearRow]) -> list[LinearRow]:
    joined: list[LinearRow] = []
    for row in rows:
        is_second_half = bool(joined) and row.name == joined[-1].name + _MINIMUM_SUFFIX and row.high == math.inf
        if is_second_half and np.array_equal(row.weights, joined[-1].weights):
            joined[-1] = joined[-1]._replace(low=max(row.low, joined[-1].low))
        else:
            joined.append(row)
    return joined


def rule_rows(rules: LogicalConstraints, n: int) -> Iterator[LinearRow]:
    def ones(items: Iterable[int]) -> Floats:
        return np.bincount(np.fromiter(items, np.intp), minlength=n).astype(float)

    for index, group in enumerate(rules.at_most_one):
        yield LinearRow(f"mkpdist_at_most_one_{index}", ones(group), high=1)
    for index, group in enumerate(rules.exactly_one):
        yield LinearRow(f"mkpdist_exactly_one_{index}", ones(group), low=1, high=1)
    for index, (item, needed) in enumerate(rules.requires):
        yield LinearRow(f"mkpdist_requires_{index}_{item}", ones([item]) - ones([needed]), high=0)
    if rules.include:
        yield LinearRow("mkpdist_include", ones(rules.include), low=len(rules.include))
    if rules.exclude:
        yield LinearRow("mkpdist_exclude", ones(rules.exclude), high=0)
    least, most = rules.count
    if least is not None:
        yield LinearRow("mkpdist_count_least", ones(range(n)), low=least)
    if most is not None:
        yield LinearRow("mkpdist_count_most", ones(range(n)), high=most)


def resources_and_rules(rows: Sequence[LinearRow], n: int) -> tuple[list[LinearRow], LogicalConstraints]:
    """Undoes `rule_rows`. If someone has edited those rows, they stay resources, which states the same problem."""
    resources, named = [], []
    by_kind: dict[str, list[LinearRow]] = defaultdict(list)
    for row in rows:
        if found := _RULE_NAME.fullmatch(row.name):
            by_kind[found[1]].append(row)
            named.append(row)
        else:
            resources.append(row)

    def groups(kind: str) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(np.flatnonzero(row.weights).tolist()) for row in by_kind[kind])

    def whole(limits: Iterable[float]) -> int | None:
        return next((int(limit) for limit in limits if 0 <= limit < math.inf), None)

    rules = LogicalConstraints(
        at_most_one=groups("at_most_one"),
        exactly_one=groups("exactly_one"),
        requires=tuple(map(_dependency, by_kind["requires"])),
        include=next(iter(groups("include")), ()),
        exclude=next(iter(groups("exclude")), ()),
        count=(whole(row.low for row in by_kind["count_least"]), whole(row.high for row in by_kind["count_most"])),
    )
    is_unedited = list(map(_content, rule_rows(rules, n))) == list(map(_content, named))
    return (resources, rules) if is_unedited else (list(rows), LogicalConstraints())


def _dependency(row: LinearRow) -> tuple[int, int]:
    if row.weights.any():
        return int(row.weights.argmax()), int(row.weights.argmin())
    number = row.name.rpartition("_")[2]  # an item that requires itself leaves no trace but in the name
    item = int(number) % len(row.weights) if number.isdecimal() else 0
    return item, item


def _content(row: LinearRow) -> tuple[Any, ...]:
    return row.weights.tobytes(), row.low, row.high
