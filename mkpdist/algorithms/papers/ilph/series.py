"""The series of LPs, and the account of which of their cuts may be counted in a bound."""

import time
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

from mkpdist.algorithms.papers.ilph.memory import Memory
from mkpdist.algorithms.papers.ilph.params import IlphParams
from mkpdist.algorithms.papers.ilph.problems import ReducedProblem
from mkpdist.algorithms.papers.ilph.reduction import Reduction
from mkpdist.algorithms.papers.ilph.subsolver import ReducedResult
from mkpdist.relaxation.cut_lp import EMPTY, CutLp, LpPoint
from mkpdist.relaxation.cut_mip import solve_mixed
from mkpdist.run.run import Run


class Series:
    """The LP of iteration k bounds only what the cuts 1 to k - 1 leave.

    So its value reaches the run only once the reduced problems of all those iterations are settled.
    """

    def __init__(self, run: Run, params: IlphParams, reduction: Reduction, memory: Memory) -> None:
        self.history: list[dict[str, Any]] = []
        self.cpu_seconds = 0.0
        self._run, self._params, self._reduction, self._memory = run, params, reduction, memory
        self._bounds: list[float] = []
        self._settled: set[int] = set()
        self._counted = 0  # the iterations up to this one are all settled

    def problems(self) -> Iterator[ReducedProblem]:
        """Solve an LP, cut its point off, and yield the reduced problem that holds all that was cut off."""
        lp = CutLp(self._run.instance, self._run.should_stop, self._params.max_cuts)
        lp.start_from(self._reduction.root)
        for iteration in islice(count(1), self._params.iterations):
            point = self._next_point(lp)
            if point is None:
                yield from self._without_lp(iteration)
                return
            self._bounds.append(point.bound)
            if point is EMPTY:
                return
            self._memory.remember(point.x)
            yield self._enter(ReducedProblem.of(point.fractional, point.x == 1, iteration), point.bound)
            if point.bound < self._run.value + 1:  # line 12 of Algorithm 1, which an integral point meets too
                return

    def settle(self, problem: ReducedProblem, result: ReducedResult) -> None:
        """Record the result, whose solution the run must have been offered, and pass on the bounds it releases."""
        instance, row = self._run.instance, self.history[problem.number - 1]
        if result.solution is not None and not problem.merged:
            row["value"] = instance.value_of(result.solution.nonzero()[0])
        if result.outcome == "open":
            return
        row["outcome"] = result.outcome
        for outcome, iterations in (("dominated", problem.dominated), ("merged", problem.merged)):
            for iteration in iterations:
                self.history[iteration - 1]["outcome"] = outcome
        self._settled.update((problem.number, *problem.dominated, *problem.merged))
        while self._counted + 1 in self._settled:
            self._counted += 1
        self._run.bound_remaining(min(self._bounds[: self._counted], default=self._run.upper_bound))

    def close(self) -> None:
        """The first iteration that is not settled has a valid bound too: its LP did not yet have its own cut."""
        self._run.bound_remaining(min(self._bounds[: self._counted + 1], default=self._run.upper_bound))

    def _next_point(self, lp: CutLp) -> LpPoint | None:
        began = time.thread_time()
        lp.restrict(self._reduction.never_left.astype(float), (~self._reduction.never_taken).astype(float))
        point = solve_mixed(lp, self._params.mip_items, self._params.mip_replaces_lp)
        if point is not None and point is not EMPTY:
            lp.cut_off(point)
        self.cpu_seconds += time.thread_time() - began
        return point

    def _without_lp(self, iteration: int) -> Iterator[ReducedProblem]:
        """On numbers that defeat the simplex, a run that was asked to converge ends on the whole instance."""
        if self._run.should_stop():
            return
        self._run.notify(f"ilph: the LP of iteration {iteration} cannot be solved in double precision")
        if self._params.iterations is None:
            self._bounds.append(self._run.upper_bound)
            yield self._enter(self._reduction.remainder(iteration), self._run.upper_bound)

    def _enter(self, problem: ReducedProblem, bound: float) -> ReducedProblem:
        lp_value = self._run.instance.bound_in_user_units(bound)
        self.history.append(
            {"iteration": problem.number, "lp_value": lp_value, "value": None, "free": problem.size, "outcome": "open"}
        )
        return problem
