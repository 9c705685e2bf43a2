"""The exact search. Short passes ask for too much: each lowers the bound, and foretells the proof's cost."""

import math
from typing import Any

from mkpdist.algorithms.tree.frontier import Frontier, Part
from mkpdist.algorithms.tree.hyperplanes import describe, proof_by_hyperplanes
from mkpdist.algorithms.tree.subtree import Rule, whole, work_in
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run

_FIRST_STEP, _STEP = 0.02, 0.12  # the most that a pass asks less than the last, as a share of the gap
_GROWTH = 6  # of the work, from one pass to the next
_LAST_STEP = 40  # the proof itself begins when it should cost at most this many times the latest pass
_TELLING = 30_000  # pivots; smaller passes are mostly overhead and foretell little
_SMALLEST_PASS = 3_000
_FALSE_START = 5_000_000  # a proof that was begun at once and takes longer than this makes way for passes
_CURVE = 0.7  # log(work) is close to linear in this power of the distance below the LP bound


def goal_for(run: Run, gap: float) -> int:
    """The upper bound that would end the run."""
    return max(run.value, math.floor(run.value / (1 - gap))) if gap else run.value


class Proof:
    def __init__(self, run: Run, root: Relaxation, gap: float, saved: dict[str, Any] | None) -> None:
        self._run, self._root, self._gap = run, root, gap
        self._passes: list[list[int]] = saved["passes"] if saved else []  # floor and work of each finished one
        self._nodes: int = saved["nodes"] if saved else 0
        self.is_final: bool = saved["is_final"] if saved else False
        self._frontier = Frontier.restored(run, saved["frontier"]) if saved and saved["frontier"] else None

    @property
    def goal(self) -> int:
        return goal_for(self._run, self._gap)

    def submit(self, seconds: float) -> int | None:
        frontier = self._frontier
        if frontier and self.is_final and not self._passes and frontier.work > _FALSE_START:
            if frontier.running:
                return None
            self._passes.append([math.floor(self._root.bound), _SMALLEST_PASS])
            self._nodes, self._frontier, self.is_final = self._nodes + frontier.nodes, None, False
        elif frontier and frontier.finished and not frontier.running:
            self._passes.append([frontier.floor, frontier.work])
            self._nodes, self._frontier = self._nodes + frontier.nodes, None
        self._frontier = frontier = self._frontier or self._next_pass()
        frontier.least_floor = max(frontier.least_floor, self.goal)
        frontier.announce_bound()
        return frontier.submit(2 * seconds)

    def absorb(self, ticket: int, result: Any) -> None:
        assert self._frontier
        self._frontier.absorb(ticket, result)

    def _next_pass(self) -> Frontier:
        run, top = self._run, self._root.bound
        floor, work = self._passes[-1] if self._passes else (top, 0)
        depth = top - floor + min(_STEP, _FIRST_STEP * 2 ** len(self._passes[:9])) * (top - self.goal)
        if slope := self._slope(self._passes):
            depth = min(depth, (self._position(floor) + math.log(_GROWTH) / slope) ** (1 / _CURVE))
        floor = min(math.floor(top - depth), run.upper_bound - 1)
        self.is_final |= floor <= self.goal or self._work_foretold(self._passes) <= _LAST_STEP * work
        if self.is_final:
            return proof_by_hyperplanes(run, self._root, Rule(), self.goal)
        part = Part(f"above={floor}", 0, run.instance.n, top)
        return Frontier(run, [part], [[whole(run.instance.n, run.upper_bound)]], Rule(), floor)

    def _position(self, floor: float) -> float:
        return max(0.0, self._root.bound - floor) ** _CURVE

    def _slope(self, passes: list[list[int]]) -> float | None:
        if not passes or passes[-1][1] < _TELLING:
            return None
        (earlier, less), (later, more) = [(self._root.bound, _SMALLEST_PASS), *passes[-2:]][-2:]
        return math.log(max(1.5, more / max(less, 1))) / max(self._position(later) - self._position(earlier), 1e-9)

    def _work_foretold(self, passes: list[list[int]]) -> float:
        if (slope := self._slope(passes)) is None:
            return math.inf
        floor, work = passes[-1]
        return work * math.exp(min(100.0, slope * (self._position(self.goal) - self._position(floor))))

    def seconds_foretold(self) -> tuple[float, float] | None:
        """CPU seconds of the whole proof and of what is left of it; None while there is nothing to go by."""
        passes, frontier, done = self._passes, self._frontier, 0
        if frontier and self.is_final:
            done = frontier.work
        elif frontier and frontier.work > (2 * _GROWTH * passes[-1][1] if passes else 0):
            passes = [*passes, [frontier.floor, frontier.work]]  # it has overrun, and will cost this at least
        work = self._work_foretold(passes)
        if work == math.inf and done < 30 * _TELLING:
            return None
        work, a_second = max(work if work < math.inf else 0.0, 1.5 * done), work_in(1, self._run.instance.m)
        return work / a_second, (work - done) / a_second

    def stats(self) -> dict[str, Any]:
        frontier = self._frontier
        planes = describe(frontier) if frontier and self.is_final else {}
        return {"nodes": self._nodes + (frontier.nodes if frontier else 0), "passes": len(self._passes), **planes}

    def saved(self) -> dict[str, Any]:
        frontier = self._frontier and self._frontier.saved()
        return {"passes": self._passes, "nodes": self._nodes, "is_final": self.is_final, "frontier": frontier}
