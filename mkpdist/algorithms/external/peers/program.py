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
SCALED_BITS = 14


@dataclass(frozen=True)
class Program:
    """An instance without the items that never fit, the rows that never bind, and common factors."""

    c: Integers
    A: Integers
    b: Integers
    items: Integers  # the instance's number of each column
    profit_unit: int

    @classmethod
    def of(cls, instance: Instance) -> "Program":
        items = np.flatnonzero((instance.b[:, None] >= instance.A).all(axis=0) & (instance.c > 0))
        c, A = instance.c[items], instance.A[:, items]
        binds = A.sum(axis=1) > instance.b
        A, b = A[binds], instance.b[binds]
        profit_unit, row_units = max(1, int(np.gcd.reduce(c))), np.gcd.reduce(A, axis=1)
        return cls(c // profit_unit, A // row_units[:, None], b // row_units, items, profit_unit)

    @property
    def largest_entry(self) -> int:
        return int(max(self.c.max(initial=1), self.A.max(initial=1)))

    @property
    def suits_floats(self) -> bool:
        profit, weight = int(self.c.max(initial=1)), int(self.A.max(initial=1))
        return (
            profit <= LARGEST_PROFIT
            and weight <= LARGEST_WEIGHT
            and profit * weight <= LARGEST_PRODUCT
            and int(self.b.max(initial=self.c.sum())) <= LARGEST_SUM
        )

    def as_floats(self) -> tuple[Floats, Floats, Floats, float]:
        """c, A and b for a floating-point solver, and the factor by which c was divided.

        Numbers too large to be believed anyway are scaled down by powers of two, which gives better solutions.
        """
        largest = np.append(self.A.max(axis=1, initial=1), self.c.max(initial=1))
        scales = 2.0 ** (np.maximum(0, np.frexp(largest)[1] - SCALED_BITS) * (not self.suits_floats))
        return self.c / scales[-1], self.A / scales[:-1, None], self.b / scales[:-1], float(scales[-1])

    def bound_on_instance(self, bound: float) -> int:
        """Rounded to the nearest integer, not down, since the solver's figure may be a little low."""
        whole = math.floor(bound)
        return (whole + (bound - whole >= 0.5)) * self.profit_unit

    def repaired(self, x: Mask) -> Mask:
        """`x` if it fits exactly; else without the items that pay least for the excess they remove."""
        x = x.copy()
        excess = self.A[:, x].sum(axis=1) - self.b
        while (over := excess > 0).any():
            relief = (np.minimum(self.A[over], excess[over, None]) / excess[over, None]).sum(axis=0)
            dropped = int((x * relief / self.c).argmax())
            x[dropped] = False
            excess -= self.A[:, dropped]
        return x


def tolerance(size: int, default: float) -> float:
    """A solver's default tolerance, tightened if need be until an error of that share of `size` is under 0.1."""
    return min(default, max(0.1 / size, 1e-9))
