"""What solutions of a given value look like: the distribution of greatest entropy that the constraints allow.

At temperature T, item j is taken with probability sigmoid(reduced cost / T), and row i keeps a mean slack of T / dual.
At T = 0 this is the LP. Above it the duals allow for the slack that integer solutions cannot avoid, so they tell
better than the LP's which items are in doubt and which numbers of items are likely.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation

Floats = NDArray[np.float64]
MOST_ITEMS, MOST_ROWS = 1500, 128  # the fit sees the items of least reduced cost, and the tightest rows
NEWTON_STEPS = 30


@dataclass(frozen=True)
class Ensemble:
    temperature: float
    duals: Floats  # of every row, then of the number of items
    value: float  # this and the next two are those of a selection drawn from it, on average
    count: float
    count_deviation: float

    def log_odds(self, instance: Instance) -> Floats:
        """Of each item being taken."""
        return (instance.c - np.einsum("i,ij->j", self.duals[:-1], instance.A) - self.duals[-1]) / self.temperature


class Fitter:
    """Finds ensembles by Newton's method on the smoothed dual. Products use einsum, as BLAS would start threads."""

    def __init__(self, instance: Instance, lp: Relaxation, should_stop: Callable[[], bool]) -> None:
        self._should_stop, self._bound = should_stop, lp.bound
        self.usable = (instance.b[:, None] >= instance.A).all(axis=0)
        by_doubt = np.lexsort((np.abs(lp.reduced_costs), ~self.usable))
        items = by_doubt[: min(MOST_ITEMS, int(self.usable.sum()))]
        taken = self.usable & (lp.x > 1 - 1e-9)
        taken[items] = False
        weights = instance.A[:, items]
        sizes = np.maximum(1, weights.max(axis=1, initial=0))
        lp_slack = (instance.b - np.einsum("ij,j->i", instance.A, lp.x)) / sizes
        self._rows = np.append(np.argsort(lp_slack, kind="stable")[:MOST_ROWS], instance.m)
        self._sizes = np.append(sizes, 1)[self._rows]
        self._profits = instance.c[items].astype(float)
        self._matrix = np.vstack([weights, np.ones(len(items))])[self._rows] / self._sizes[:, None]
        # Half a unit more, since an integer slack of 0 is allowed and a continuous one is not.
        self._room = np.append(np.maximum(0, instance.b - instance.A @ taken) + 0.5, 0)[self._rows] / self._sizes
        self._taken_value, self._taken_count = int(instance.c @ taken), int(taken.sum())
        self.coldest = Ensemble(1.0, np.append(np.maximum(lp.duals, 0), 0), lp.bound, float(lp.x.sum()), 1.0)

    def at_value(self, value: float, near: Ensemble | None) -> Ensemble:
        """The ensemble whose mean value is about `value`."""
        gap = max(self._bound - value, 1.0)
        ensemble = near or self._fit(gap / len(self._rows), None, self.coldest)
        for _ in range(8):
            ratio = gap / max(self._bound - ensemble.value, 1e-3 * gap)
            if 0.97 < ratio < 1.03:
                break
            ensemble = self._fit(min(gap, ensemble.temperature * min(max(ratio**0.75, 0.25), 4)), None, ensemble)
        return ensemble

    def at_count(self, k: int, near: Ensemble) -> Ensemble:
        """The ensemble of the selections of k items, at the temperature of `near`."""
        return self._fit(near.temperature, k, near)

    def _fit(self, temperature: float, k: int | None, near: Ensemble) -> Ensemble:
        """Minimise sum softplus(log odds) + y.room - sum log y over y, the scaled duals divided by the temperature."""
        profits, matrix, room = self._profits / temperature, self._matrix, self._room.copy()
        room[-1] = 0 if k is None else k - self._taken_count
        free = len(room) - (k is None)  # without k, the last dual stays 0

        def objective(y: Floats) -> float:
            odds = profits - np.einsum("i,ij->j", y, matrix)
            return float(np.logaddexp(0, odds).sum() + y @ room - np.log(y[:-1]).sum())

        y = near.duals[self._rows] * self._sizes / temperature
        y[:-1] = np.where(y[:-1] > 0, y[:-1], np.minimum(1, 1 / room[:-1]))
        for _ in range(NEWTON_STEPS):
            x = 0.5 + 0.5 * np.tanh((profits - np.einsum("i,ij->j", y, matrix)) / 2)
            barrier = np.append(1 / y[:-1], 0)
            gradient = room - np.einsum("ij,j->i", matrix, x) - barrier
            hessian = np.einsum("ij,kj->ik", matrix * (x * (1 - x)), matrix) + np.diag(barrier**2 + 1e-9)
            direction = np.zeros(len(y))
            direction[:free] = -np.linalg.solve(hessian[:free, :free], gradient[:free])
            if -gradient @ direction < 0.02 or self._should_stop():
                break
            before, trials = objective(y), (y + direction / 2**halvings for halvings in range(40))
            better = next((trial for trial in trials if (trial[:-1] > 0).all() and objective(trial) < before), None)
            if better is None:
                break
            y = better

        duals = np.zeros(len(near.duals))
        duals[self._rows] = y * temperature / self._sizes
        value, count = self._taken_value + float(self._profits @ x), self._taken_count + float(x.sum())
        count_variance = hessian[-1, -1] - hessian[-1, :-1] @ np.linalg.solve(hessian[:-1, :-1], hessian[-1, :-1])
        return Ensemble(temperature, duals, value, count, float(np.sqrt(max(count_variance, 0))))
