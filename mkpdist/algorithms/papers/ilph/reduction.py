"""What the best value so far says of all better solutions (section 4.2): fixed items, and how many are taken."""

from functools import cached_property

import numpy as np

from mkpdist.algorithms.papers.ilph.params import IlphParams
from mkpdist.algorithms.papers.ilph.problems import ReducedProblem
from mkpdist.algorithms.papers.ilph.subsolver import BoundedProblem
from mkpdist.problem.arrays import Floats, Mask
from mkpdist.relaxation.lp import Relaxation, item_counts
from mkpdist.relaxation.probing import flip_bounds, reduced_cost_bounds
from mkpdist.run.run import Run

LP_SHARE = 0.1  # of the time left, for each group of LPs; those cut short give weaker bounds that still hold


class Reduction:
    """A better solution takes no item of `never_taken`, all of `never_left`, and a number of items in `counts`."""

    def __init__(self, run: Run, params: IlphParams, root: Relaxation) -> None:
        self.root = root
        self.never_taken: Mask = np.zeros(run.instance.n, bool)
        self.never_left: Mask = np.zeros(run.instance.n, bool)
        self.counts: range | None = None
        self._run, self._params = run, params
        self.tighten()

    @property
    def fixed(self) -> Mask:
        return self.never_taken | self.never_left

    def remainder(self, number: int = 0) -> ReducedProblem:
        """All that is not fixed."""
        return ReducedProblem.of(~self.fixed, self.never_left, number)

    def tighten(self) -> None:
        """Call when the best value has improved."""
        run, instance = self._run, self._run.instance
        if run.should_stop():
            return
        if self._params.count_bounds:  # (13)
            with run.limited(LP_SHARE * run.seconds_left):
                self.counts = item_counts(instance.c, instance.A, instance.b, run.value, run.should_stop)
        if self._params.fixing:  # Proposition 6
            self.never_left, self.never_taken = self._bounds_by_value < run.value + 1
        if self.counts == range(0) or (self.never_taken & self.never_left).any():
            run.bound(run.value)

    def with_bounds(self, problem: ReducedProblem) -> BoundedProblem:
        """Without the fixed items, and with the numbers for constraints (12) and (13)."""
        free, ones = problem.masks(self._run.instance.n)
        ones |= free & self.never_left
        free &= ~self.fixed
        return BoundedProblem(free, ones, self._run.value, self._run.upper_bound, self.counts, self._params)

    @cached_property
    def _bounds_by_value(self) -> Floats:
        """Row v holds, for each j, the LP bound with x[j] = v. These do not depend on the best value."""
        return np.array([self._bounds_with(value) for value in (0, 1)])

    def _bounds_with(self, value: int) -> Floats:
        run, instance = self._run, self._run.instance
        opposite = np.full(instance.n, not value)
        bounds = reduced_cost_bounds(self.root, opposite)
        # An item that has this value in the LP's solution gives the root bound again.
        items = np.flatnonzero((self.root.x != value) & (bounds >= run.value + 1))
        items = items[np.argsort(bounds[items], kind="stable")]
        with run.limited(LP_SHARE * run.seconds_left):
            probed = flip_bounds(instance.c, instance.A, instance.b, opposite, items, run.should_stop)
        bounds[items] = np.minimum(bounds[items], probed)
        return bounds
