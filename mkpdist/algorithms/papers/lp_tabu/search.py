"""The tabu search of one hyperplane, as a unit that works in slices."""

import math
import time
from dataclasses import replace

import numpy as np

from mkpdist.algorithms.papers.lp_tabu.arrays import sphere_of, walk_of
from mkpdist.algorithms.papers.lp_tabu.params import LpTabuParams
from mkpdist.algorithms.papers.lp_tabu.sphere import ONE, HyperplaneSearch, SearchOutcome
from mkpdist.kernels.lp_tabu.search import advance, prepare
from mkpdist.kernels.lp_tabu.state import DISTANCE, SphereWalk
from mkpdist.problem.instance import Instance
from mkpdist.run.units import Unit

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
