"""The exact search, in passes.

A pass searches for a value above a cutoff. If it finds none, the cutoff is a new upper bound. Each has a lower cutoff
than the one before, and their growth foretells the cost of the final pass, whose cutoff is the best value found.
"""

import math
from typing import Any

from mkpdist.algorithms.auto.forecast import TELLING_WORK, FinishedPass, Forecast, trend_of
from mkpdist.algorithms.auto.traits import goal_for
from mkpdist.algorithms.tree.frontier import Branch, Frontier, Slice
from mkpdist.algorithms.tree.hyperplanes import describe, proof_by_hyperplanes
from mkpdist.algorithms.tree.subtree import Strategy, whole, work_in
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run

_STEPS = (0.02, 0.04, 0.08, 0.12)  # the most that the cutoff falls from pass to pass, as a share of the gap
_GROWTH = 6  # of the work from pass to pass, which the cutoff is chosen to give
_OVERRUN = 2 * _GROWTH  # a pass that has outgrown the last by this much tells more than the trend does
_FINAL_GROWTH = 40  # the final pass begins when it should cost at most this many times the last
_FALSE_START = 5_000_000  # pivots; a final pass that was begun at once and takes longer makes way for the others
_TELLING_FINAL_WORK = 30 * TELLING_WORK  # with no trend, a final pass must get this far to be called long
_LEAST_TOTAL = 1.5  # times the work done so far: a pass that is still going is not about to end
_SLICE_FACTOR = 2  # its slices are longer than others, as each begins with an LP in double precision


class Proof:
    def __init__(self, run: Run, root: Relaxation, gap: float, saved: dict[str, Any] | None = None) -> None:
        self._run, self._root, self._gap = run, root, gap
        saved = saved or {}
        self._passes = [FinishedPass(*finished) for finished in saved.get("passes", ())]
        self._nodes: int = saved.get("nodes", 0)
        self.is_final: bool = saved.get("is_final", False)
        self._gave_way: bool = saved.get("gave_way", False)
        self._frontier = Frontier.restored(run, saved["frontier"]) if saved.get("frontier") else None

    @property
    def goal(self) -> int:
        return goal_for(self._run, self._gap)

    def submit(self, seconds: float) -> int | None:
        frontier = self._frontier
        if frontier and self._is_false_start(frontier):
            if frontier.running:
                return None
            self.is_final, self._gave_way = False, True
            self._put_away(frontier)
        elif frontier and frontier.finished and not frontier.running:
            self._passes.append(FinishedPass(frontier.cutoff, frontier.work, frontier.nodes))
            self._put_away(frontier)
        self._frontier = frontier = self._frontier or self._next_pass()
        frontier.least_cutoff = max(frontier.least_cutoff, self.goal)
        frontier.announce_bound()
        return frontier.submit(_SLICE_FACTOR * seconds)

    def absorb(self, ticket: int, result: Slice) -> None:
        assert self._frontier
        self._frontier.absorb(ticket, result)

    def forecast(self) -> Forecast | None:
        """Of the final pass; None while there is nothing to go by."""
        passes, frontier, done = self._passes, self._frontier, 0
        if frontier and self.is_final:
            done = frontier.work
        elif frontier and frontier.work > (_OVERRUN * passes[-1].work if passes else 0):
            passes = [*passes, FinishedPass(frontier.cutoff, frontier.work, frontier.nodes)]  # at least
        trend = trend_of(passes, self._root.bound)
        if trend is None and done < _TELLING_FINAL_WORK:
            return None
        total = max(trend.work_at(self.goal) if trend else 0.0, _LEAST_TOTAL * done)
        work_a_second = work_in(1, self._run.instance.m)
        return Forecast(total / work_a_second, (total - done) / work_a_second)

    def stats(self) -> dict[str, Any]:
        frontier = self._frontier
        planes = describe(frontier) if frontier and self.is_final else {}
        return {"nodes": self._nodes + (frontier.nodes if frontier else 0), "passes": len(self._passes), **planes}

    def saved(self) -> dict[str, Any]:
        return {
            "passes": [list(finished) for finished in self._passes],
            "nodes": self._nodes,
            "is_final": self.is_final,
            "gave_way": self._gave_way,
            "frontier": self._frontier and self._frontier.saved(),
        }

    def _is_false_start(self, frontier: Frontier) -> bool:
        was_begun_at_once = self.is_final and not self._passes and not self._gave_way
        return was_begun_at_once and frontier.work > _FALSE_START

    def _put_away(self, frontier: Frontier) -> None:
        self._nodes += frontier.nodes
        self._frontier = None

    def _next_pass(self) -> Frontier:
        run, lp_bound, goal = self._run, self._root.bound, self.goal
        last_depth = lp_bound - self._passes[-1].cutoff if self._passes else 0.0
        depth = last_depth + _STEPS[min(len(self._passes), len(_STEPS) - 1)] * (lp_bound - goal)
        if trend := trend_of(self._passes, lp_bound):
            depth = min(depth, trend.depth_for(_GROWTH))
            self.is_final |= trend.work_at(goal) <= _FINAL_GROWTH * trend.last.work
        cutoff = min(math.floor(lp_bound - depth), run.upper_bound - 1)
        self.is_final |= cutoff <= goal
        if self.is_final:
            return proof_by_hyperplanes(run, self._root, Strategy(), goal)
        branch = Branch(f"above={cutoff}", 0, run.instance.n, lp_bound)
        return Frontier(run, [branch], [[whole(run.instance.n, run.upper_bound)]], Strategy(), cutoff)
