"""A first solution and a first bound, within moments."""

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.packing import pack
from mkpdist.problem.instance import Instance
from mkpdist.relaxation import lp
from mkpdist.relaxation.lp import Relaxation, frozen, relax
from mkpdist.run.run import Run


def greedy(instance: Instance, relaxation: Relaxation) -> NDArray[np.bool_]:
    """The best of three packings by profit per weight: priced by the LP's duals, by capacity, and plainly summed."""
    c, A, b = instance.c, frozen(instance.A), frozen(instance.b)
    prices = np.array([relaxation.duals, 1.0 / np.maximum(b, 1), np.ones(instance.m)])
    efficiency = c / (np.einsum("pi,ij->pj", prices, A) + 1e-30)
    orders = [np.lexsort((-efficiency[0], -relaxation.x)), *np.argsort(-efficiency[1:], kind="stable")]
    return max((pack(A, b, order) for order in orders), key=lambda taken: c @ taken)


def start(instance: Instance, run: Run) -> Relaxation:
    """Offer a greedy solution and the LP bound. Even with no time left, the LP gets a few milliseconds."""
    relaxation = relax(instance.c, instance.A, instance.b, should_stop=run.should_stop)
    assert relaxation is not None, "taking nothing is always feasible"
    run.offer(greedy(instance, relaxation))
    run.bound(relaxation.bound)
    return relaxation


def warm_up() -> None:
    lp.warm_up()
    one = np.ones(1, np.int64)
    pack(frozen(one[None]), frozen(one), one - 1)
