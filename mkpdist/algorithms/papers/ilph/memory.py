"""Adaptive memory (section 4.5): reduced problems that come from frequencies and not from an LP."""

from collections import deque

import numpy as np

from mkpdist.algorithms.papers.ilph.params import IlphParams
from mkpdist.algorithms.papers.ilph.problems import Kind, ReducedProblem
from mkpdist.algorithms.papers.ilph.reduction import Reduction
from mkpdist.kernels.packing import pack
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import frozen

PATIENCE = 2  # intensifications in a row that may fail before a diversification


class Memory:
    """Keeps RedFreq and SumFreq, and puts the phases that are due into `waiting`."""

    def __init__(self, instance: Instance, params: IlphParams, reduction: Reduction) -> None:
        self.waiting: deque[ReducedProblem] = deque()
        self._launched: dict[Kind, int] = {"intensification": 0, "diversification": 0}
        self._instance, self._params, self._reduction = instance, params, reduction
        self._red_freq = np.zeros(instance.n, np.int64)
        self._sum_freq = np.zeros(instance.n)
        self._solutions = 0
        self._failures = 0
        self._phases: list[ReducedProblem] = []

    def remember(self, x: Floats | Mask) -> None:
        """Count a solution, of an LP or of a reduced problem. Its fractional items are free in its reduced problem."""
        self._red_freq += (x > 0) & (x < 1)
        self._sum_freq += x
        self._solutions += 1

    def react(self, problem: ReducedProblem, solution: Mask | None, improved: bool) -> None:
        """Learn from a problem's solution, which `improved` on the best one or not."""
        if solution is not None:
            self.remember(solution)
        if problem.kind == "intensification":
            self._after_intensification(improved)
        elif improved and solution is not None:
            launched = self._params.intensification and self._intensify(solution)
            if not launched:
                self._after_intensification(improved=False)

    def _after_intensification(self, improved: bool) -> None:
        self._failures = 0 if improved else self._failures + 1
        if self._failures == PATIENCE:
            self._failures = 0
            if self._params.diversification:
                self._diversify()

    def _intensify(self, best: Mask) -> bool:
        return self._launch("intensification", self._first_alpha(-self._red_freq), np.flatnonzero(best))

    def _diversify(self) -> None:
        # Taking all that fits would leave the free items no room, so only those that most solutions hold are taken.
        usual = np.flatnonzero(2 * self._sum_freq > self._solutions)
        order = usual[np.argsort(-self._sum_freq[usual], kind="stable")]
        self._launch("diversification", self._first_alpha(self._red_freq), order)

    def _first_alpha(self, key: Integers) -> Mask:
        """Of the items not fixed, the alpha with the smallest key; ties go to the smallest reduced cost."""
        order = np.lexsort((np.abs(self._reduction.root.reduced_costs), key))
        free = np.zeros(self._instance.n, bool)
        free[order[~self._reduction.fixed[order]][: self._params.alpha]] = True
        return free

    def _launch(self, kind: Kind, free: Mask, wanted: Integers) -> bool:
        """Take the other items in the order wanted, while they fit. False if an earlier phase has covered that."""
        reduction, wanted = self._reduction, wanted[~(free | self._reduction.fixed)[wanted]]
        order = np.concatenate([np.flatnonzero(reduction.never_left), wanted])
        taken = pack(frozen(self._instance.A), frozen(self._instance.b), order)
        problem = ReducedProblem.of(free, taken, self._launched[kind] + 1, kind)
        if any(earlier.dominates(problem) for earlier in self._phases):
            return False
        self._launched[kind] += 1
        self._red_freq += free
        self._phases.append(problem)
        self.waiting.append(problem)
        return True
