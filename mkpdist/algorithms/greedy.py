"""A first solution and a first bound, within moments."""

import math

import numpy as np

from mkpdist.kernels.packing import pack
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation import lp
from mkpdist.relaxation.lp import Relaxation, frozen, relax
from mkpdist.run.run import Run

_NO_WEIGHT = 1e-30  # makes an item that weighs nothing the most efficient, without a division by zero
_MOST_FLIPS, _MOST_STALLS = 200, 8  # a repair that keeps stalling costs more than the searches that follow
_MOST_CELLS = 20_000_000  # looked at by all flips together, which keeps a large instance to a tenth of a second


def greedy(instance: Instance, relaxation: Relaxation) -> Mask:
    """The best of three packings by profit per weight: priced by the LP's duals, by capacity, and plainly summed."""
    c, A, b = instance.c, frozen(instance.A), frozen(instance.b)
    prices = np.array([relaxation.duals, 1.0 / np.maximum(b, 1), np.ones(instance.m)])
    efficiency = c / (np.einsum("pi,ij->pj", prices, A) + _NO_WEIGHT)
    lp_items_first = np.lexsort((-efficiency[0], -relaxation.x))
    orders = [lp_items_first, *np.argsort(-efficiency[1:], kind="stable")]
    return max((pack(A, b, order) for order in orders), key=lambda taken: c @ taken)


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
    relaxation = relax(instance.c, instance.A, instance.b, should_stop=run.should_stop)
    if relaxation is None:
        run.bound(-math.inf)
        return None
    found = greedy(instance, relaxation) if instance.is_pure else repaired_rounding(instance.A, instance.b, relaxation)
    if found is not None:
        run.offer(found)
    run.bound(relaxation.bound)
    return relaxation


def warm_up() -> None:
    lp.warm_up()
    one = np.ones(1, np.int64)
    pack(frozen(one[None]), frozen(one), one - 1)
