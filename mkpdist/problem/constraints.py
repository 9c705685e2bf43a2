"""All of the user's constraints as the rows of `A @ x <= b`, and each of them in words."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mkpdist.problem.arrays import Floats, Integers
from mkpdist.problem.limits import check_size
from mkpdist.problem.rules import Constraint, RuleRow, Rules
from mkpdist.problem.scaling import scale_constraint
from mkpdist.problem.validation import Numbers
from mkpdist.problem.words import counted, listed

if TYPE_CHECKING:
    from mkpdist.problem.instance import Instance

# For a problem that nothing constrains, since algorithms count on having a row.
_EMPTY_ROW = RuleRow(Constraint("exclude", None), (), (), 0)


class Rows(NamedTuple):
    """The rows of the resources come first, and each has a factor by which it was scaled. The rules follow."""

    A: Integers
    b: Integers
    sources: tuple[Constraint, ...]
    factors: tuple[int | Fraction, ...]
    rounded: tuple[int, ...]


def integer_rows(numbers: Numbers, rules: Rules) -> Rows:
    n = len(numbers.profits)
    limits = list(_resource_limits(numbers))
    rule_rows = list(rules.rows(n)) or ([] if limits else [_EMPTY_ROW])
    m = len(limits) + len(rule_rows)
    check_size(n, m)
    A, b = np.zeros((m, n), np.int64), np.empty(m, np.int64)
    factors, rounded = [], []
    for row, (source, weights, limit) in enumerate(limits):
        (A[row], factor, exact), b[row] = scale_constraint(weights, limit, f"the weights of constraint {source.index}")
        factors.append(factor)
        if not exact:
            rounded.append(row)
    for row, rule in enumerate(rule_rows, len(limits)):
        A[row, list(rule.plus)] += 1
        A[row, list(rule.minus)] -= 1
        b[row] = rule.limit
    sources = [source for source, _, _ in limits] + [rule.source for rule in rule_rows]
    return Rows(A, b, tuple(sources), tuple(factors), tuple(rounded))


def _resource_limits(numbers: Numbers) -> Iterator[tuple[Constraint, Floats, float]]:
    """Each as `weights @ x <= limit`. A minimum that every selection meets is left out, to keep a problem pure."""
    for index, weights in enumerate(numbers.weights):
        capacity, minimum = float(numbers.capacities[index]), float(numbers.minimums[index])
        if capacity < np.inf:
            yield Constraint("capacity", index), weights, capacity
        if minimum > 0 or (minimum > -np.inf and weights.min() < 0):
            yield Constraint("minimum", index), -weights, -minimum


def in_words(instance: "Instance", constraint: Constraint) -> str:
    kind, index = constraint
    rules = instance.rules

    def names(items: Sequence[int]) -> str:
        return listed((instance.item_names[item] if instance.item_names else f"item {item}" for item in items), most=8)

    if index is None:
        return f"{kind} {names(getattr(rules, kind))}"
    match kind:
        case "capacity" | "minimum":
            resource = instance.resource_names[index] if instance.resource_names else f"resource {index}"
            if kind == "capacity":
                return f"{resource} at most {instance.capacities[index]:.16g}"
            return f"{resource} at least {instance.minimums[index]:.16g}"
        case "count":
            return f"at {('least', 'most')[index]} {counted(rules.count[index] or 0, 'item')}"
        case "at_most_one" | "exactly_one":
            return f"{kind.replace('_', ' ')} of {names(getattr(rules, kind)[index]) or 'no items'}"
        case "requires":
            item, needed = rules.requires[index]
            return f"{names([item])} requires {names([needed])}"
        case _:
            return f"{kind} {names([index])}"
