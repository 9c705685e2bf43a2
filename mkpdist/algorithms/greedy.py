"""A first solution and a first bound, within moments."""

import math
from collections.abc import Callable

import numpy as np

from mkpdist.kernels.packing import pack
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation import lp
from mkpdist.relaxation.lp import Relaxation, frozen, relax
from mkpdist.run.run import Run

_NO_WEIGHT = 1e-30  # makes an item that weighs nothing the most efficient, without a division by zero
_MOST_FLIPS, _MOST_STALLS = 200, 8  # a repair that keeps stalling costs more than the searches that follow
_MOST_CELLS = 20_000_000  # looked at by all flips together, which keeps a large instance to a tenth of a second
_SECONDS_TO_SORT_AN_ITEM = 4e-7  # and to make use of the order


def greedy(instance: Instance, relaxation: Relaxation, should_stop: Callable[[], bool] = lambda: False) -> Mask:
    """The best of three packings by profit per weight: priced by the LP's duals, by capacity, and plainly summed."""
    c, A, b = instance.c, frozen(instance.A), frozen(instance.b)

    def efficiency(prices: Floats) -> Floats:
        return c / (instance.matrix.priced(prices) + _NO_WEIGHT)

    lp_items_first = np.lexsort((-efficiency(relaxation.duals), -relaxation.x))
    packings = [pack(A, b, lp_items_first)]
    for prices in (1.0 / np.maximum(b, 1), np.ones(instance.m)):
        if not should_stop():
            packings.append(pack(A, b, np.argsort(-efficiency(prices), kind="stable")))
    return max(packings, key=lambda taken: c @ taken)


def sparse_packing(instance: Instance, should_stop: Callable[[], bool]) -> Mask:
    """A packing of a pure problem that needs neither the LP nor the matrix in full.

    Each round takes the items that would fit even if all more efficient ones that still fit were taken too.
    """
    c, A, b = instance.c, instance.matrix, instance.b
    x = np.zeros(instance.n, bool)
    while len(items := np.flatnonzero(~x & A.fitting(slack := b - A.times(x)))):
        scarcity = A.loads(items) / (slack + 1.0) ** 2
        items = items[np.argsort(-c[items] / (A.priced(scarcity)[items] + _NO_WEIGHT), kind="stable")]
        starts, places, weights = A.take(columns=items).compressed()
        rows, totals = np.repeat(np.arange(instance.m), np.diff(starts)), np.append(0, np.cumsum(weights))
        overflows = totals[1:] - totals[starts[rows]] > slack[rows]  # a total may wrap around; a difference is right
        x[np.delete(items, places[overflows])] = True
        if should_stop():
            break
    return x


def repaired_rounding(A: Integers, b: Integers, relaxation: Relaxation) -> Mask | None:
    """For numbers of any sign: round the LP's solution, then flip one item at a time until it fits, if it ever does.

    Each flip lessens a weighted sum of the violations most. If none does, the broken rows gain weight.
    """
    x = relaxation.x > 0.5
    slack = b - A @ x
    unit_weights = 1 / np.maximum(1, np.maximum(A.max(axis=1), -A.min(axis=1)))
    weights, cells, stalls = unit_weights.copy(), 0, 0
    for _ in range(_MOST_FLIPS):
        helpful = np.flatnonzero(np.where(x, A[slack < 0] > 0, A[slack < 0] < 0).any(axis=0))
        if not len(helpful) or cells > _MOST_CELLS or stalls == _MOST_STALLS:
            break
        loads = A[:, helpful] * np.where(x[helpful], -1, 1)
        cells += loads.size
        violations = np.einsum("i,ij->j", weights, np.maximum(0, loads - slack[:, None]))
        best = np.lexsort((np.abs(relaxation.reduced_costs[helpful]), violations))[0]
        if violations[best] >= weights @ np.maximum(0, -slack):
            weights += unit_weights * (slack < 0)
            stalls += 1
        else:
            x[helpful[best]] ^= True
            slack = slack - loads[:, best]
    return x if slack.min() >= 0 else None


def start(instance: Instance, run: Run) -> Relaxation | None:
    """Offer the LP bound and, if one comes easily, a solution. None if the LP proves that there is no solution.

    Even with no time left, the LP gets a few milliseconds.
    """
    relaxation = relax(instance.c, instance.A, instance.b, should_stop=lambda: is_too_late_to_sort(run))
    if relaxation is None:
        run.bound(-math.inf)
        return None
    if instance.is_pure:
        run.offer(greedy(instance, relaxation, lambda: is_too_late_to_sort(run)))
    elif (found := repaired_rounding(instance.A, instance.b, relaxation)) is not None:
        run.offer(found)
    run.bound(relaxation.bound)
    return relaxation


def sparse_start(instance: Instance, run: Run) -> None:
    """Offer a bound and, for a pure problem, a solution, in time and memory that follow the non-zeros."""
    from mkpdist.relaxation.dual_bound import lagrangian_bound  # which small problems never need

    if instance.is_pure:
        run.offer(sparse_packing(instance, run.should_stop))
    run.bound(lagrangian_bound(instance.c, instance.matrix, instance.b, run.should_stop))


def is_too_late_to_sort(run: Run) -> bool:
    """Sorting the items cannot be interrupted, and takes a good part of a second if there are a million."""
    return run.should_stop() or run.seconds_left < _SECONDS_TO_SORT_AN_ITEM * run.instance.n


def warm_up() -> None:
    lp.warm_up()
    one = np.ones(1, np.int64)
    pack(frozen(one[None]), frozen(one), one - 1)
