"""Where the tabu search of one hyperplane begins, and all that it carries from one slice to the next."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from mkpdist.algorithms.papers.lp_tabu.params import LpTabuParams
from mkpdist.kernels.lp_tabu.state import (
    COUNTERS,
)
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation

SearchOutcome = Literal["open", "list_full", "no_move", "iterations", "bounded"]

ONE = 2**30  # the LP point is kept in fixed point, so that distances are exact and never drift


@dataclass(frozen=True)
class HyperplaneSearch:
    """A search between two slices. From `lp_point` on, items are numbered by their place in `core`."""

    k: int
    lp_bound: float
    radius: float
    core: Integers  # the items that are searched
    taken: Integers  # the items outside the core that the LP point takes
    lp_point: Integers
    counters: NDArray[np.void]
    inside: Integers
    outside: Integers
    best: Mask | None  # None until a configuration is feasible
    running_list: NDArray[np.int32]
    seconds: float = 0.0  # of CPU time
    seconds_to_best: float = 0.0
    outcome: SearchOutcome = "open"

    def count(self, name: str) -> int:
        return int(self.counters[name][0])

    def solution(self) -> Integers | None:
        return None if self.best is None else np.concatenate([self.taken, self.core[self.best]])

    def ended(self, outcome: SearchOutcome) -> Self:
        """Without its running list, which is most of its size."""
        return replace(self, outcome=outcome, running_list=np.empty(0, np.int32))


def begin(instance: Instance, params: LpTabuParams, k: int, lp: Relaxation) -> HyperplaneSearch:
    """The sphere of section 5.2, and the start of section 5.6: the k items with the largest LP values."""
    lp_point = np.rint(np.clip(lp.x, 0, 1) * ONE).astype(np.int64)
    fractional = (lp_point > 0) & (lp_point < ONE)
    u, q = int((lp_point == ONE).sum()), int(fractional.sum())
    radius = min(params.radius_factor * (2 * max(0, u + q - k)), float(instance.n))
    x = np.zeros(instance.n, bool)
    x[np.argsort(-lp_point, kind="stable")[:k]] = True

    core = np.arange(instance.n)
    if params.core is not None:
        by_reduced_cost = np.lexsort((np.abs(lp.reduced_costs), ~fractional))
        core = np.sort(by_reduced_cost[: max(params.core, q)])

    is_feasible = bool((instance.A @ x <= instance.b).all())
    # Each fractional value was rounded by up to half a step, which must not push a point on the sphere out of it.
    distance = int(np.abs(x * ONE - lp_point).sum()) - q
    counters = np.zeros(1, COUNTERS)
    counters["value"] = instance.c @ x
    counters["z_min"] = counters["value"] if is_feasible else 0
    counters["spare_radius"] = (int(radius * ONE) - distance) // 2
    return HyperplaneSearch(
        k=k,
        lp_bound=lp.bound,
        radius=radius,
        core=core,
        taken=np.setdiff1d(np.flatnonzero(x), core, assume_unique=True),
        lp_point=lp_point[core],
        counters=counters,
        inside=np.flatnonzero(x[core]),
        outside=np.flatnonzero(~x[core]),
        best=x[core] if is_feasible else None,
        running_list=np.empty(0, np.int32),
    )
