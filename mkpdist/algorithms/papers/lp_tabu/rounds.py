"""Section 4: which hyperplanes sum x = k are worth a search, and how their searches share the workers and the time.

They take turns in rounds, and each round doubles both their number and their work, so that a short run goes to the best
hyperplanes. A round depends on earlier rounds alone, and so not on the workers or the clock.
"""

import math
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Self

from mkpdist.algorithms.papers.lp_tabu.params import LpTabuParams
from mkpdist.algorithms.papers.lp_tabu.search import HyperplaneSearch, begin, search_slice
from mkpdist.problem.arrays import Integers
from mkpdist.relaxation.lp import Relaxation, item_counts, relax
from mkpdist.run.plain_data import checkpointed
from mkpdist.run.run import Run

FIRST_SLICE, LONGEST_SLICE = 20_000_000, 400_000_000  # in work, of about a nanosecond each
_FIRST_HYPERPLANES = 2  # one on each side of the root LP's point, as a rule


@dataclass
class Side:
    """The hyperplanes on one side of the root LP's point. The LP bound is concave in k, so it falls along them."""

    unsolved: range  # outward
    waiting: tuple[int, Relaxation] | None = None  # the next one, with its LP


@dataclass
class Hyperplanes:
    """`counts` runs from k_min to k_max: the k on which the LP allows a value above `cutoff`."""

    cutoff: int
    counts: range
    sides: tuple[Side, Side]
    lp_bounds: dict[int, float] = field(default_factory=dict)

    @classmethod
    def above(cls, cutoff: int, root: Relaxation, run: Run) -> Self:
        counts = _counts_above(cutoff, run)
        below = sum(k <= root.x.sum() for k in counts)
        return cls(cutoff, counts, (Side(counts[:below][::-1]), Side(counts[below:])))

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
        if best_value > self.cutoff and not self._all_solved():
            self.cutoff, self.counts = best_value, _counts_above(best_value, run)
        if self._all_solved():
            run.bound_remaining(max([self.cutoff, *(self.lp_bounds[k] for k in self.counts)]))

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


def _counts_above(cutoff: int, run: Run) -> range:
    return item_counts(run.instance.c, run.instance.A, run.instance.b, cutoff, run.should_stop)


@dataclass
class Rounds:
    """All that is needed to go on; between two rounds, this is a checkpoint."""

    hyperplanes: Hyperplanes
    start_items: Integers
    start_counts: range
    best_value: int  # when the last round ended; a resumed run may know a better one, from the round that it repeats
    searches: dict[int, HyperplaneSearch] = field(default_factory=dict)  # by k
    work: int = FIRST_SLICE  # of each search in the next round
    finished: bool = False

    @classmethod
    def over(cls, hyperplanes: Hyperplanes, run: Run) -> Self:
        return cls(hyperplanes, run.items, hyperplanes.counts, run.value)

    def copy(self) -> Self:
        return replace(self, hyperplanes=deepcopy(self.hyperplanes), searches=dict(self.searches))

    def open_hyperplanes(self, params: LpTabuParams, run: Run) -> None:
        """Begin searches on as many more hyperplanes as have one, and end those that cannot beat the best value."""
        before = len(self.searches)
        wanted = before + max(_FIRST_HYPERPLANES, before)
        while len(self.searches) < min(wanted, params.hyperplanes or wanted):
            if (best := self.hyperplanes.take_best(run)) is None:
                break
            self.searches[best[0]] = begin(run.instance, params, *best)
        self.hyperplanes.tighten(self.best_value, run)
        for search in self._open_searches():
            if search.lp_bound < self.best_value + 1:
                self.searches[search.k] = search.ended("bounded")
        self.finished = len(self.searches) == before and not self._open_searches()

    def search(self, params: LpTabuParams, run: Run) -> None:
        """Give each open search one slice."""
        for search in self._slices(params, run):
            self.searches[search.k] = search if search.outcome == "open" else search.ended(search.outcome)
            if (solution := search.solution()) is not None:
                run.offer(solution)
        self.best_value = run.value
        self.work = min(2 * self.work, LONGEST_SLICE)

    def _slices(self, params: LpTabuParams, run: Run) -> Iterator[HyperplaneSearch]:
        turns = [(search, params, self.work) for search in self._open_searches()]
        return run.map(search_slice, turns, kind="hyperplane", label=lambda turn: f"k={turn[0].k}")

    def _open_searches(self) -> list[HyperplaneSearch]:
        return [search for search in self.searches.values() if search.outcome == "open"]


checkpointed(Rounds, "lp_tabu.rounds")
checkpointed(Hyperplanes, "lp_tabu.hyperplanes", formerly={"cutoff": "floor"})
checkpointed(Side, "lp_tabu.side")
checkpointed(HyperplaneSearch, "lp_tabu.search")
checkpointed(Relaxation, "relaxation")
