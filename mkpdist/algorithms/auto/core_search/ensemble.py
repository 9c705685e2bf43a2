"""What solutions of a given value look like: the distribution of greatest entropy that the constraints allow.

At temperature T, item j is taken with probability sigmoid(reduced cost / T), and row i keeps a mean slack of T / dual.
At T = 0 this is the LP. Above it the duals allow for the slack that integer solutions cannot avoid, so they tell
better than the LP's which items are in doubt, and which parts of the search space hold the most good solutions.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, product
from typing import NamedTuple

import numpy as np

from mkpdist.problem.arrays import Floats, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation

# The fit sees the items of least reduced cost, and the tightest rows. From 100 unknowns on, OpenBLAS would solve
# with threads of its own, which is a hundred times slower when the cores are busy.
MOST_ITEMS, MOST_ROWS = 1500, 98
NEWTON_STEPS = 30
COLDEST = 1e-3  # profits are integers, so a lower temperature tells nothing more
CERTAIN = 1e4  # log odds that no duals outweigh
CONVERGED = 1e-3  # Newton's decrement; the weight of a cell is then known well enough to rank it
MOST_HALVINGS = 40  # of a Newton step
RIDGE = 1e-9  # keeps the Hessian regular where rows repeat

# The gap grows a little faster than the temperature, which is corrected in a few damped rounds.
TEMPERATURE_ROUNDS, DAMPING, LARGEST_CORRECTION = 8, 0.75, 4
CLOSE_ENOUGH = 0.03  # of the gap

MOST_FITS = 4  # for one cell handed out


@dataclass(frozen=True)
class Cell:
    """The selections of k items (any number if None) that include all of `taken` and none of `left`."""

    k: int | None = None
    taken: tuple[int, ...] = ()
    left: tuple[int, ...] = ()


@dataclass(frozen=True)
class Ensemble:
    temperature: float
    duals: Floats  # of every row, then of the number of items
    value: float  # the mean profit
    count: float  # the mean number of items
    variance: float = 0.0  # summed over the items: a measure of how many are in doubt
    weight: float = 0.0  # the log of how many good solutions the cell holds, up to a term that depends on T alone
    doubtful: tuple[tuple[int, float], ...] = ()  # the two items most in doubt, with their log odds

    def log_odds(self, instance: Instance) -> Floats:
        """Of each item being taken."""
        return (instance.c - np.einsum("i,ij->j", self.duals[:-1], instance.A) - self.duals[-1]) / self.temperature


class Fitter:
    """Finds ensembles by Newton's method on the smoothed dual. Products use einsum, as BLAS would start threads."""

    def __init__(self, instance: Instance, lp: Relaxation, should_stop: Callable[[], bool]) -> None:
        most_room = instance.b - instance.A.sum(axis=1, where=instance.A < 0)
        self.usable: Mask = np.logical_and.reduce(most_room[:, None] >= instance.A)
        self._should_stop, self._lp = should_stop, lp
        by_cost = np.lexsort((np.abs(lp.reduced_costs), ~self.usable))
        self._items = np.sort(by_cost[: min(MOST_ITEMS, int(self.usable.sum()))])
        taken = self.usable & (lp.x > 1 - 1e-9)
        taken[self._items] = False
        self._taken_value, self._taken_count = int(instance.c @ taken), int(taken.sum())

        weights = instance.A[:, self._items]
        sizes = np.maximum(1, np.abs(weights).max(axis=1, initial=0))
        lp_slack = (instance.b - np.einsum("ij,j->i", instance.A, lp.x)) / sizes
        self._rows = np.append(np.argsort(lp_slack, kind="stable")[:MOST_ROWS], instance.m)
        self._sizes = np.append(sizes, 1)[self._rows]
        self._profits = instance.c[self._items].astype(float)
        self._matrix = np.vstack([weights, np.ones(len(self._items))])[self._rows] / self._sizes[:, None]
        # Half a unit more, since an integer slack of 0 is allowed and a continuous one is not.
        least_load = weights.sum(axis=1, where=weights < 0)
        room = np.maximum(least_load, instance.b - instance.A @ taken) + 0.5
        self._room = np.append(room, 0)[self._rows] / self._sizes
        self._most_slack = (room - least_load)[self._rows[:-1]] / self._sizes[:-1]

    def at_value(self, value: float, near: Ensemble | None) -> Ensemble:
        """The ensemble of all selections whose mean value is about `value`."""
        bound, gap = self._lp.bound, max(self._lp.bound - value, 1.0)
        if near is None:
            of_lp = Ensemble(0.0, np.append(self._lp.duals, 0), bound, float(self._lp.x.sum()))
            near = self._fit(gap / len(self._rows), Cell(), of_lp)
        for _ in range(TEMPERATURE_ROUNDS):
            ratio = gap / max(bound - near.value, 1e-3 * gap)
            if abs(ratio - 1) < CLOSE_ENOUGH:
                break
            temperature = near.temperature * min(max(ratio**DAMPING, 1 / LARGEST_CORRECTION), LARGEST_CORRECTION)
            near = self._fit(min(max(temperature, COLDEST), gap), Cell(), near)
        return near

    def in_cell(self, cell: Cell, near: Ensemble) -> Ensemble:
        """The ensemble of a cell, at the temperature of `near`."""
        return self._fit(near.temperature, cell, near)

    def _fit(self, temperature: float, cell: Cell, near: Ensemble) -> Ensemble:
        """Minimise sum softplus(log odds) + y.room - sum log y over y, the scaled duals divided by the temperature."""
        profits, matrix, room = self._profits / temperature, self._matrix, self._room.copy()
        taken, left = np.searchsorted(self._items, cell.taken), np.searchsorted(self._items, cell.left)
        profits[taken] += CERTAIN
        profits[left] -= CERTAIN
        room[-1] = 0 if cell.k is None else cell.k - self._taken_count
        free = len(room) - (cell.k is None)  # without k, the last dual stays 0

        def objective(y: Floats) -> float:
            odds = profits - np.einsum("i,ij->j", y, matrix)
            return float(np.logaddexp(0, odds).sum() + y @ room - np.log(y[:-1]).sum())

        y = near.duals[self._rows] * self._sizes / temperature
        y[:-1] = np.where(y[:-1] > 1e-30, y[:-1], np.minimum(1, 1 / self._most_slack))
        weight = objective(y)
        for _ in range(NEWTON_STEPS):
            odds = profits - np.einsum("i,ij->j", y, matrix)
            x = 0.5 + 0.5 * np.tanh(odds / 2)  # the sigmoid, without overflow
            variances, barrier = x * (1 - x), np.append(1 / y[:-1], 0)
            gradient = room - np.einsum("ij,j->i", matrix, x) - barrier
            hessian = np.einsum("ij,kj->ik", matrix * variances, matrix) + np.diag(barrier**2 + RIDGE)
            direction = np.zeros(len(y))
            direction[:free] = -np.linalg.solve(hessian[:free, :free], gradient[:free])
            if -gradient @ direction < CONVERGED or self._should_stop():
                break
            trials = (y + direction / 2**halvings for halvings in range(MOST_HALVINGS))
            better = next((trial for trial in trials if (trial[:-1] > 0).all() and objective(trial) < weight), None)
            if better is None:
                break
            y, weight = better, objective(better)

        duals = np.zeros(len(near.duals))
        duals[self._rows] = y * temperature / self._sizes
        unpinned = np.setdiff1d(np.arange(len(x)), np.append(taken, left), assume_unique=True)
        doubtful = unpinned[np.argsort(np.abs(odds[unpinned]), kind="stable")[:2]]
        return Ensemble(
            temperature,
            duals,
            # The last term prices what Newton's method left unbalanced, to which the profit is very sensitive.
            value=self._taken_value + float(self._profits @ x + temperature * y @ gradient),
            count=self._taken_count + float(x.sum()),
            variance=float(variances.sum()),
            weight=weight - CERTAIN * len(taken),
            doubtful=tuple((int(self._items[j]), float(odds[j])) for j in doubtful),
        )


class _Waiting(NamedTuple):
    priority: float  # the lowest goes first
    arrival: int
    cell: Cell
    ensemble: Ensemble  # its own if fitted, else its parent's
    fitted: bool


def richest_cells(fitter: Fitter, whole: Ensemble) -> Iterator[tuple[Cell, Ensemble]]:
    """Cells with their ensembles, those expected to hold the most good solutions first; starts again at the end.

    The first cells are hyperplanes. A cell that has been handed out is cut in four by its two most doubtful items.
    """
    most, order = int(fitter.usable.sum()), count()
    central = min(math.floor(whole.count), most)
    waiting: list[_Waiting] = []

    def add(weight: float, cell: Cell, near: Ensemble, fitted: bool = False) -> None:
        if cell.k is not None and len(cell.taken) <= cell.k <= most - len(cell.left):
            heapq.heappush(waiting, _Waiting(-weight, next(order), cell, near, fitted))

    fits = 0
    while True:
        if not waiting:
            add(math.inf, Cell(central), whole)
            add(math.inf, Cell(central + 1), whole)
        _, _, cell, ensemble, fitted = heapq.heappop(waiting)
        assert cell.k is not None
        if not fitted:  # it was queued by an estimate, and may now lose its turn
            ensemble, fits = fitter.in_cell(cell, ensemble), fits + 1
            if fits < MOST_FITS:
                add(ensemble.weight, cell, ensemble, fitted=True)
                continue
        fits = 0
        yield cell, ensemble
        if not cell.taken and not cell.left:
            add(ensemble.weight, Cell(cell.k + 1 if cell.k > central else cell.k - 1), ensemble)
        for log_share, part in _quarters(cell, ensemble):
            add(ensemble.weight + log_share, part, ensemble)


def _quarters(cell: Cell, ensemble: Ensemble) -> Iterator[tuple[float, Cell]]:
    if not ensemble.doubtful:
        return
    items, odds = (np.array(column) for column in zip(*ensemble.doubtful, strict=True))
    for choice in map(np.array, product((True, False), repeat=len(items))):
        log_share = -np.logaddexp(0, np.where(choice, -odds, odds)).sum()
        yield log_share, Cell(cell.k, (*cell.taken, *items[choice].tolist()), (*cell.left, *items[~choice].tolist()))
