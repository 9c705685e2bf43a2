"""The 0-1 program that a peer is given, and how far floating-point answers about it can be believed."""

import math
from dataclasses import dataclass

import numpy as np

from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance

# A solver must tell a value or a load from the next integer, and two ratios of profit to weight from each other.
# Beyond these sizes its tolerances cannot: HiGHS and CPLEX prove wrong optima with profits and weights near 10**5.
LARGEST_PROFIT = 120_000
LARGEST_WEIGHT = 50_000
LARGEST_PRODUCT = 5 * 10**8
LARGEST_SUM = 10**9
SCALED_BITS = 14  # larger numbers are scaled to this size, which is within all of those limits
SAFE_ERROR = 0.1  # in a whole number
TIGHTEST_TOLERANCE = 1e-9  # solvers refuse less


@dataclass(frozen=True)
class BinaryProgram:
    """An instance without the items that never fit or never help, the rows that never bind, and common factors."""

    c: Integers
    A: Integers
    b: Integers
    items: Integers  # the instance's number of each column
    profit_unit: int

    @classmethod
    def of(cls, instance: Instance) -> "BinaryProgram":
        c, A, b = instance.c, instance.A, instance.b
        can_fit = (_room(A, b)[:, None] >= A).all(axis=0)
        can_help = (c > 0) | (A < 0).any(axis=0)
        items = np.flatnonzero(can_fit & can_help)
        c, A = c[items], A[:, items]
        binds = np.maximum(A, 0).sum(axis=1) > b
        A, b = A[binds], b[binds]
        profit_unit = max(1, int(np.gcd.reduce(c)))
        row_units = np.maximum(1, np.gcd.reduce(A, axis=1))
        return cls(c // profit_unit, A // row_units[:, None], b // row_units, items, profit_unit)

    @property
    def is_plainly_infeasible(self) -> bool:
        return bool((_room(self.A, self.b) < 0).any())

    @property
    def largest_entry(self) -> int:
        return max(_largest(self.c), _largest(self.A))

    @property
    def suits_floats(self) -> bool:
        profit, weight = _largest(self.c), _largest(self.A)
        return (
            profit <= LARGEST_PROFIT
            and weight <= LARGEST_WEIGHT
            and profit * weight <= LARGEST_PRODUCT
            and max(_largest(self.b), int(abs(self.c).sum())) <= LARGEST_SUM
        )

    def value_of(self, x: Mask) -> int:
        """In the units of `instance.c`."""
        return int(self.c[x].sum()) * self.profit_unit

    def as_floats(self) -> tuple[Floats, Floats, Floats, float]:
        """c, A and b for a floating-point solver, and the factor by which c was divided.

        Numbers too large to be believed anyway are scaled down by powers of two, which gives better solutions.
        """
        largest = np.append(abs(self.A).max(axis=1, initial=1), _largest(self.c))
        spare_bits = np.maximum(0, np.frexp(largest)[1] - SCALED_BITS)
        scales = np.ones(len(largest)) if self.suits_floats else 2.0**spare_bits
        return self.c / scales[-1], self.A / scales[:-1, None], self.b / scales[:-1], float(scales[-1])

    def bound_on_instance(self, bound: float) -> float:
        """Rounded to the nearest integer, not down, since the solver's figure may be a little low."""
        if not math.isfinite(bound):
            return bound
        whole = math.floor(bound)
        return (whole + (bound - whole >= 0.5)) * self.profit_unit

    def repaired(self, x: Mask) -> Mask | None:
        """`x` if it fits exactly; else without the items that pay least for the excess they remove, if that fits."""
        x = x.copy()
        excess = self.A[:, x].sum(axis=1) - self.b
        while (over := excess > 0).any():
            relief = x * (np.minimum(self.A[over], excess[over, None]) / excess[over, None]).sum(axis=0)
            if not (relief > 0).any():
                return None
            dropped = int((relief / np.maximum(self.c, 1)).argmax())
            x[dropped] = False
            excess -= self.A[:, dropped]
        return x


def _room(A: Integers, b: Integers) -> Integers:
    """What each row leaves when all its negative entries are taken, and no others."""
    room: Integers = b - np.minimum(A, 0).sum(axis=1)
    return room


def _largest(numbers: Integers) -> int:
    return int(abs(numbers).max(initial=1))


def tolerance(size: int, default: float) -> float:
    """A solver's default tolerance, tightened if need be until that share of `size` is well under one unit."""
    return min(default, max(SAFE_ERROR / size, TIGHTEST_TOLERANCE))
