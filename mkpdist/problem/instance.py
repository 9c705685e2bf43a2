"""An instance: the user's problem, and its form for algorithms: maximise c.x subject to A x <= b, x in {0, 1}^n."""

import copy
import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats, Integers, Mask, Matrix
from mkpdist.problem.logical import Constraint, Item, LogicalConstraints, checked_logical, is_whole
from mkpdist.problem.scaling import ROUNDING_UNITS, integer_rows, meant, scale_profits
from mkpdist.problem.validation import Numbers, as_mask, checked_names, checked_numbers, storable

if TYPE_CHECKING:
    from mkpdist.problem.quantities import Pieces, Range

Items = Sequence[int] | Integers | Mask | Mapping[int, int]
Selection = list[int] | dict[int, int]  # the chosen items; with their quantities, if the instance has any
Limits = ArrayLike | Sequence[float | None] | None
Origin = Literal["public", "generated", "file", "python"]
Sense = Literal["max", "min"]

_FLOAT_SUM_NOISE = Fraction(1, 10**9)  # the share by which a user's sum of floats may be off
# Up to these sizes, a digest takes in every cell of the weights. Beyond them, it takes the non-zeros.
_DIGESTED_ROWS, _DIGESTED_CELLS = 10_000, 50_000_000


class Instance:
    """A validated, immutable problem: choose the items of most total profit whose weights keep within the limits.

    Args:
        profits: One number for each of the n items. With `sense="min"` they are costs.
        weights: One row of n numbers for each resource. A single row may be given flat, and many as one of
            SciPy's sparse matrices.
        capacities: For each resource, the most that the chosen items may use, or None.
        minimums: For each resource, the least that they must use, or None. Equal to the capacity, it means "exactly".
        sense: "max" or "min".
        at_most_one: Groups of items, of each of which at most one is chosen. Items go by name or by number from 0.
        exactly_one: Groups of items, of each of which exactly one is chosen.
        requires: Pairs of items. The first may be chosen only together with the second.
        include: Items that must be chosen.
        exclude: Items that must not be chosen.
        count: How many items are chosen: a number, or a pair (least, most) of which either may be None.
        quantity: The most copies of an item, by default 1: one number for all, or a list with an entry for each item.
            An entry may also be a pair (least, most). None in an entry, or infinity, leaves the limit to the
            constraints.
        stated: Whether each of the `resource_names` is a rule in the user's words, limit and all.
        name: Names the instance in answers and tables.
        item_names: One name for each item.
        resource_names: One name for each resource.
        origin: Where the instance came from. Readers and generators set it.
        set_name: The benchmark set that it belongs to.
        reading: A line on how a file was understood, which the answer repeats.

    `profits`, `weights`, `capacities` and `minimums` are in the user's units, and may have any sign. Algorithms
    maximise `c @ x` subject to `A @ x <= b`: read-only, C-ordered int64 arrays in which the absolute values of every
    row sum to less than 2**53. They state the same problem, unless the user's numbers are arbitrary floats: then they
    state a very close relaxation of it. With quantities, x has several columns for an item.
    """

    name: str
    origin: Origin
    set_name: str
    reading: str
    item_names: tuple[str, ...] | None
    resource_names: tuple[str, ...] | None
    profits: NDArray[Any]
    weight_matrix: Matrix
    capacities: NDArray[Any]  # of objects, if one of them is None
    minimums: tuple[float | None, ...]
    sense: Sense
    stated: bool
    logical: LogicalConstraints
    quantity: "tuple[Range, ...] | None"  # None if no item can be taken other than once or not at all
    pieces: "Pieces | None"  # what the columns of `A` stand for, if there are quantities
    c: Integers
    matrix: Matrix  # `A`, in no more memory than it needs
    b: Integers
    row_sources: tuple[Constraint, ...]  # the user's constraint behind each row of `A`
    precision: float  # how far from the optimum an "optimal" value may lie: 0 unless the profits were rounded
    profit_noise: int  # how much of c.x may be rounding, which no search need chase
    rounded_rows: tuple[int, ...]  # the constraints that `A` and `b` relax
    _profit_factor: int | Fraction  # negative when minimising
    row_factors: tuple[int | Fraction, ...]  # by which the rows of the resources were scaled

    def __init__(
        self,
        profits: ArrayLike,
        weights: ArrayLike | Matrix = (),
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
        quantity: Any = None,
        stated: bool = False,
        name: str = "",
        item_names: Iterable[Any] | None = None,
        resource_names: Iterable[Any] | None = None,
        origin: Origin = "python",
        set_name: str = "",
        reading: str = "",
    ) -> None:
        if not isinstance(sense, str) or sense not in ("max", "min"):
            raise InputError(f"sense must be 'max' or 'min', not {sense!r:.40}")
        given = {
            "at_most_one": at_most_one,
            "exactly_one": exactly_one,
            "requires": requires,
            "include": include,
            "exclude": exclude,
            "count": count,
        }
        may_lack_rows = quantity is not None or any(keyword is not None for keyword in given.values())
        numbers = checked_numbers(profits, weights, capacities, minimums, may_lack_rows=may_lack_rows)
        item_names = checked_names("item_names", item_names, len(numbers.profits))
        logical = checked_logical(given, len(numbers.profits), item_names)
        ranges, pieces, logical = _with_quantities(quantity, numbers, logical, item_names)
        columns, sizes = numbers, None
        if pieces:
            spread = numbers.weights.take(columns=pieces.items)
            columns, sizes = numbers._replace(profits=numbers.profits[pieces.items], weights=spread), pieces.sizes
        n, sign = len(columns.profits), 1 if sense == "max" else -1
        objective = scale_profits(sign * columns.profits, lambda: _usable(columns, logical, sizes), sizes)
        noise = 0 if objective.exact else ROUNDING_UNITS * n
        rows = integer_rows(columns, [*logical.rows(n), *(pieces.rows() if pieces else ())], sizes)
        self.__setstate__(
            {
                "name": storable(name),
                "origin": origin,
                "set_name": storable(set_name),
                "reading": storable(reading),
                "item_names": item_names,
                "resource_names": checked_names("resource_names", resource_names, len(numbers.weights)),
                "profits": _plainest(numbers.profits, objective.integers),
                "weight_matrix": numbers.weights.with_values(_plainest(numbers.weights.values, rows.matrix.values)),
                "capacities": _plainest_limits(numbers.capacities, rows.b),
                "minimums": tuple(_plainest_limits(numbers.minimums, rows.b).tolist()),
                "sense": sense,
                "stated": bool(stated),
                "logical": logical,
                "quantity": ranges,
                "pieces": pieces,
                "c": objective.integers,
                "matrix": rows.matrix,
                "b": rows.b,
                "row_sources": rows.sources,
                "precision": 0 if objective.exact else float(2 * noise / objective.factor),
                "profit_noise": noise,
                "rounded_rows": rows.rounded,
                "_profit_factor": sign * objective.factor,
                "row_factors": rows.factors,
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

    @property
    def A(self) -> Integers:
        """The rows that algorithms work on, in full. A sparse model takes the memory for them only when asked."""
        return self.matrix.dense()

    @property
    def weights(self) -> NDArray[Any]:
        """The user's weights, in full. A sparse model takes the memory for them only when asked."""
        return self.weight_matrix.dense()

    # What kind of problem it is

    @property
    def n(self) -> int:
        """The number of columns of `A`: one for each item, and more for quantities."""
        return len(self.c)

    @property
    def m(self) -> int:
        """The number of rows of `A`: one for each capacity, and more for minimums and logical constraints."""
        return len(self.b)

    @property
    def resource_rows(self) -> int:
        """How many of the first rows of `A` come from `weights`. The others are logical constraints."""
        return len(self.row_factors)

    @cached_property
    def is_pure(self) -> bool:
        """Whether nothing in `c`, `A` and `b` is negative, so that every method for the pure MKP can solve it."""
        return all(numbers.min(initial=0) >= 0 for numbers in (self.c, self.matrix.values, self.b))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is nothing but profits, weights and capacities, none of them negative or None."""
        if self.side_constraints or self.capacities.dtype == object:
            return False
        given = self.profits, self.weight_matrix.values, self.capacities
        return all(numbers.min(initial=0) >= 0 for numbers in given)

    @property
    def side_constraints(self) -> dict[str, Any]:
        """The keywords that state this problem together with its profits, weights and capacities, as JSON data."""
        keywords: dict[str, Any] = {} if self.sense == "max" else {"sense": self.sense}
        if any(minimum is not None for minimum in self.minimums):
            keywords["minimums"] = list(self.minimums)
        if self.quantity:
            keywords["quantity"] = [most if least == 0 else [least, most] for least, most in self.quantity]
        return keywords | self.logical.as_keywords()

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the user's numbers and constraints alone. Run ids rest on it, so it must never change."""
        fingerprint = hashlib.sha256()
        capacities = [math.inf if capacity is None else capacity for capacity in self.capacities.tolist()]
        sizes = len(self.profits), len(capacities)
        for numbers in chain([sizes, self.profits], _digested(self.weight_matrix), [capacities]):
            fingerprint.update(np.asarray(numbers, "<f8").data)
        if side_constraints := self.side_constraints | self.logical.in_fixed_order().as_keywords():
            fingerprint.update(json.dumps(side_constraints, sort_keys=True).encode())
        return fingerprint.hexdigest()[:32]

    def describe(self, constraint: Constraint) -> str:
        """One of the user's constraints in words, such as "budget at most 70"."""
        kind, index = constraint
        if kind == "quantity":
            if index is None or self.quantity is None:
                return "each item within its quantity"
            name = self.item_names[index] if self.item_names else f"item {index}"
            return f"at least {self.quantity[index][0]} of {name}"
        if kind not in ("capacity", "minimum") or index is None:
            return self.logical.describe(constraint, self.item_names)
        resource = self.resource_names[index] if self.resource_names else f"resource {index}"
        if self.stated:
            return resource
        if kind == "capacity":
            return f"{resource} at most {self.capacities[index]:.16g}"
        return f"{resource} at least {self.minimums[index]:.16g}"

    # Selections, given as item numbers, a boolean mask, a 0/1 vector, or a dict of items and their quantities

    def fits(self, items: Items) -> bool:
        """Whether the items keep every constraint, exactly, in the numbers the user gave."""
        return self.violation(items) is None

    def exceeded(self, items: Items) -> int | None:
        """A row of `A` whose constraint the items break, if there is one."""
        chosen = self.columns_of(items)
        slack = self.b - self.matrix.loads(chosen)
        if slack.min() < 0:
            return int(slack.argmin())
        # Rounding may have hidden an excess.
        if doubtful := [row for row in self.rounded_rows if slack[row] < ROUNDING_UNITS * len(chosen)]:
            quantities = self._quantities(chosen)
            for row in doubtful:
                resource, sign, limit = self._side(row)
                if sign * self._exact_use(resource, quantities) > meant(limit):
                    return row
        return None

    def violation(self, items: Items) -> str | None:
        """Why the items are no solution, as the end of a sentence about them; None if they are one."""
        try:
            row = self.exceeded(items)
        except _NoSelection as error:
            return error.flaw
        return None if row is None else self.breach_of(row)

    def breach_of(self, row: int) -> str:
        """What a selection does that exceeds this row of `A`, as the end of a sentence about it."""
        source = self.row_sources[row]
        if source.kind == "capacity" and not self.stated:
            return f"exceeds the capacity of constraint {source.index}"
        return f'breaks the constraint "{self.describe(source)}"'

    def value_of(self, items: Items) -> float:
        """The items' total profit or cost in the user's units; an int if all profits are whole."""
        chosen = self.columns_of(items)
        if self.precision:
            totals = self.profits * self._quantities(chosen)
            return math.fsum(totals[totals != 0].tolist())
        return _unscaled(int(self.c[chosen].sum()), self._profit_factor)

    def usage(self, items: Items) -> list[float]:
        """How much of each resource the items take, in the user's units."""
        chosen = self.columns_of(items)
        scaled_usage, rounded = self.matrix.loads(chosen).tolist(), set(self.rounded_rows)
        used: dict[int | None, float] = {}
        for row, (source, factor) in enumerate(zip(self.row_sources, self.row_factors, strict=False)):
            if row not in rounded:
                used[source.index] = _unscaled(scaled_usage[row], factor if source.kind == "capacity" else -factor)
        resources, quantities = range(len(self.capacities)), self._quantities(chosen)
        for resource in resources:
            if resource not in used:
                total = self._exact_use(resource, quantities)
                used[resource] = int(total) if self.weight_matrix.values.dtype == np.int64 else float(total)
        return [used[resource] for resource in resources]

    def selection(self, columns: Items) -> Selection:
        """What an algorithm's solution means: a list of items or, if there are quantities, a dict that gives them."""
        chosen = self.columns_of(columns)
        if self.pieces is None:
            return list(chosen.tolist())
        quantities = self.pieces.quantities(chosen)
        items = np.flatnonzero(quantities)
        return dict(zip(items.tolist(), quantities[items].tolist(), strict=True))

    def columns_of(self, items: Items) -> Integers:
        """The columns of `A` that a selection takes."""
        if isinstance(items, Mapping):
            return self._columns_for(items)
        given = np.asarray(items)
        mask = given if given.dtype == bool else as_mask(given, self.n)
        return given.astype(np.int64, copy=False) if mask is None else np.flatnonzero(mask)

    def _columns_for(self, quantities: Mapping[int, int]) -> Integers:
        wanted = np.zeros(len(self.profits))
        for item, quantity in quantities.items():
            if not (is_whole(item) and 0 <= item < len(wanted) and is_whole(quantity)):
                raise _NoSelection(f"takes {quantity!r:.40} of {item!r:.40}, not a whole quantity of an item's number")
            wanted[int(item)] = quantity
        least, most = (self.pieces.least, self.pieces.most) if self.pieces else (0, 1)
        if len(outside := np.flatnonzero((wanted < least) | (wanted > most))):
            raise _NoSelection(f"takes {wanted[outside[0]]:.0f} of item {outside[0]}, which is out of its range")
        return self.pieces.columns(wanted.astype(np.int64)) if self.pieces else np.flatnonzero(wanted)

    def _quantities(self, columns: Integers) -> Integers:
        return self.pieces.quantities(columns) if self.pieces else np.bincount(columns % self.n, minlength=self.n)

    def _exact_use(self, resource: int, quantities: Integers) -> Fraction:
        place, items = self.weight_matrix.place_of(resource)
        weights, taken = self.weight_matrix.values[place], quantities[items]
        terms = zip(weights[taken != 0].tolist(), taken[taken != 0].tolist(), strict=True)
        return sum((meant(weight) * quantity for weight, quantity in terms), Fraction(0))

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

    def by_column(self, numbers: NDArray[Any]) -> NDArray[Any]:
        """From a number for one copy of each item to one for each column of `A`."""
        return numbers[self.pieces.items] * self.pieces.sizes if self.pieces else numbers

    def unscaled_row(self, row: int) -> tuple[Floats, float]:
        """One of the resource rows of `A @ x <= b`, in the user's numbers. That of a minimum is negated."""
        resource, sign, limit = self._side(row)
        return sign * self.by_column(self.weight_matrix.row(resource)), limit

    def _side(self, row: int) -> tuple[int, int, float]:
        """The resource behind a row, the sign of its weights there, and the row's limit."""
        kind, resource = self.row_sources[row]
        assert resource is not None
        if kind == "capacity":
            return resource, 1, float(self.capacities[resource])
        return resource, -1, -float(self.minimums[resource] or 0)

    def with_rows(self, matrix: Matrix, b: Integers, **changes: Any) -> "Instance":
        """The very same `c` and columns, under rows that allow no more than these do."""
        other = copy.copy(self)
        vars(other).pop("is_pure", None)
        other.__setstate__({"matrix": matrix, "b": b, **changes})
        return other


def quantities_of(selection: Selection) -> dict[int, int]:
    return selection if isinstance(selection, dict) else dict.fromkeys(selection, 1)


class _NoSelection(InputError):
    """Quantities that no columns make up."""

    def __init__(self, flaw: str) -> None:
        super().__init__(f"the selection {flaw}")
        self.flaw = flaw


def _with_quantities(
    quantity: Any, numbers: Numbers, logical: LogicalConstraints, names: Sequence[str] | None
) -> "tuple[tuple[Range, ...] | None, Pieces | None, LogicalConstraints]":
    """Ranges within 0 and 1 are no quantities: they only force or bar their items."""
    if quantity is None:
        return None, None, logical
    from mkpdist.problem.quantities import checked_ranges, pieces_for

    ranges = checked_ranges(quantity, len(numbers.profits))
    if not set(ranges) <= {(0, 0), (0, 1), (1, 1)}:
        return ranges, pieces_for(ranges, numbers, logical, names), logical
    forced = {item for item, (least, _) in enumerate(ranges) if least == 1}.union(logical.include)
    barred = {item for item, (_, most) in enumerate(ranges) if most == 0}.union(logical.exclude)
    return None, None, replace(logical, include=tuple(sorted(forced)), exclude=tuple(sorted(barred)))


def _usable(numbers: Numbers, logical: LogicalConstraints, sizes: Integers | None) -> Mask:
    """False for columns that are plainly in no solution."""
    weights = numbers.weights
    can_be_offset = weights.rows_with(weights.values < 0) | (sizes is not None and sizes.min() < 0)
    usable = weights.fitting(np.where(can_be_offset, np.inf, numbers.capacities))
    usable[list(logical.exclude)] = False
    return usable


def _digested(weights: Matrix) -> Iterator[NDArray[Any]]:
    m, n = weights.shape
    if m > _DIGESTED_ROWS or m * n > _DIGESTED_CELLS:
        yield from weights.entries()
    else:
        yield from [weights.values.ravel()] if weights.is_dense else map(weights.row, range(m))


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
