"""A search as the arrays that the kernels work on, which `kernels/lp_tabu/state.py` describes."""

import numpy as np

from mkpdist.algorithms.papers.lp_tabu.params import LpTabuParams
from mkpdist.algorithms.papers.lp_tabu.sphere import ONE, HyperplaneSearch
from mkpdist.kernels.lp_tabu.state import DISTANCE, EMPTY, FIRST_WEIGHT, LOSS, ROWS_AT_ONCE, Sphere, SphereWalk
from mkpdist.kernels.lp_tabu.visited import ReverseElimination
from mkpdist.kernels.tree.layout import padded
from mkpdist.kernels.vectors import FULL, LANES, aligned_bytes
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.problem.instance import Instance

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
