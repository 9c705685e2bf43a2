"""The 0-1 program that a peer is given, and how far floating-point answers about it can be believed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from mkpdist.problem.arrays import Floats, Integers, Mask, Matrix
from mkpdist.problem.instance import Instance

# A solver must tell a value or a load from the next integer, and two ratios of profit to weight from each other.
# Beyond these sizes its tolerances cannot: HiGHS and CPLEX prove wrong optima with profits and weights near 10**5.
LARGEST_PROFIT = 10_000
LARGEST_WEIGHT = 50_000
LARGEST_SUM = 10**9
SCALED_BITS = 14  # larger weights are scaled to this size
# Larger profits are scaled to this size, by a factor that leaves them no common unit. A solver that sees whole numbers
# drops whatever falls a hair short of the next one, so that the least rounding error costs it a solution.
SCALED_PROFIT = 2**18 * 3 / math.pi
# What a bound on scaled profits is then raised by, as shares of the largest profit and of the sum of all.
MARGIN_OF_LARGEST, MARGIN_OF_SUM = 1e-8, 1e-11
SAFE_ERROR = 0.1  # in a whole number
TIGHTEST_TOLERANCE = 1e-9  # solvers refuse less


@dataclass(frozen=True)
class BinaryProgram:
    """An instance without the items that never fit or never help, the rows that never bind, and common factors."""

    c: Integers
    A: Matrix
    b: Integers
    items: Integers  # the instance's number of each column
    profit_unit: int

    @classmethod
    def of(cls, instance: Instance) -> "BinaryProgram":
        c, A, b = instance.c, instance.matrix, instance.b
        can_fit = A.fitting(b - A.least_loads())
        frees_room = A.with_values(A.values < 0).priced(np.ones(len(b))) > 0
        items = np.flatnonzero(can_fit & ((c > 0) | frees_room))
        c, A = c[items], A.take(columns=items)
        binds = A.most_loads() > b
        A, b = A.take(rows=binds), b[binds]
        profit_unit, row_units = max(1, int(np.gcd.reduce(c))), _over_each_row(np.gcd, A)
        return cls(c // profit_unit, A.with_values(A.values // A.by_row(row_units)), b // row_units, items, profit_unit)

    def without(self, x: Mask) -> "BinaryProgram":
        """With one more row, which asks for a gain over `x` in some item. It cuts off nothing that is worth more."""
        gains = np.where(x, self.c < 0, self.c > 0)
        row = np.where(x, 1, -1) * gains
        return replace(self, A=Matrix.stacked([self.A, Matrix.of(row[None])]), b=np.append(self.b, row @ x - 1))

    @property
    def is_plainly_infeasible(self) -> bool:
        return bool((self.A.least_loads() > self.b).any())

    @cached_property
    def rows_suit_floats(self) -> bool:
        return _largest(self.A.values) <= LARGEST_WEIGHT and _largest(self.b) <= LARGEST_SUM

    @cached_property
    def suits_floats(self) -> bool:
        return self.rows_suit_floats and _largest(self.c) <= LARGEST_PROFIT and int(abs(self.c).sum()) <= LARGEST_SUM

    @property
    def largest_entry(self) -> int:
        """Of the profits as a floating-point solver gets them, and of the weights."""
        return max(round(_largest(self.c) / self.profit_scale), _largest(self.A.values))

    @property
    def profit_scale(self) -> float:
        return 1.0 if self.suits_floats else _largest(self.c) / SCALED_PROFIT

    @property
    def margin(self) -> float:
        """By how much a floating-point solver's bound may be too low, if the rows suit it. In the units of `c`."""
        if self.suits_floats:
            return 0.0
        return MARGIN_OF_LARGEST * _largest(self.c) + MARGIN_OF_SUM * float(abs(self.c).sum())

    def value_of(self, x: Mask) -> int:
        """In the units of `instance.c`."""
        return int(self.c[x].sum()) * self.profit_unit

    def as_floats(self) -> tuple[Floats, Matrix, Floats]:
        """c, A and b for a floating-point solver. Large rows are scaled by powers of two, which rounds nothing."""
        A, scales = self.A, np.ones(len(self.b))
        if not self.rows_suit_floats:
            scales = 2.0 ** np.maximum(0, np.frexp(_over_each_row(np.maximum, A))[1] - SCALED_BITS)
        return self.c / self.profit_scale, A.with_values(A.values / A.by_row(scales)), self.b / scales

    def bound_on_instance(self, bound: float) -> float:
        """Rounded to the nearest integer, not down, since the solver's figure may be a little low."""
        if not math.isfinite(bound):
            return bound
        whole = math.floor(bound)
        return (whole + (bound - whole >= 0.5)) * self.profit_unit

    def repaired(self, x: Mask) -> Mask | None:
        """`x` if it fits exactly; else without the items that pay least for the excess they remove, if that fits."""
        x = x.copy()
        excess = self.A.times(x) - self.b
        while (over := excess > 0).any():
            broken = self.A.take(rows=over)
            removed = broken.with_values(np.minimum(broken.values, broken.by_row(excess[over])))
            relief = x * removed.priced(1 / excess[over])
            if not (relief > 0).any():
                return None
            dropped = int((relief / np.maximum(self.c, 1)).argmax())
            x[dropped] = False
            excess -= self.A.loads(np.array([dropped]))
        return x


def listed_rows(A: Matrix) -> list[tuple[list[int], list[float]]]:
    """The columns and the values of each row's non-zeros."""
    starts, columns, values = (array.tolist() for array in A.compressed())
    return [(columns[start:end], values[start:end]) for start, end in pairwise(starts)]


def _over_each_row(reduction: np.ufunc, A: Matrix) -> Integers:
    """The greatest common divisor, or the maximum, of each row's absolute values; at least 1."""
    if A.is_dense:
        reduced = reduction.reduce(abs(A.values), axis=1, initial=0)
    else:
        reduced = np.zeros(len(A), np.int64)
        reduction.at(reduced, A.entries()[0], abs(A.values))
    at_least_one: Integers = np.maximum(1, reduced)
    return at_least_one


def _largest(numbers: Integers) -> int:
    return int(abs(numbers).max(initial=1))


def tolerance(size: int, default: float) -> float:
    """A solver's default tolerance, tightened if need be until that share of `size` is well under one unit."""
    return min(default, max(SAFE_ERROR / size, TIGHTEST_TOLERANCE))
