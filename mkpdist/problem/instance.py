"""An instance: the user's problem, and its form for algorithms: maximise c.x subject to A x <= b, x in {0, 1}^n."""

import hashlib
import json
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.constraints import in_words, integer_rows
from mkpdist.problem.rules import Constraint, Item, Rules, checked_rules
from mkpdist.problem.scaling import ROUNDING_UNITS, meant, scale_profits
from mkpdist.problem.validation import Numbers, as_mask, checked_names, checked_numbers, storable

Items = Sequence[int] | Integers | Mask
Limits = ArrayLike | Sequence[float | None] | None
Origin = Literal["public", "generated", "file", "python"]
Sense = Literal["max", "min"]

_FLOAT_SUM_NOISE = Fraction(1, 10**9)  # the share by which a user's sum of floats may be off
_OBJECTIVE = ("profits", "sense", "precision", "profit_noise", "_profit_factor")  # all that gives `c` its meaning


class Instance:
    """A validated, immutable problem: choose the items of most total profit whose weights keep within the limits.

    Args:
        profits: One number for each of the n items. With `sense="min"` they are costs.
        weights: One row of n numbers for each resource. A single row may be given flat.
        capacities: For each resource, the most that the chosen items may use, or None.
        minimums: For each resource, the least that they must use, or None. Equal to the capacity, it means "exactly".
        sense: "max" or "min".
        at_most_one: Groups of items, of each of which at most one is chosen. Items go by name or by number from 0.
        exactly_one: Groups of items, of each of which exactly one is chosen.
        requires: Pairs of items. The first may be chosen only together with the second.
        include: Items that must be chosen.
        exclude: Items that must not be chosen.
        count: How many items are chosen: a number, or a pair (least, most) of which either may be None.
        name: Names the instance in answers and tables.
        item_names: One name for each item.
        resource_names: One name for each resource.
        origin: Where the instance came from. Readers and generators set it.
        set_name: The benchmark set that it belongs to.
        reading: A line on how a file was understood, which the answer repeats.

    `profits`, `weights`, `capacities` and `minimums` are in the user's units, and may have any sign. Algorithms
    maximise `c @ x` subject to `A @ x <= b`: read-only, C-ordered int64 arrays in which the absolute values of every
    row sum to less than 2**53. They state the same problem, unless the user's numbers are arbitrary floats: then they
    state a very close relaxation of it.
    """

    name: str
    origin: Origin
    set_name: str
    reading: str
    item_names: tuple[str, ...] | None
    resource_names: tuple[str, ...] | None
    profits: NDArray[Any]
    weights: NDArray[Any]
    capacities: NDArray[Any]  # of objects, if one of them is None
    minimums: tuple[float | None, ...]
    sense: Sense
    rules: Rules
    c: Integers
    A: Integers
    b: Integers
    row_sources: tuple[Constraint, ...]  # the user's constraint behind each row of `A`
    precision: float  # how far from the optimum an "optimal" value may lie: 0 unless the profits were rounded
    profit_noise: int  # how much of c.x may be rounding, which no search need chase
    rounded_rows: tuple[int, ...]  # the constraints that `A` and `b` relax
    _profit_factor: int | Fraction  # negative when minimising
    _row_factors: tuple[int | Fraction, ...]

    def __init__(
        self,
        profits: ArrayLike,
        weights: ArrayLike = (),
        capacities: Limits = None,
        *,
        minimums: Limits = None,
        sense: Sense = "max",
        at_most_one: Iterable[Iterable[Item]] | None = None,
        exactly_one: Iterable[Iterable[Item]] | None = None,
        requires: Iterable[Sequence[Item]] | None = None,
        include: Iterable[Item] | None = None,
        exclude: Iterable[Item] | None = None,
        count: int | Sequence[int | None] | None = None,
        name: str = "",
        item_names: Iterable[Any] | None = None,
        resource_names: Iterable[Any] | None = None,
        origin: Origin = "python",
        set_name: str = "",
        reading: str = "",
    ) -> None:
        if not isinstance(sense, str) or sense not in ("max", "min"):
            raise InputError(f"sense must be 'max' or 'min', not {sense!r:.40}")
        given_rules = {
            "at_most_one": at_most_one,
            "exactly_one": exactly_one,
            "requires": requires,
            "include": include,
            "exclude": exclude,
            "count": count,
        }
        has_rules = any(rule is not None for rule in given_rules.values())
        numbers = checked_numbers(profits, weights, capacities, minimums, has_rules=has_rules)
        n = len(numbers.profits)
        item_names = checked_names("item_names", item_names, n)
        rules = checked_rules(given_rules, n, item_names)
        sign = 1 if sense == "max" else -1
        objective = scale_profits(sign * numbers.profits, _usable(numbers, rules))
        noise = 0 if objective.exact else ROUNDING_UNITS * n
        rows = integer_rows(numbers, rules)
        self.__setstate__(
            {
                "name": storable(name),
                "origin": origin,
                "set_name": storable(set_name),
                "reading": storable(reading),
                "item_names": item_names,
                "resource_names": checked_names("resource_names", resource_names, len(numbers.weights)),
                "profits": _plainest(numbers.profits, objective.integers),
                "weights": _plainest(numbers.weights, rows.A),
                "capacities": _plainest_limits(numbers.capacities, rows.b),
                "minimums": tuple(_plainest_limits(numbers.minimums, rows.b).tolist()),
                "sense": sense,
                "rules": rules,
                "c": objective.integers,
                "A": rows.A,
                "b": rows.b,
                "row_sources": rows.sources,
                "precision": 0 if objective.exact else float(2 * noise / objective.factor),
                "profit_noise": noise,
                "rounded_rows": rows.rounded,
                "_profit_factor": sign * objective.factor,
                "_row_factors": rows.factors,
            }
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(state)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("an Instance is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Instance is immutable")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.name, self.digest) == (other.name, other.digest)

    def __hash__(self) -> int:
        return hash((self.name, self.digest))

    def __repr__(self) -> str:
        return f"Instance(name={self.name!r}, n={self.n}, m={self.m})"

    # What kind of problem it is

    @property
    def n(self) -> int:
        """The number of items."""
        return len(self.c)

    @property
    def m(self) -> int:
        """The number of rows of `A`: one for each capacity, and more for minimums and rules."""
        return len(self.b)

    @property
    def resource_rows(self) -> int:
        """How many of the first rows of `A` come from `weights`. The others are rules, and hold only 0, 1 and -1."""
        return len(self._row_factors)

    @cached_property
    def is_pure(self) -> bool:
        """Whether nothing in `c`, `A` and `b` is negative, so that every method for the pure MKP can solve it."""
        return all(numbers.min() >= 0 for numbers in (self.c, self.A, self.b))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is nothing but profits, weights and capacities, none of them negative or None."""
        if self.side_constraints or self.capacities.dtype == object:
            return False
        return all(numbers.min(initial=0) >= 0 for numbers in (self.profits, self.weights, self.capacities))

    @property
    def side_constraints(self) -> dict[str, Any]:
        """The keywords that state this problem together with its profits, weights and capacities, as JSON data."""
        keywords: dict[str, Any] = {} if self.sense == "max" else {"sense": self.sense}
        if any(minimum is not None for minimum in self.minimums):
            keywords["minimums"] = list(self.minimums)
        return keywords | self.rules.as_keywords()

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the user's numbers and rules alone. Run ids rest on it, so it must never change."""
        fingerprint = hashlib.sha256()
        capacities = [math.inf if capacity is None else capacity for capacity in self.capacities.tolist()]
        for numbers in ((self.n, len(self.weights)), self.profits, self.weights.ravel(), capacities):
            fingerprint.update(np.asarray(numbers, "<f8").data)
        if side_constraints := self.side_constraints | self.rules.in_fixed_order().as_keywords():
            fingerprint.update(json.dumps(side_constraints, sort_keys=True).encode())
        return fingerprint.hexdigest()[:32]

    def describe(self, constraint: Constraint) -> str:
        """One of the user's constraints in words, such as "budget at most 70"."""
        return in_words(self, constraint)

    # Selections, given as item numbers, a boolean mask or a 0/1 vector

    def fits(self, items: Items) -> bool:
        """Whether the items keep every limit and rule, exactly, in the numbers the user gave."""
        return self.exceeded(items) is None

    def exceeded(self, items: Items) -> int | None:
        """A row of `A` whose constraint the items break, if there is one."""
        chosen = self._positions(items)
        slack = self.b - self.A[:, chosen].sum(axis=1)
        if slack.min() < 0:
            return int(slack.argmin())
        for row in self.rounded_rows:
            if slack[row] < ROUNDING_UNITS * len(chosen):  # rounding may have hidden an excess
                weights, limit = self.unscaled_row(row)
                if _exact_sum(weights[chosen]) > meant(limit):
                    return row
        return None

    def violation(self, items: Items) -> str | None:
        """Why the items are no solution, as the end of a sentence about them; None if they are one."""
        row = self.exceeded(items)
        return None if row is None else self.breach_of(row)

    def breach_of(self, row: int) -> str:
        """What a selection does that exceeds this row of `A`, as the end of a sentence about it."""
        source = self.row_sources[row]
        if source.kind == "capacity":
            return f"exceeds the capacity of constraint {source.index}"
        return f'breaks the constraint "{self.describe(source)}"'

    def value_of(self, items: Items) -> float:
        """The items' total profit or cost in the user's units; an int if all profits are whole."""
        chosen = self._positions(items)
        if self.precision:
            return math.fsum(self.profits[chosen].tolist())
        return _unscaled(int(self.c[chosen].sum()), self._profit_factor)

    def usage(self, items: Items) -> list[float]:
        """How much of each resource the items take, in the user's units."""
        chosen = self._positions(items)
        scaled_usage = self.A[:, chosen].sum(axis=1).tolist()
        used: dict[int | None, float] = {}
        for row, (source, factor) in enumerate(zip(self.row_sources, self._row_factors, strict=False)):
            if row not in self.rounded_rows:
                used[source.index] = _unscaled(scaled_usage[row], factor if source.kind == "capacity" else -factor)
        for resource, weights in enumerate(self.weights):
            if resource not in used:
                total = _exact_sum(weights[chosen])
                used[resource] = int(total) if weights.dtype == np.int64 else float(total)
        return [used[resource] for resource in range(len(self.weights))]

    # Between the user's units and those of `c`, `A` and `b`

    @cached_property
    def least_value(self) -> int:
        """No selection has a smaller c.x."""
        return int(self.c[self.c < 0].sum())

    @cached_property
    def greatest_value(self) -> int:
        """No selection has a greater c.x."""
        return int(self.c[self.c > 0].sum())

    def bound_in_user_units(self, bound: float) -> float:
        """What an upper bound on c.x says of the user's objective. When minimising, that is a lower bound."""
        return _unscaled(bound, self._profit_factor)

    def attainable(self, value: float) -> int:
        """A user's value in the units of `c`: if a selection is worth `value`, one has c.x of at least this."""
        if not -math.inf < value < math.inf:
            raise InputError(f"a value must be a finite number, not {value}")
        scaled = meant(float(value)) * self._profit_factor
        noise = min(abs(scaled) * _FLOAT_SUM_NOISE, Fraction(1, 2))
        return max(self.least_value, math.ceil(scaled - noise))

    def unscaled_row(self, row: int) -> tuple[Floats, float]:
        """One of the resource rows of `A @ x <= b`, in the user's numbers. That of a minimum is negated."""
        kind, resource = self.row_sources[row]
        assert resource is not None
        if kind == "capacity":
            return self.weights[resource], float(self.capacities[resource])
        return -self.weights[resource], -float(self.minimums[resource] or 0)

    def with_resources(self, weights: ArrayLike, capacities: Limits, minimums: Limits = None) -> "Instance":
        """The same rules and the very same `c`, under limits that allow no more than these do."""
        keywords: dict[str, Any] = vars(self.rules) | {"name": self.name, "item_names": self.item_names}
        other = Instance(self.c, weights, capacities, minimums=minimums, **keywords)
        other.__setstate__({key: vars(self)[key] for key in _OBJECTIVE})
        return other

    def _positions(self, items: Items) -> NDArray[np.intp]:
        given = np.asarray(items)
        mask = given if given.dtype == bool else as_mask(given, self.n)
        return given.astype(np.intp, copy=False) if mask is None else np.flatnonzero(mask)


def _usable(numbers: Numbers, rules: Rules) -> Mask:
    """False for items that are plainly in no solution."""
    can_be_offset = numbers.weights.min(axis=1) < 0
    capacities = np.where(can_be_offset, np.inf, numbers.capacities)
    usable: Mask = np.logical_and.reduce(numbers.weights <= capacities[:, None])
    usable[list(rules.exclude)] = False
    return usable


def _plainest(numbers: Floats, scaled: Integers) -> NDArray[Any]:
    """Whole numbers as integers, sharing memory with their scaled form where they equal it."""
    if np.array_equal(numbers, scaled):
        return scaled
    return numbers.astype(np.int64) if (numbers == np.rint(numbers)).all() else numbers


def _plainest_limits(limits: Floats, scaled: Integers) -> NDArray[Any]:
    is_given = np.isfinite(limits)
    if is_given.all():
        return _plainest(limits, scaled)
    with_gaps = np.full(len(limits), None)
    with_gaps[is_given] = _plainest(limits[is_given], scaled).tolist()
    return with_gaps


def _unscaled(total: float, factor: int | Fraction) -> float:
    if abs(factor) == 1 or not math.isfinite(total):
        return total if factor > 0 else 0 - total  # never -0.0
    return float(Fraction(total) / factor)  # the factor itself may be too large for a float


def _exact_sum(numbers: NDArray[Any]) -> Fraction:
    return sum(map(meant, numbers.tolist()), Fraction(0))
