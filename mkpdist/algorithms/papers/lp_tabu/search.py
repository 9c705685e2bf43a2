"""Section 5: the tabu search of one hyperplane, as a unit that works in slices. `kernels/lp_tabu/` makes its moves."""

import math
import time
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from mkpdist.algorithms.papers.lp_tabu.params import LpTabuParams
from mkpdist.kernels.lp_tabu.search import advance, prepare
from mkpdist.kernels.lp_tabu.state import (
    COUNTERS,
    DISTANCE,
    EMPTY,
    FIRST_WEIGHT,
    LOSS,
    ROWS_AT_ONCE,
    Sphere,
    SphereWalk,
)
from mkpdist.kernels.lp_tabu.visited import ReverseElimination
from mkpdist.kernels.tree.layout import padded
from mkpdist.kernels.vectors import FULL, LANES, aligned_bytes
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.units import Unit

# Where the tabu search of one hyperplane begins, and all that it carries from one slice to the next.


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


WORK_BETWEEN_CHECKS = 5_000_000  # a unit of work takes about a nanosecond
MOST_MOVES_A_SLICE = 2**16  # so that memory follows the moves made, not the running list's limit


def search_slice(
    instance: Instance, argument: tuple[HyperplaneSearch, LpTabuParams, int], unit: Unit
) -> HyperplaneSearch:
    """Go on for a given amount of work. Where the slices are cut has no effect on the moves."""
    search, params, work = argument
    began, seconds_to_best, radius = time.thread_time(), search.seconds_to_best, search.radius
    sphere = sphere_of(instance, search, params, unit.rng)
    walk = walk_of(instance, search, params, sphere, MOST_MOVES_A_SLICE)
    prepare(sphere, walk)

    state = walk.counters[0]
    last_work = state["work"] + work
    last_move = min(state["moves"] + MOST_MOVES_A_SLICE, math.inf if params.iterations is None else params.iterations)
    diameter = 2 * min(search.k, instance.n - search.k)  # of the hyperplane
    while _outcome(state, params) == "open" and state["moves"] < last_move and state["work"] < last_work:
        if unit.should_stop():
            break
        z_min = state["z_min"]
        advance(sphere, walk, int(last_move), min(last_work, state["work"] + WORK_BETWEEN_CHECKS))
        if state["z_min"] > z_min:
            seconds_to_best = search.seconds + time.thread_time() - began
        if state["no_move"] and params.widen and radius < diameter:
            radius = _widen(radius, walk)

    unit.work = state["moves"] - search.count("moves")
    unit.outcome = outcome = _outcome(state, params)
    return replace(
        search,
        radius=radius,
        counters=walk.counters,
        inside=walk.slots[: len(search.inside)],
        outside=walk.slots[sphere.first_outside :][: len(search.outside)],
        best=walk.best if state["moves_to_best"] else search.best,
        running_list=walk.running_list[: state["list_end"]].copy(),
        seconds=search.seconds + time.thread_time() - began,
        seconds_to_best=seconds_to_best,
        outcome=outcome,
    )


def _outcome(state: np.void, params: LpTabuParams) -> SearchOutcome:
    if state["no_move"]:
        return "no_move"
    if state["list_end"] >= params.running_list:
        return "list_full"
    return "iterations" if params.iterations is not None and state["moves"] >= params.iterations else "open"


def _widen(radius: float, walk: SphereWalk) -> float:
    """Enlarge the sphere by about half, in whole swaps, each of which adds 2 to the distance."""
    swaps = max(1, int(radius) // 4)
    walk.counters["spare_radius"] += swaps * ONE
    walk.limits[DISTANCE] += swaps * ONE
    walk.counters["no_move"] = 0
    return radius + 2 * swaps


# A search as the arrays that the kernels work on, which `kernels/lp_tabu/state.py` describes.


_BITS_OF_A_BYTE_LOAD = 7  # one is left spare for sums


def sphere_of(instance: Instance, search: HyperplaneSearch, params: LpTabuParams, rng: np.random.Generator) -> Sphere:
    rows = FIRST_WEIGHT + padded(instance.m, ROWS_AT_ONCE)
    spans = np.full(rows, instance.A[:, search.core].max(initial=0))
    spans[LOSS], spans[DISTANCE] = instance.c[search.core].max(initial=0), ONE
    return Sphere(
        spans=spans,
        shifts=np.array([max(0, span.bit_length() - _BITS_OF_A_BYTE_LOAD) for span in spans.tolist()]),
        first_outside=padded(len(search.inside), LANES),
        fewer_inside=len(search.inside) < len(search.outside),
        hash_keys=rng.integers(-(2**63), 2**63, len(search.core)),  # the same in every slice, as the unit's label is
        tabu_by_hash=params.tabu == "hash",
    )


def walk_of(
    instance: Instance, search: HyperplaneSearch, params: LpTabuParams, sphere: Sphere, moves: int
) -> SphereWalk:
    size, rows = len(search.core), len(sphere.spans)
    x = np.zeros(size, bool)
    x[search.inside] = True
    slots = np.full(sphere.first_outside + padded(len(search.outside), LANES), EMPTY)
    slots[: len(search.inside)] = search.inside
    slots[sphere.first_outside :][: len(search.outside)] = search.outside
    byte_loads = aligned_bytes(len(slots) * rows).reshape(-1, rows, LANES)
    byte_loads[:] = FULL
    # Room for the moves that the list holds and those of this slice, at two entries each.
    most_moves = min((params.running_list + 1) // 2, len(search.running_list) // 2 + moves)
    running_list = np.zeros(2 * most_moves, np.int32)
    running_list[: len(search.running_list)] = search.running_list
    tabu_swaps = np.zeros((1 if sphere.tabu_by_hash else 2 * most_moves, 2), np.int64)
    return SphereWalk(
        counters=search.counters.copy(),
        x=x,
        best=np.zeros(size, bool) if search.best is None else search.best.copy(),
        slots=slots,
        loads=_loads(instance, search, sphere, x),
        limits=_limits(instance, search, sphere),
        byte_loads=byte_loads,
        byte_room=np.zeros(rows, np.uint32),
        running_list=running_list,
        visited=np.zeros(2 << most_moves.bit_length(), np.int64),  # a power of two, and at most half full
        elimination=ReverseElimination(np.zeros(size, bool), tabu_swaps),
    )


def _loads(instance: Instance, search: HyperplaneSearch, sphere: Sphere, x: Mask) -> Integers:
    to_add = np.zeros((len(x), len(sphere.spans)), np.int64)
    to_add[:, LOSS] = sphere.spans[LOSS] - instance.c[search.core]
    to_add[:, DISTANCE] = ONE - search.lp_point
    to_add[:, FIRST_WEIGHT : FIRST_WEIGHT + instance.m] = instance.A[:, search.core].T
    return np.where(x[:, None], sphere.spans - to_add, to_add)


def _limits(instance: Instance, search: HyperplaneSearch, sphere: Sphere) -> Integers:
    chosen = np.concatenate([search.taken, search.core[search.inside]])
    limits = sphere.spans.copy()
    limits[LOSS] += search.count("value") - search.count("z_min") - 1
    limits[DISTANCE] += search.count("spare_radius")
    limits[FIRST_WEIGHT : FIRST_WEIGHT + instance.m] += instance.b - instance.A[:, chosen].sum(axis=1)
    return limits
