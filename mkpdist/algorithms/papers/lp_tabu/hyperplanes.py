"""Section 4: which hyperplanes sum x = k are worth a search, and the LP point of each."""

import math
from dataclasses import dataclass, field
from typing import Self

from mkpdist.relaxation.lp import Relaxation, item_counts, relax
from mkpdist.run.run import Run


@dataclass
class Side:
    """The hyperplanes on one side of the root LP's point. The LP bound is concave in k, so it falls along them."""

    unsolved: range  # outward
    waiting: tuple[int, Relaxation] | None = None  # the next one, with its LP


@dataclass
class Hyperplanes:
    """`counts` runs from k_min to k_max: the k on which the LP allows a value above `floor`."""

    floor: int
    counts: range
    sides: tuple[Side, Side]
    lp_bounds: dict[int, float] = field(default_factory=dict)

    @classmethod
    def above(cls, floor: int, root: Relaxation, run: Run) -> Self:
        counts = _counts_above(floor, run)
        below = sum(k <= root.x.sum() for k in counts)
        return cls(floor, counts, (Side(counts[:below][::-1]), Side(counts[below:])))

    def take_best(self, run: Run) -> tuple[int, Relaxation] | None:
        """Of those not yet taken, the one with the highest LP bound. An LP is solved only when it may be that one."""
        for side in self.sides:
            side.waiting = side.waiting or self._solve_next(side, run)
        bounds = [side.waiting[1].bound if side.waiting else -math.inf for side in self.sides]
        side = self.sides[bounds.index(max(bounds))]
        best, side.waiting = side.waiting, None
        return best

    def tighten(self, best_value: int, run: Run) -> None:
        """Narrow `counts` to a better value. Once all their LPs are solved, the highest bounds the instance."""
        if best_value > self.floor and not self._all_solved():
            self.floor, self.counts = best_value, _counts_above(best_value, run)
        if self._all_solved():
            run.bound_remaining(max([self.floor, *(self.lp_bounds[k] for k in self.counts)]))

    def _all_solved(self) -> bool:
        return all(k in self.lp_bounds for k in self.counts)

    def _solve_next(self, side: Side, run: Run) -> tuple[int, Relaxation] | None:
        instance = run.instance
        while side.unsolved and not run.should_stop():
            k, side.unsolved = side.unsolved[0], side.unsolved[1:]
            if k in self.counts:
                lp = relax(instance.c, instance.A, instance.b, k, run.should_stop)
                self.lp_bounds[k] = -math.inf if lp is None else lp.bound
                if lp is not None:
                    return k, lp
        return None


def _counts_above(floor: int, run: Run) -> range:
    return item_counts(run.instance.c, run.instance.A, run.instance.b, floor, run.should_stop)
