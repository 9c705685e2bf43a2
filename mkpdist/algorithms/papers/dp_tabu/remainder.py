"""What is left of an instance once some items are fixed."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from mkpdist.kernels.dp_tabu.items import MARGIN, PricedItems
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation, relax
from mkpdist.run.run import Run


@dataclass(frozen=True)
class Remainder:
    """The paper's MKP(x, J). Its item j is item `free[j]` of the instance; the items `taken` are fixed to 1."""

    c: Integers
    A: Integers
    b: Integers
    free: Integers
    taken: Integers
    taken_value: int

    @classmethod
    def whole(cls, instance: Instance) -> Self:
        c, A, b = instance.c.copy(), instance.A.copy(), instance.b.copy()
        return cls(c, A, b, np.arange(instance.n), np.empty(0, np.int64), 0)

    def keep(self, kept: Integers, x: Mask) -> "Remainder":
        """Leave these items free, in this order, and fix the others as in `x`."""
        taken = x.copy()
        taken[kept] = False
        return Remainder(
            self.c[kept],
            np.ascontiguousarray(self.A[:, kept]),
            self.b - self.A @ taken,
            self.free[kept],
            np.concatenate([self.taken, self.free[taken]]),
            self.taken_value + int(self.c @ taken),
        )

    def incumbent(self, run: Run) -> Mask:
        """The run's best solution, on the free items. Items are only ever fixed as they are in it."""
        return np.isin(self.free, run.items)

    def offer(self, run: Run, x: Mask) -> bool:
        return run.offer(np.concatenate([self.taken, self.free[x]]))

    def bound_on_whole(self, bound: float) -> int:
        return self.taken_value + math.floor(bound)

    def relaxation(self, run: Run) -> Relaxation:
        relaxation = relax(self.c, self.A, self.b, should_stop=run.should_stop)
        assert relaxation is not None, "items are fixed as in a solution, so taking no more is feasible"
        return relaxation

    def priced(self, duals: Floats) -> PricedItems:
        """The problem for the kernels, with the LP's duals as multipliers."""
        multipliers = np.maximum(duals, 0.0)
        prices = np.einsum("i,ij->j", multipliers, self.A)
        margin = MARGIN * float(self.c.sum() + prices.sum() + multipliers @ self.b)
        efficiencies = self.c / np.maximum(prices, MARGIN)
        return PricedItems(self.c, self.A.T.copy(), self.b, multipliers, self.c - prices, efficiencies, margin)
