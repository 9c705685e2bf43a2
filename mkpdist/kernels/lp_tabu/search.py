"""Algorithm 2: tabu search by swaps, in a sphere around a hyperplane's LP point."""

import numpy as np

from mkpdist.kernels.jit import kernel, step
from mkpdist.kernels.lp_tabu.state import DISTANCE, EMPTY, FIRST_WEIGHT, LOSS, NO_MOVE, ROWS_AT_ONCE, Sphere, SphereWalk
from mkpdist.kernels.lp_tabu.visited import is_listed, is_remembered, remember, trace_back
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

_WORK_OF_A_TRACED_ENTRY = 4


@kernel
def prepare(sphere: Sphere, walk: SphereWalk) -> None:
    """Fill the slots, and rebuild the visited configurations by undoing the running list."""
    state = walk.counters[0]
    for slot in range(len(walk.slots)):
        if walk.slots[slot] != EMPTY:
            _place(sphere, walk, slot, walk.slots[slot])
    configuration = state.hash
    remember(walk.visited, configuration)
    for end in range(state.list_end, 0, -2):
        drop, add = walk.running_list[end - 2], walk.running_list[end - 1]
        configuration ^= sphere.hash_keys[drop] ^ sphere.hash_keys[add]
        remember(walk.visited, configuration)


@kernel
def advance(sphere: Sphere, walk: SphereWalk, last_move: int, last_work: int) -> None:
    """Move until no swap is allowed, the running list is full, or a limit is reached, which may be within a scan."""
    state = walk.counters[0]
    if not sphere.tabu_by_hash:
        state.tabu_swaps = trace_back(walk.running_list, state.list_end, walk.x, walk.elimination)
    while state.moves < last_move and state.list_end < len(walk.running_list):
        if not _scan(sphere, walk, last_work):
            return
        if state.violation == NO_MOVE:
            state.no_move = 1
            return
        drop, add = walk.slots[state.drop_slot], walk.slots[state.add_slot]
        _swap(sphere, walk, drop, add)
        if state.violation == 0:
            _restart_from_feasible(sphere, walk)
        else:
            _make_tabu(sphere, walk, drop, add)


@step
def _scan(sphere: Sphere, walk: SphereWalk, last_work: int) -> bool:
    """Begin or go on with the scan for the best swap. False if the work ran out first."""
    state = walk.counters[0]
    if state.scanned == 0:
        state.violation = NO_MOVE
    for first in range(0, len(walk.slots), LANES):
        wanted = slots_to_scan(sphere, walk, first)
        while wanted:
            slot, wanted = first + lowest_bit(wanted), without_lowest_bit(wanted)
            if slot < state.scanned:
                continue
            if state.work >= last_work:
                return False
            scan_swaps_of(sphere, walk, slot)
            state.scanned = slot + 1
    state.scanned = 0
    return True


@step
def _swap(sphere: Sphere, walk: SphereWalk, drop: int, add: int) -> None:
    state = walk.counters[0]
    walk.x[drop], walk.x[add] = False, True
    for row in range(len(walk.limits)):
        span = sphere.spans[row]
        walk.limits[row] -= walk.loads[drop, row] + walk.loads[add, row] - span
        walk.loads[drop, row] = span - walk.loads[drop, row]
        walk.loads[add, row] = span - walk.loads[add, row]
    state.value += state.gain
    state.spare_radius = walk.limits[DISTANCE] - sphere.spans[DISTANCE]
    state.hash ^= sphere.hash_keys[drop] ^ sphere.hash_keys[add]
    state.moves += 1
    _place(sphere, walk, state.drop_slot, add)
    _place(sphere, walk, state.add_slot, drop)


@step
def _place(sphere: Sphere, walk: SphereWalk, slot: int, item: int) -> None:
    walk.slots[slot] = item
    for row in range(len(walk.limits)):
        walk.byte_loads[slot // LANES, row, slot % LANES] = walk.loads[item, row] >> sphere.shifts[row]


@step
def _restart_from_feasible(sphere: Sphere, walk: SphereWalk) -> None:
    """Keep x as the best solution, and reset the running list."""
    state = walk.counters[0]
    state.z_min, state.moves_to_best = state.value, state.moves
    walk.limits[LOSS] = sphere.spans[LOSS] - 1
    state.list_end = state.tabu_swaps = 0
    for item in range(len(walk.x)):
        walk.best[item] = walk.x[item]
    for entry in range(len(walk.visited)):
        walk.visited[entry] = 0


@step
def _make_tabu(sphere: Sphere, walk: SphereWalk, drop: int, add: int) -> None:
    state = walk.counters[0]
    walk.running_list[state.list_end], walk.running_list[state.list_end + 1] = drop, add
    state.list_end += 2
    if sphere.tabu_by_hash:
        remember(walk.visited, state.hash)
    else:
        state.tabu_swaps = trace_back(walk.running_list, state.list_end, walk.x, walk.elimination)
        state.work += _WORK_OF_A_TRACED_ENTRY * state.list_end


# Finding the best swap (sections 5.3 and 5.5).
#
# The result is the exact best of the whole neighbourhood. One item at a time is tried with all on the other side. Loads
# rounded to bytes give a lower bound on the violation of 64 such swaps at once; only a swap that this bound cannot rule
# out is evaluated, in 64-bit integers.


# What each piece adds to the count of work, besides the rows that it reads.
_WORK_OF_AN_ITEM, _WORK_OF_A_BLOCK, _WORK_OF_A_SWAP = 8, 2, 16
_MIXERS = (0x5851F42D4C957F2D, 0x2545F4914F6CDD1D)  # odd multipliers, which spread each bit over all higher ones


@step
def slots_to_scan(sphere: Sphere, walk: SphereWalk, first: int) -> int:
    """A bit for each slot of this block. Every swap within the sphere has an item in at least one such slot."""
    limit = walk.limits[DISTANCE]
    no_swap_leaves = limit >= 2 * sphere.spans[DISTANCE]
    if limit < 0 or (no_swap_leaves and (first < sphere.first_outside) != sphere.fewer_inside):
        return 0  # one side is enough, and the smaller is scanned
    # One of the two items takes at most half of the limit. At the sphere's edge few do.
    half = min(FULL - 1, (limit // 2) >> sphere.shifts[DISTANCE])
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
