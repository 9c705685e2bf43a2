"""The core search's unit is an episode: draw a start and a core from an ensemble, and search that core best first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mkpdist.algorithms.auto.core_search.best_first import CoreProblem, Finding, best_in_core
from mkpdist.algorithms.auto.core_search.ensemble import Cell, Ensemble, Fitter, richest_cells
from mkpdist.algorithms.auto.traits import lacks_solution
from mkpdist.kernels.vectors import LANES
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

NOISE = 0.35  # in log odds, so that episodes differ in their starts and cores
VARIANCE_A_BLOCK, MOST_BLOCKS = 28, 6  # each side of the core has 64 items for so much of the ensemble's variance
SIZE_NOISE = 0.3  # in the logarithm of that number of blocks
MOST_KICKS = 3

_WARMTH = 0.05  # the ensemble aims this share of the gap below the best value, which finds more than aiming at it
_REFIT = 0.9  # all starts anew when the gap has changed by more than this factor

# With few items in doubt the cells can be searched almost in full; with many, it pays to build on the best solution.
# The chance of doing so rises with the ensemble's variance between these two, but is never quite 0 or 1.
_LITTLE_VARIANCE, _MUCH_VARIANCE = 12, 47
_LEAST_CHANCE = 0.1

# With no solution to go by, the episodes aim this far down the range of values. Aiming higher finds one later.
_GUESSED_GAP = 0.25


@dataclass(frozen=True)
class Episode:
    cell: Cell
    ensemble: Ensemble
    usable: Mask  # the items that some solution may hold
    start: Integers | None  # the items to start from; None to draw them
    to_beat: int
    seconds: float


def search_episode(instance: Instance, episode: Episode, unit: Unit) -> Finding:
    ensemble = episode.ensemble
    odds = np.where(episode.usable, ensemble.log_odds(instance), -np.inf)
    x, items = _start_and_core(odds, episode, unit.rng)
    problem = CoreProblem(
        profits=instance.c[items],
        weights=instance.A[:, items],
        odds=odds[items],
        x=x[items],
        slack=instance.b - instance.A @ x,
        duals=ensemble.duals[:-1],
        temperature=ensemble.temperature,
    )
    gain_to_beat = episode.to_beat - int(instance.c @ x)
    best, unit.work = best_in_core(problem, gain_to_beat, episode.seconds, unit.rng, unit.should_stop)
    if best is None:
        return Finding(None, unit.work)
    x[items], unit.outcome = best, "improved"
    return Finding(np.flatnonzero(x), unit.work)


def _start_and_core(odds: Floats, episode: Episode, rng: np.random.Generator) -> tuple[Mask, Integers]:
    """A selection in the cell, and the core: on each side of the selection, the items most likely to cross over."""
    cell, x = episode.cell, np.zeros(len(odds), bool)
    free = episode.usable.copy()
    free[[*cell.taken, *cell.left]] = False
    if episode.start is None:
        assert cell.k is not None
        x[list(cell.taken)] = True
        x[_highest(odds + NOISE * rng.logistic(size=len(odds)), free, cell.k - len(cell.taken))] = True
    else:
        x[episode.start] = True

    crossing = NOISE * rng.gumbel(size=len(odds)) - np.logaddexp(0, np.where(x, odds, -odds))
    blocks = round(episode.ensemble.variance / VARIANCE_A_BLOCK * rng.lognormal(0, SIZE_NOISE))
    side = LANES * min(max(blocks, 1), MOST_BLOCKS)
    inside, outside = _highest(crossing, free & x, side), _highest(crossing, free & ~x, side)
    # A given start has been searched before: a few swaps that cannot be undone lead to new ground.
    kicks = 0 if episode.start is None else min(int(rng.integers(MOST_KICKS + 1)), len(inside), len(outside))
    x[inside[:kicks]], x[outside[:kicks]] = False, True
    return x, np.concatenate([inside[kicks:], outside[kicks:]])


def _highest(scores: Floats, among: Mask, count: int) -> Integers:
    items = np.flatnonzero(among)
    if count < len(items):
        items = np.sort(items[np.argpartition(-scores[items], count)[:count]])
    return items[np.argsort(-scores[items], kind="stable")]


def gap_to_aim_at(run: Run, root: Relaxation) -> float:
    """How far below the LP bound the solutions that are sought lie."""
    share = _GUESSED_GAP if lacks_solution(run) else 1.0
    return max(share * (root.bound - run.value), 1.0)


class CoreSearch:
    """Hands out episodes without end, any number at a time. Each must beat the run's best, whoever found that."""

    def __init__(self, run: Run, root: Relaxation, episodes: int = 0) -> None:
        self.episodes = episodes  # labels seed the episodes, and must not recur in a resumed run
        self.visits = 0
        self._run, self._root = run, root
        self._whole: Ensemble | None = None
        self._fitted_gap = math.inf
        self._cells: Iterator[tuple[Cell, Ensemble]] = iter(())
        self._hyperplanes: dict[Cell, Ensemble] = {}

    def submit(self, seconds: float) -> int:
        """Start an episode whose work takes about `seconds` on a recent core."""
        run, whole = self._run, self._follow_the_gap()
        self.episodes += 1
        chance = (whole.variance - _LITTLE_VARIANCE) / (_MUCH_VARIANCE - _LITTLE_VARIANCE)
        from_best = self._rng.random() < min(max(chance, _LEAST_CHANCE), 1 - _LEAST_CHANCE)
        start = run.items if from_best and run.has_solution else None
        if start is None:
            cell, ensemble = next(self._cells)
        else:
            cell = Cell(len(start))
            if cell not in self._hyperplanes:
                self._hyperplanes[cell] = self._fitter.in_cell(cell, whole)
            ensemble = self._hyperplanes[cell]
        episode = Episode(cell, ensemble, self._fitter.usable, start, run.value, seconds)
        return run.submit(search_episode, episode, kind="episode", label=f"k={cell.k}/{self.episodes}")

    def absorb(self, ticket: int, finding: Finding) -> None:
        self.visits += finding.visits
        if finding.items is not None:
            self._run.offer(finding.items)

    @cached_property
    def _fitter(self) -> Fitter:  # many runs end before it is needed
        return Fitter(self._run.instance, self._root, self._run.should_stop)

    @cached_property
    def _rng(self) -> np.random.Generator:
        return self._run.rng("core search")

    def _follow_the_gap(self) -> Ensemble:
        """The ensemble of solutions as good as the best so far."""
        gap = gap_to_aim_at(self._run, self._root)
        if self._whole is None or not _REFIT * self._fitted_gap <= gap <= self._fitted_gap / _REFIT:
            self._whole = self._fitter.at_value(self._root.bound - (1 + _WARMTH) * gap, self._whole)
            self._fitted_gap = gap
            self._cells = richest_cells(self._fitter, self._whole)
            self._hyperplanes.clear()
        return self._whole
