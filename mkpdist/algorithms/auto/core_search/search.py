"""Plans the episodes of the core search, and takes in what they find."""

import math
from collections.abc import Iterator

from mkpdist.algorithms.auto.core_search.cells import richest_cells
from mkpdist.algorithms.auto.core_search.ensemble import Cell, Ensemble, Fitter
from mkpdist.algorithms.auto.core_search.episode import Episode, Finding, search_episode
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run
from mkpdist.run.units import UnitFunction

WORK_A_SECOND = 1e9
WARMTH = 0.05  # the ensemble aims this share of the gap below the best value, which finds more than aiming at it


class CoreSearch:
    """Hands out episodes without end, any number at a time. Each must beat the run's best, whoever found that."""

    def __init__(self, instance: Instance, relaxation: Relaxation, run: Run) -> None:
        self.episodes = self.visits = 0
        self._run, self._bound = run, relaxation.bound
        self._rng = run.rng("core search")
        self._fitter = Fitter(instance, relaxation, run.should_stop)
        self._whole: Ensemble | None = None
        self._fitted_gap = math.inf
        self._cells: Iterator[tuple[Cell, Ensemble]] = iter(())
        self._hyperplanes: dict[Cell, Ensemble] = {}

    def next_unit(self, seconds: float) -> tuple[UnitFunction, Episode, str]:
        """What to pass to `run.submit`: an episode whose work takes about `seconds` on a recent core."""
        run, whole = self._run, self._follow_the_gap()
        self.episodes += 1
        # With few items in doubt the cells can be searched almost in full; with many, it pays to build on the best.
        from_best = self._rng.random() < min(max((whole.doubt - 12) / 35, 0.1), 0.9)
        start = run.items if from_best else None
        if start is None:
            cell, ensemble = next(self._cells)
        else:
            cell = Cell(len(start))
            if cell not in self._hyperplanes:
                self._hyperplanes[cell] = self._fitter.in_cell(cell, whole)
            ensemble = self._hyperplanes[cell]
        work = max(1, int(min(seconds, 60) * WORK_A_SECOND))
        episode = Episode(cell, ensemble, self._fitter.usable, start, run.value, work)
        return search_episode, episode, f"k={cell.k}/{self.episodes}"

    def absorb(self, finding: Finding) -> None:
        self.visits += finding.visits
        if finding.items is not None:
            self._run.offer(finding.items)

    def _follow_the_gap(self) -> Ensemble:
        """The ensemble of solutions as good as the best so far; all starts anew when the gap has shrunk by a tenth."""
        gap = max(self._bound - self._run.value, 1.0)
        if self._whole is None or gap < 0.9 * self._fitted_gap:
            self._whole = self._fitter.at_value(self._run.value - WARMTH * gap, self._whole)
            self._fitted_gap = gap
            self._cells = richest_cells(self._fitter, self._whole)
            self._hyperplanes.clear()
        return self._whole
