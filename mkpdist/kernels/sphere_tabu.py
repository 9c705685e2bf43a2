"""Algorithm 2 of Vasquez and Hao (2001): tabu search by swaps, in a sphere around a hyperplane's LP point.

Each move is the exact best of the whole neighbourhood. Weights rounded to bytes give a lower bound on the violation of
64 swaps at once; only a swap that this bound cannot rule out is evaluated, in 64-bit integers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.integer_lanes import (
    FULL,
    LANES,
    at_least,
    at_most,
    first_lane,
    load,
    minus,
    other_lanes,
    plus,
    spread,
)
from mkpdist.kernels.jit import kernel, step
from mkpdist.kernels.visited import Cancellation, is_listed, is_remembered, remember, trace_back

Integers = NDArray[np.int64]
NO_MOVE = 2**63 - 1
PADDING = -(2**62)  # the profit of a lane without an item

COUNTERS = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("value", "spare_radius", "hash", "z_min", "moves", "moves_to_best", "list_end", "tabu_count", "work"),
            *("front", "stuck"),
            *("cursor", "violation", "gain", "lot", "leaving", "entering"),  # the scan under way, and its best swap
        )
    ]
)


class Sphere(NamedTuple):
    """What stays fixed during a search."""

    profits: Integers
    weights: Integers  # a row for each item
    coarse: NDArray[np.uint8]  # weights >> shift
    shift: int
    pull: Integers  # the LP point in fixed point; a swap changes the distance to it by 2 (pull[drop] - pull[add])
    keys: Integers  # random: a configuration's hash is the exclusive or of its items' keys
    by_hash: bool  # otherwise by reverse elimination


class Walk(NamedTuple):
    """Where a search stands. The first `front` slots of `outside` hold the items with a positive pull."""

    counters: NDArray[np.void]  # one record of COUNTERS
    x: NDArray[np.bool_]
    best: NDArray[np.bool_]
    slack: Integers
    inside: Integers
    outside: Integers
    slot_weights: NDArray[np.uint8]  # blocks x rows x lanes
    slot_profits: Integers
    slot_pull: Integers
    room: NDArray[np.uint8]
    running_list: NDArray[np.int32]
    hashes: Integers
    rcs: Cancellation


@kernel
def prepare(sphere: Sphere, walk: Walk) -> None:
    """Fill the slots, and rebuild the tabu status from the running list."""
    at = walk.counters[0]
    for slot in range(len(walk.outside)):
        _place(sphere, walk, slot, walk.outside[slot])
    configuration = at.hash
    remember(walk.hashes, configuration)
    for end in range(at.list_end, 0, -2):
        configuration ^= sphere.keys[walk.running_list[end - 1]] ^ sphere.keys[walk.running_list[end - 2]]
        remember(walk.hashes, configuration)


@kernel
def advance(sphere: Sphere, walk: Walk, last_move: int, last_work: int) -> None:
    """Move until no swap is allowed, the running list is full, or a limit is reached, which may be within a scan."""
    at = walk.counters[0]
    if not sphere.by_hash:
        at.tabu_count = trace_back(walk.running_list, at.list_end, walk.x, walk.rcs)
    while at.moves < last_move and at.list_end < len(walk.running_list):
        if at.cursor == 0:
            at.violation = NO_MOVE
        while at.cursor < len(walk.inside):
            if at.work >= last_work:
                return
            _scan_swaps_of(sphere, walk, at.cursor)
            at.cursor += 1
        at.cursor = 0
        if at.violation == NO_MOVE:
            at.stuck = 1
            return
        drop, add = walk.inside[at.leaving], walk.outside[at.entering]
        _swap(sphere, walk, drop, add)
        if at.violation == 0:
            _restart_from_feasible(walk)
        else:
            _make_tabu(sphere, walk, drop, add)


@step
def _scan_swaps_of(sphere: Sphere, walk: Walk, position: int) -> None:
    at, drop, m = walk.counters[0], walk.inside[position], len(walk.slack)
    least_profit = at.z_min + 1 - at.value + sphere.profits[drop]
    least_pull = sphere.pull[drop] - at.spare_radius
    certain = 0  # the violation that is left whatever is added
    for row in range(m):
        room = walk.slack[row] + sphere.weights[drop, row]
        certain += max(0, -room)
        walk.room[row] = min(FULL, -(-max(0, room) >> sphere.shift))
    at.work += m + 16
    for first in range(0, at.front if least_pull > 0 else len(walk.outside), LANES):
        if certain > at.violation:
            return
        excess = spread(np.uint8(0))
        for row in range(m):
            excess = plus(excess, minus(load(walk.slot_weights, first * m + row * LANES), spread(walk.room[row])))
        at.work += m + 4
        hopeful = at_most(excess, min(FULL, (at.violation - certain) >> sphere.shift))
        if hopeful:
            hopeful &= at_least(load(walk.slot_profits, first), least_profit)
            hopeful &= at_least(load(walk.slot_pull, first), least_pull)
            at.work += 16
        while hopeful:
            _consider(sphere, walk, position, first + first_lane(hopeful))
            hopeful = other_lanes(hopeful)


@step
def _consider(sphere: Sphere, walk: Walk, position: int, slot: int) -> None:
    """Section 5.5: the least violation, then the most profit, then by lot."""
    at, drop, add = walk.counters[0], walk.inside[position], walk.outside[slot]
    violation = 0
    for row in range(len(walk.slack)):
        violation += max(0, sphere.weights[add, row] - sphere.weights[drop, row] - walk.slack[row])
    at.work += len(walk.slack) + 16
    gain = sphere.profits[add] - sphere.profits[drop]
    if violation > at.violation or (violation == at.violation and gain < at.gain):
        return
    configuration = at.hash ^ sphere.keys[drop] ^ sphere.keys[add]
    lot = _lot(configuration + at.moves)
    if violation == at.violation and gain == at.gain and lot < at.lot:
        return
    if is_remembered(walk.hashes, configuration) if sphere.by_hash else is_listed(walk.rcs, at.tabu_count, drop, add):
        return
    at.violation, at.gain, at.lot, at.leaving, at.entering = violation, gain, lot, position, slot


@step
def _lot(number: int) -> int:
    """A random number for a swap, that does not depend on the order of the scan."""
    number = (number ^ (number >> 31)) * 0x5851F42D4C957F2D
    return (number ^ (number >> 29)) * 0x2545F4914F6CDD1D


@step
def _swap(sphere: Sphere, walk: Walk, drop: int, add: int) -> None:
    at = walk.counters[0]
    walk.x[drop], walk.x[add] = False, True
    for row in range(len(walk.slack)):
        walk.slack[row] += sphere.weights[drop, row] - sphere.weights[add, row]
    at.value += at.gain
    at.spare_radius -= sphere.pull[drop] - sphere.pull[add]
    at.hash ^= sphere.keys[drop] ^ sphere.keys[add]
    at.moves += 1
    walk.inside[at.leaving] = add
    slot = border = at.entering
    if sphere.pull[add] > 0 and sphere.pull[drop] == 0:
        at.front -= 1
        border = at.front
    elif sphere.pull[add] == 0 and sphere.pull[drop] > 0:
        border = at.front
        at.front += 1
    _place(sphere, walk, slot, walk.outside[border])
    _place(sphere, walk, border, drop)


@step
def _place(sphere: Sphere, walk: Walk, slot: int, item: int) -> None:
    walk.outside[slot], walk.slot_profits[slot], walk.slot_pull[slot] = item, sphere.profits[item], sphere.pull[item]
    for row in range(len(walk.slack)):
        walk.slot_weights[slot // LANES, row, slot % LANES] = sphere.coarse[item, row]


@step
def _restart_from_feasible(walk: Walk) -> None:
    at = walk.counters[0]
    at.z_min, at.moves_to_best, at.list_end, at.tabu_count = at.value, at.moves, 0, 0
    for item in range(len(walk.x)):
        walk.best[item] = walk.x[item]
    for slot in range(len(walk.hashes)):
        walk.hashes[slot] = 0


@step
def _make_tabu(sphere: Sphere, walk: Walk, drop: int, add: int) -> None:
    at = walk.counters[0]
    walk.running_list[at.list_end], walk.running_list[at.list_end + 1] = drop, add
    at.list_end += 2
    if sphere.by_hash:
        remember(walk.hashes, at.hash)
    else:
        at.tabu_count = trace_back(walk.running_list, at.list_end, walk.x, walk.rcs)
        at.work += 4 * at.list_end
