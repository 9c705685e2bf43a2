"""The tabu search of one hyperplane, as a unit that works in slices."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkpdist.algorithms.papers.lp_tabu.params import LpTabuParams
from mkpdist.kernels.integer_lanes import LANES, aligned_bytes
from mkpdist.kernels.sphere_tabu import COUNTERS, PADDING, Sphere, Walk, advance, prepare
from mkpdist.kernels.visited import Cancellation
from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.units import Unit

ONE = 2**30  # the LP point is kept in fixed point, so that distances are exact and never drift
WORK_BETWEEN_CHECKS = 5_000_000  # a unit of work takes about a nanosecond
MOST_MOVES_A_SLICE = 2**16  # so that memory follows the moves made, not the running list's limit


@dataclass(frozen=True)
class Search:
    """A search between two slices. `pull`, `inside`, `outside`, `best` and `running_list` count within `core`."""

    k: int
    lp_bound: float
    radius: float
    core: Integers
    taken: Integers  # the items outside the core that the LP point takes
    pull: Integers
    counters: NDArray[np.void]
    inside: Integers
    outside: Integers
    best: NDArray[np.bool_] | None  # None until a configuration is feasible
    running_list: NDArray[np.int32]
    seconds: float = 0.0
    seconds_to_best: float = 0.0
    outcome: str = "open"

    def count(self, name: str) -> int:
        return int(self.counters[name][0])

    def solution(self) -> Integers | None:
        return None if self.best is None else np.concatenate([self.taken, self.core[self.best]])

    def stats(self, instance: Instance) -> dict[str, Any]:
        solution = self.solution()
        return {
            "k": self.k,
            "lp_bound": instance.bound_in_user_units(self.lp_bound),
            "radius": self.radius,
            "best": None if solution is None else instance.value_of(solution),
            "moves": self.count("moves"),
            "moves_to_best": self.count("moves_to_best"),
            "seconds": self.seconds,
            "seconds_to_best": self.seconds_to_best,
            "outcome": self.outcome,
        }


def begin(instance: Instance, params: LpTabuParams, k: int, lp: Relaxation) -> Search:
    """The sphere of section 5.2, and the start of section 5.6: the k items with the largest LP values."""
    pull = np.rint(np.clip(lp.x, 0, 1) * ONE).astype(np.int64)
    fractional = (pull > 0) & (pull < ONE)
    radius = min(params.radius_factor * (2 * max(0, int(np.count_nonzero(pull)) - k)), float(instance.n))
    x = np.zeros(instance.n, bool)
    x[np.argsort(-pull, kind="stable")[:k]] = True

    core = np.arange(instance.n)
    if params.core is not None:
        by_reduced_cost = np.lexsort((np.abs(lp.reduced_costs), ~fractional))
        core = np.sort(by_reduced_cost[: max(params.core, int(fractional.sum()))])
    outside = np.flatnonzero(~x[core])

    feasible = bool((instance.A @ x <= instance.b).all())
    counters = np.zeros(1, COUNTERS)
    counters["value"] = instance.c @ x
    counters["z_min"] = counters["value"] * feasible
    counters["front"] = np.count_nonzero(pull[core[outside]])
    # Each fractional value was rounded by up to half a step, which must not push a point on the sphere out of it.
    distance = int(np.abs(x * ONE - pull).sum()) - int(fractional.sum())
    counters["spare_radius"] = (int(radius * ONE) - distance) // 2
    return Search(
        k=k,
        lp_bound=lp.bound,
        radius=radius,
        core=core,
        taken=np.setdiff1d(np.flatnonzero(x), core, assume_unique=True),
        pull=pull[core],
        counters=counters,
        inside=np.flatnonzero(x[core]),
        outside=outside[np.argsort(pull[core[outside]] == 0, kind="stable")],
        best=x[core] if feasible else None,
        running_list=np.empty(0, np.int32),
    )


def search_slice(instance: Instance, argument: tuple[Search, LpTabuParams, int], unit: Unit) -> Search:
    """Go on for a given amount of work. Where the slices are cut has no effect on the moves."""
    search, params, work = argument
    began, seconds_to_best, radius = time.thread_time(), search.seconds_to_best, search.radius
    sphere = _sphere(instance, search, params, unit.rng)
    walk = _walk(instance, search, params, sphere)
    prepare(sphere, walk)

    at = walk.counters[0]
    last_work = at["work"] + work
    last_move = min(at["moves"] + MOST_MOVES_A_SLICE, np.inf if params.iterations is None else params.iterations)
    while _outcome(at, params) == "open" and at["moves"] < last_move and at["work"] < last_work:
        if unit.should_stop():
            break
        z_min = at["z_min"]
        advance(sphere, walk, int(last_move), min(last_work, at["work"] + WORK_BETWEEN_CHECKS))
        if at["z_min"] > z_min:
            seconds_to_best = search.seconds + time.thread_time() - began
        if at["stuck"] and params.widen and radius < 2 * min(search.k, instance.n - search.k):
            growth = max(1, int(radius) // 4)
            radius += 2 * growth
            at["spare_radius"] += growth * ONE
            at["stuck"] = 0

    unit.work, unit.outcome = at["moves"] - search.count("moves"), _outcome(at, params)
    return replace(
        search,
        radius=radius,
        counters=walk.counters,
        inside=walk.inside,
        outside=walk.outside,
        best=walk.best if at["moves_to_best"] else search.best,
        running_list=walk.running_list[: at["list_end"]].copy(),
        seconds=search.seconds + time.thread_time() - began,
        seconds_to_best=seconds_to_best,
        outcome=unit.outcome,
    )


def _outcome(at: np.void, params: LpTabuParams) -> str:
    if at["stuck"]:
        return "no_move"
    if at["list_end"] >= params.running_list:
        return "list_full"
    return "iterations" if params.iterations is not None and at["moves"] >= params.iterations else "open"


def _sphere(instance: Instance, search: Search, params: LpTabuParams, rng: np.random.Generator) -> Sphere:
    weights = np.ascontiguousarray(instance.A[:, search.core].T)
    shift = max(0, int(weights.max(initial=0)).bit_length() - 7)  # a bit is left spare for sums
    keys = rng.integers(-(2**63), 2**63, len(search.core))  # the same in every slice, as the label is
    coarse = (weights >> shift).astype(np.uint8)
    return Sphere(instance.c[search.core], weights, coarse, shift, search.pull.copy(), keys, params.tabu == "hash")


def _walk(instance: Instance, search: Search, params: LpTabuParams, sphere: Sphere) -> Walk:
    size, blocks = len(search.core), -(-len(search.outside) // LANES)
    x = np.zeros(size, bool)
    x[search.inside] = True
    most_moves = min(-(-params.running_list // 2), len(search.running_list) // 2 + MOST_MOVES_A_SLICE)
    running_list = np.zeros(2 * most_moves, np.int32)
    running_list[: len(search.running_list)] = search.running_list
    return Walk(
        counters=search.counters.copy(),
        x=x,
        best=np.zeros(size, bool) if search.best is None else search.best.copy(),
        slack=instance.b - instance.A[:, search.taken].sum(axis=1) - sphere.weights[x].sum(axis=0),
        inside=search.inside.copy(),
        outside=search.outside.copy(),
        slot_weights=aligned_bytes(blocks * instance.m * LANES).reshape(blocks, instance.m, LANES),
        slot_profits=np.full(blocks * LANES, PADDING),
        slot_pull=np.zeros(blocks * LANES, np.int64),
        room=np.zeros(instance.m, np.uint8),
        running_list=running_list,
        hashes=np.zeros(2 << most_moves.bit_length(), np.int64),
        rcs=Cancellation(np.zeros(size, bool), np.zeros((1 if sphere.by_hash else 2 * most_moves, 2), np.int64)),
    )
