"""An instance: maximise c.x subject to A x <= b, with x in {0, 1}^n."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats, Integers
from mkpdist.problem.scaling import ROUNDING_UNITS, meant, scale_constraint, scale_profits
from mkpdist.problem.validation import checked_names, checked_numbers, storable

Items = Sequence[int] | Integers
Origin = Literal["public", "generated", "file", "python"]


class Instance:
    """A validated, immutable problem; `weights` is m rows of n.

    `profits`, `weights` and `capacities` are in the user's units. Algorithms work on `c`, `A` and `b`:
    read-only, C-ordered int64 arrays in which every row sums to less than 2**53. They state the same problem,
    unless the user's numbers are arbitrary floats: then they state a very close relaxation of it.
    """

    name: str
    origin: Origin
    set_name: str
    item_names: tuple[str, ...] | None
    resource_names: tuple[str, ...] | None
    profits: NDArray[Any]
    weights: NDArray[Any]
    capacities: NDArray[Any]
    c: Integers
    A: Integers
    b: Integers
    precision: float  # how far below the optimum an "optimal" value may lie: 0 unless the profits were rounded
    profit_noise: int  # how much of c.x may be rounding, which no search need chase
    rounded_rows: tuple[int, ...]  # the constraints that `A` and `b` relax
    _profit_factor: int | Fraction
    _row_factors: tuple[int | Fraction, ...]

    def __init__(
        self,
        profits: ArrayLike,
        weights: ArrayLike,
        capacities: ArrayLike,
        *,
        name: str = "",
        item_names: Iterable[Any] | None = None,
        resource_names: Iterable[Any] | None = None,
        origin: Origin = "python",
        set_name: str = "",
    ) -> None:
        p, w, limits = checked_numbers(profits, weights, capacities)
        objective = scale_profits(p, usable=np.logical_and.reduce(w <= limits[:, None]))
        A, b = np.empty(w.shape, np.int64), np.empty(len(w), np.int64)
        factors, rounded_rows = [], []
        for i, capacity in enumerate(limits.tolist()):
            (A[i], factor, exact), b[i] = scale_constraint(w[i], capacity, i)
            factors.append(factor)
            if not exact:
                rounded_rows.append(i)
        noise = 0 if objective.exact else ROUNDING_UNITS * len(p)
        self.__setstate__(
            {
                "name": storable(name),
                "origin": origin,
                "set_name": storable(set_name),
                "item_names": checked_names("item_names", item_names, len(p)),
                "resource_names": checked_names("resource_names", resource_names, len(w)),
                "profits": _plainest(p, objective.integers),
                "weights": _plainest(w, A),
                "capacities": _plainest(limits, b),
                "c": objective.integers,
                "A": A,
                "b": b,
                "precision": 0 if objective.exact else float(2 * noise / objective.factor),
                "profit_noise": noise,
                "rounded_rows": tuple(rounded_rows),
                "_profit_factor": objective.factor,
                "_row_factors": tuple(factors),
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
    def n(self) -> int:
        return len(self.c)

    @property
    def m(self) -> int:
        return len(self.b)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the user's numbers alone. Run ids rest on it, so it must never change."""
        fingerprint = hashlib.sha256()
        for numbers in ((self.n, self.m), self.profits, self.weights, self.capacities):
            fingerprint.update(np.asarray(numbers, "<f8").data)
        return fingerprint.hexdigest()[:32]

    def fits(self, items: Items) -> bool:
        """Whether the items respect every capacity, exactly, in the numbers the user gave."""
        return self.exceeded(items) is None

    def exceeded(self, items: Items) -> int | None:
        """A constraint that the items break, if there is one."""
        chosen = self._positions(items)
        slack = self.b - self.A[:, chosen].sum(axis=1)
        if slack.min() < 0:
            return int(slack.argmin())
        for i in self.rounded_rows:
            within_rounding = slack[i] < ROUNDING_UNITS * len(chosen)
            if within_rounding and _exact_sum(self.weights[i, chosen]) > meant(float(self.capacities[i])):
                return i
        return None

    def value_of(self, items: Items) -> float:
        """The items' profit in the user's units; an int if all profits are whole."""
        chosen = self._positions(items)
        if self.precision:
            return math.fsum(self.profits[chosen].tolist())
        return _unscaled(int(self.c[chosen].sum()), self._profit_factor)

    def usage(self, items: Items) -> list[float]:
        """How much of each resource the items take, in the user's units."""
        chosen = self._positions(items)
        used = list(map(_unscaled, self.A[:, chosen].sum(axis=1).tolist(), self._row_factors))
        for i in self.rounded_rows:
            used[i] = float(_exact_sum(self.weights[i, chosen]))
        return used

    def bound_in_user_units(self, bound: float) -> float:
        """What an upper bound on c.x says of the user's profits."""
        return _unscaled(bound, self._profit_factor)

    def attainable(self, value: float) -> int:
        """A user's lower bound in the units of `c`: if a selection is worth `value`, one has c.x of at least this."""
        if not -math.inf < value < math.inf:
            raise InputError(f"a value must be a finite number, not {value}")
        scaled = meant(float(value)) * self._profit_factor
        noise = min(abs(scaled) / 10**9, Fraction(1, 2))  # a sum of floats may have come out a little high
        return max(0, math.ceil(scaled - noise))

    def with_constraints(self, weights: ArrayLike, capacities: ArrayLike) -> "Instance":
        """The same profits, with the very same `c`, under constraints that allow no more than these do."""
        other = Instance(self.c, weights, capacities, name=self.name, item_names=self.item_names)
        other.__setstate__({key: vars(self)[key] for key in ("profits", "precision", "profit_noise", "_profit_factor")})
        return other

    def _positions(self, items: Items) -> NDArray[np.intp]:
        given = np.asarray(items)
        return np.flatnonzero(given) if given.dtype == bool else given.astype(np.intp, copy=False)


def _plainest(numbers: Floats, scaled: Integers) -> NDArray[Any]:
    """Whole numbers as integers, sharing memory with their scaled form where they equal it."""
    if (numbers == scaled).all():
        return scaled
    return numbers.astype(np.int64) if (numbers == np.rint(numbers)).all() else numbers


def _unscaled(total: float, factor: int | Fraction) -> float:
    if factor == 1 or not math.isfinite(total):
        return total
    return float(Fraction(total) / factor)  # the factor itself may be too large for a float


def _exact_sum(numbers: Floats) -> Fraction:
    return sum(map(meant, numbers.tolist()), Fraction(0))
