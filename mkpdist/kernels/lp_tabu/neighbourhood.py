"""Finding the best swap (sections 5.3 and 5.5).

The result is the exact best of the whole neighbourhood. Weights rounded to bytes give a lower bound on the violation
of 64 swaps at once; only a swap that this bound cannot rule out is evaluated, in 64-bit integers.
"""

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.lp_tabu.state import Sphere, SphereWalk
from mkpdist.kernels.lp_tabu.visited import is_listed, is_remembered
from mkpdist.kernels.vectors import FULL, LANES, bits, cell, load, lowest_bit, minus, plus, spread, without_lowest_bit

# What each piece adds to the count of work, besides one for each constraint that it reads.
_WORK_OF_A_DROP, _WORK_OF_A_BLOCK, _WORK_OF_A_FILTER, _WORK_OF_A_SWAP = 16, 4, 16, 16
_MIXERS = (0x5851F42D4C957F2D, 0x2545F4914F6CDD1D)  # odd multipliers, which spread each bit over all higher ones


@step
def scan_swaps_of(sphere: Sphere, walk: SphereWalk, position: int) -> None:
    """Try every swap that drops `walk.inside[position]`, and keep the best in the counters."""
    state, drop, m = walk.counters[0], walk.inside[position], len(walk.slack)
    least_profit = state.z_min + 1 - state.value + sphere.profits[drop]  # c.x > z_min
    least_lp_value = sphere.lp_point[drop] - state.spare_radius  # within the sphere
    unavoidable = _make_room(sphere, walk, drop)
    state.work += m + _WORK_OF_A_DROP

    slots = state.support_slots if least_lp_value > 0 else len(walk.outside)
    for first in range(0, slots, LANES):
        if unavoidable > state.violation:
            return
        excess = spread(np.uint8(0), LANES)
        for row in range(m):
            weights = load(cell(walk.slot_weights, first * m + row * LANES), LANES)
            excess = plus(excess, minus(weights, spread(walk.byte_room[row], LANES)))
        state.work += m + _WORK_OF_A_BLOCK
        candidates = bits(excess <= min(FULL, (state.violation - unavoidable) >> sphere.byte_shift))
        if candidates:
            candidates &= bits(load(cell(walk.slot_profits, first), LANES) >= least_profit)
            candidates &= bits(load(cell(walk.slot_lp_point, first), LANES) >= least_lp_value)
            state.work += _WORK_OF_A_FILTER
        while candidates:
            _evaluate(sphere, walk, position, first + lowest_bit(candidates))
            candidates = without_lowest_bit(candidates)


@step
def _make_room(sphere: Sphere, walk: SphereWalk, drop: int) -> int:
    """Set `byte_room`, and return the violation that stays after the drop, whatever is added."""
    violation = 0
    for row in range(len(walk.slack)):
        room = walk.slack[row] + sphere.weights[drop, row]
        violation += max(0, -room)
        rounded_up = -(-max(0, room) >> sphere.byte_shift)
        walk.byte_room[row] = min(FULL, rounded_up)
    return violation


@step
def _evaluate(sphere: Sphere, walk: SphereWalk, position: int, slot: int) -> None:
    """Section 5.5: the least violation wins, then the most profit, then chance."""
    state, drop, add = walk.counters[0], walk.inside[position], walk.outside[slot]
    violation = 0
    for row in range(len(walk.slack)):
        violation += max(0, sphere.weights[add, row] - sphere.weights[drop, row] - walk.slack[row])
    state.work += len(walk.slack) + _WORK_OF_A_SWAP
    gain = sphere.profits[add] - sphere.profits[drop]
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
        state.drop_position, state.add_slot = position, slot


@step
def _scrambled(number: int) -> int:
    """A random number for a swap, which does not depend on the order of the scan."""
    number = (number ^ (number >> 31)) * _MIXERS[0]
    return (number ^ (number >> 29)) * _MIXERS[1]
