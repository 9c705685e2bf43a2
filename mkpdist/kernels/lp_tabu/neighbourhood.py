"""Finding the best swap (sections 5.3 and 5.5).

The result is the exact best of the whole neighbourhood. One item at a time is tried with all on the other side. Loads
rounded to bytes give a lower bound on the violation of 64 such swaps at once; only a swap that this bound cannot rule
out is evaluated, in 64-bit integers.
"""

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.lp_tabu.state import DISTANCE, FIRST_WEIGHT, LOSS, ROWS_AT_ONCE, Sphere, SphereWalk
from mkpdist.kernels.lp_tabu.visited import is_listed, is_remembered
from mkpdist.kernels.vectors import (
    FOUR_COPIES,
    FULL,
    LANES,
    Cells,
    Vector,
    bits,
    cell,
    load,
    lowest_bit,
    minus,
    plus,
    spread,
    spread_bytes,
    without_lowest_bit,
)

# What each piece adds to the count of work, besides the rows that it reads.
_WORK_OF_AN_ITEM, _WORK_OF_A_BLOCK, _WORK_OF_A_SWAP = 8, 2, 16
_MIXERS = (0x5851F42D4C957F2D, 0x2545F4914F6CDD1D)  # odd multipliers, which spread each bit over all higher ones


@step
def slots_to_scan(sphere: Sphere, walk: SphereWalk, first: int) -> int:
    """A bit for each slot of this block. Every swap within the sphere has an item in at least one such slot."""
    reach = walk.limits[DISTANCE]
    no_swap_leaves = reach >= 2 * sphere.spans[DISTANCE]
    if reach < 0 or (no_swap_leaves and (first < sphere.first_outside) != sphere.fewer_inside):
        return 0  # one side is enough, and the smaller is scanned
    # One of the two items takes at most half of the limit. At the sphere's edge few do.
    half = min(FULL - 1, (reach // 2) >> sphere.shifts[DISTANCE])
    return bits(load(cell(walk.byte_loads, first * len(walk.limits) + DISTANCE * LANES), LANES) <= half)


@step
def scan_swaps_of(sphere: Sphere, walk: SphereWalk, slot: int) -> None:
    """Try every swap of the item in this slot, and keep the best in the counters."""
    state, item, rows = walk.counters[0], walk.slots[slot], len(walk.limits)
    state.work += _WORK_OF_AN_ITEM
    most_loss = (walk.limits[LOSS] - walk.loads[item, LOSS]) >> sphere.shifts[LOSS]
    most_distance = (walk.limits[DISTANCE] - walk.loads[item, DISTANCE]) >> sphere.shifts[DISTANCE]
    if most_loss < 0 or most_distance < 0:
        return
    unavoidable = _make_room(sphere, walk, item)
    state.work += rows // 2

    start, end = (sphere.first_outside, len(walk.slots)) if slot < sphere.first_outside else (0, sphere.first_outside)
    for first in range(start, end, LANES):
        if unavoidable > state.violation:
            return
        block = cell(walk.byte_loads, first * rows)
        most_excess = min(FULL, (state.violation - unavoidable) >> sphere.shifts[FIRST_WEIGHT])
        beats_z_min = load(block + LOSS * LANES, LANES) <= min(FULL - 1, most_loss)
        in_sphere = load(block + DISTANCE * LANES, LANES) <= min(FULL - 1, most_distance)
        candidates = bits(beats_z_min & in_sphere & (_total_excess(walk, block) <= most_excess))
        state.work += rows // ROWS_AT_ONCE + _WORK_OF_A_BLOCK
        while candidates:
            partner = first + lowest_bit(candidates)
            _evaluate(sphere, walk, min(slot, partner), max(slot, partner))
            candidates = without_lowest_bit(candidates)


@step
def _total_excess(walk: SphereWalk, block: Cells) -> Vector:
    """For each slot of the block, by how much its bytes exceed the room, summed over the constraints."""
    room, excess = cell(walk.byte_room, 0), spread(np.uint8(0), LANES)
    for row in range(FIRST_WEIGHT, len(walk.limits), ROWS_AT_ONCE):
        # Added in pairs, since one long chain of sums would keep the processor waiting.
        one = plus(_excess(block, room, row), _excess(block, room, row + 1))
        other = plus(_excess(block, room, row + 2), _excess(block, room, row + 3))
        excess = plus(excess, plus(one, other))
    return excess


@step
def _excess(block: Cells, room: Cells, row: int) -> Vector:
    return minus(load(block + row * LANES, LANES), spread_bytes(room + row))


@step
def _weights_of(walk: SphereWalk, item: int) -> Cells:
    """A pointer, since numba allows for negative indices into an array, and LLVM then gathers each number apart."""
    return cell(walk.loads, item * len(walk.limits) + FIRST_WEIGHT)


@step
def _make_room(sphere: Sphere, walk: SphereWalk, item: int) -> int:
    """Set `byte_room` to what the item leaves, and return the violation that it causes with any partner."""
    violation, shift = 0, sphere.shifts[FIRST_WEIGHT]
    loads, limits = _weights_of(walk, item), cell(walk.limits, FIRST_WEIGHT)
    byte_room = cell(walk.byte_room, FIRST_WEIGHT)
    for row in range(len(walk.limits) - FIRST_WEIGHT):
        room = limits[row] - loads[row]
        violation += max(0, -room)
        rounded_up = -(-max(0, room) >> shift)
        byte_room[row] = min(FULL, rounded_up) * FOUR_COPIES
    return violation


@step
def _evaluate(sphere: Sphere, walk: SphereWalk, drop_slot: int, add_slot: int) -> None:
    """Section 5.5: the least violation wins, then the most profit, then chance."""
    state, drop, add = walk.counters[0], walk.slots[drop_slot], walk.slots[add_slot]
    state.work += len(walk.limits) // 2 + _WORK_OF_A_SWAP
    loss = walk.loads[drop, LOSS] + walk.loads[add, LOSS]
    if loss > walk.limits[LOSS] or walk.loads[drop, DISTANCE] + walk.loads[add, DISTANCE] > walk.limits[DISTANCE]:
        return
    violation, gain = 0, sphere.spans[LOSS] - loss
    dropped, added, limits = _weights_of(walk, drop), _weights_of(walk, add), cell(walk.limits, FIRST_WEIGHT)
    for row in range(len(walk.limits) - FIRST_WEIGHT):
        violation += max(0, dropped[row] + added[row] - limits[row])
    if violation > state.violation or (violation == state.violation and gain < state.gain):
        return
    neighbour = state.hash ^ sphere.hash_keys[drop] ^ sphere.hash_keys[add]
    tie_break = _scrambled(neighbour + state.moves)
    if violation == state.violation and gain == state.gain and tie_break < state.tie_break:
        return
    if sphere.tabu_by_hash:
        is_tabu = is_remembered(walk.visited, neighbour)
    else:
        is_tabu = is_listed(walk.elimination, state.tabu_swaps, drop, add)
    if not is_tabu:
        state.violation, state.gain, state.tie_break = violation, gain, tie_break
        state.drop_slot, state.add_slot = drop_slot, add_slot


@step
def _scrambled(number: int) -> int:
    """A random number for a swap, which does not depend on the order of the scan."""
    number = (number ^ (number >> 31)) * _MIXERS[0]
    return (number ^ (number >> 29)) * _MIXERS[1]
