"""One step of dynamic programming for two constraints: decide an item, and keep the states that may still win.

A state is a selection of the items decided so far. A list of them is sorted by falling room in the first constraint,
then in the second, then by falling profit, so that a state comes after all that dominate it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel, step

Integers = NDArray[np.int64]
State = tuple[int, int, int, int]

ROOM, SECOND_ROOM, PROFIT, TRAIL = 0, 1, 2, 3  # the columns of a list; the trail tells which items were taken
OVERFLOW = -1
_END = (-1, -1, -1, -1)  # stands after the last state of a list, and dominates none
_ENDLESS = 2**63 - 1


class Envelopes(NamedTuple):
    """What the undecided items can add, by the LP of each surrogate constraint. Each array has a row for each.

    Items stand by falling efficiency. One that is decided keeps its place, with no weight and no profit.
    """

    multipliers: Integers  # of the two constraints
    weights_before: Integers  # a column for each place, and a last one for the total
    profits_before: Integers
    efficiencies: NDArray[np.float64]  # 0 in the last column


class Segment(NamedTuple):
    """A straight piece of an envelope."""

    start: int
    end: int
    profit: int  # at its start
    efficiency: float


@kernel
def decide(
    states: Integers, change: Integers, places: Integers, envelopes: Envelopes, wanted: float, kept: Integers,
    best_profits: Integers,
) -> tuple[int, float]:  # fmt: skip
    """Merge `states` with `states + change` into `kept`, less those that are dominated or cannot reach `wanted`.

    The item leaves the envelopes, where it stood at `places`. `best_profits` is scratch space.
    Returns how many states are kept, or OVERFLOW if `kept` is too short, and the highest of their bounds.
    """
    _remove(envelopes, places)
    most_room, shift = _clear_buckets(states, change, best_profits)
    left, taken, count, highest = 0, 0, 0, -np.inf
    nothing, item = (0, 0, 0, 0), (change[ROOM], change[SECOND_ROOM], change[PROFIT], change[TRAIL])
    without, with_item = _state(states, 0, nothing), _state(states, 0, item)
    last, segment = _END, _segment(envelopes, 0, 0)
    while without[ROOM] >= 0 or with_item[ROOM] >= 0:
        if _comes_first(with_item, without):
            taken += 1
            state, with_item = with_item, _state(states, taken, item)
        else:
            left += 1
            state, without = without, _state(states, left, nothing)
        room, second_room, profit, trail = state

        if profit <= last[PROFIT] and second_room <= last[SECOND_ROOM]:
            continue
        if second_room < 0 or (most_room and _is_dominated(best_profits, most_room - second_room, shift, profit)):
            continue
        last = state

        limit = _limit(envelopes, 0, state)
        if not segment.start <= limit < segment.end:  # most often it is that of the state before
            segment = _segment(envelopes, 0, limit)
        bound = profit + _gain(segment, limit)
        for surrogate in range(1, len(places) if bound >= wanted else 0):
            limit = _limit(envelopes, surrogate, state)
            bound = min(bound, profit + _gain(_segment(envelopes, surrogate, limit), limit))
        if bound < wanted:
            continue
        if count == len(kept):
            return OVERFLOW, highest
        row = np.uint64(count)
        kept[row, ROOM], kept[row, SECOND_ROOM], kept[row, PROFIT], kept[row, TRAIL] = room, second_room, profit, trail
        count, highest = count + 1, max(highest, bound)
    return count, highest


@step
def _state(states: Integers, number: int, change: State) -> State:
    if number == len(states):
        return _END
    row = np.uint64(number)  # spares the check for a negative index
    return (
        states[row, ROOM] + change[ROOM],
        states[row, SECOND_ROOM] + change[SECOND_ROOM],
        states[row, PROFIT] + change[PROFIT],
        states[row, TRAIL] + change[TRAIL],
    )


@step
def _comes_first(one: State, other: State) -> bool:
    if one[ROOM] != other[ROOM]:
        return one[ROOM] > other[ROOM]
    if one[SECOND_ROOM] != other[SECOND_ROOM]:
        return one[SECOND_ROOM] > other[SECOND_ROOM]
    return one[PROFIT] > other[PROFIT]


@step
def _remove(envelopes: Envelopes, places: Integers) -> None:
    for surrogate in range(len(places)):
        _close_step(envelopes.weights_before[surrogate, places[surrogate] :])
        _close_step(envelopes.profits_before[surrogate, places[surrogate] :])


@step
def _close_step(sums: Integers) -> None:
    height = sums[1] - sums[0]
    for place in range(len(sums) - 1):
        sums[place + 1] -= height


@step
def _limit(envelopes: Envelopes, surrogate: int, state: State) -> int:
    multipliers = envelopes.multipliers
    return multipliers[surrogate, 0] * state[ROOM] + multipliers[surrogate, 1] * state[SECOND_ROOM]


@step
def _segment(envelopes: Envelopes, surrogate: int, limit: int) -> Segment:
    """That of the break item, by bisection."""
    weights = envelopes.weights_before[surrogate]
    place, beyond = 0, len(weights)
    while beyond - place > 1:
        middle = (place + beyond) >> 1
        place, beyond = (middle, beyond) if weights[middle] <= limit else (place, middle)
    end = weights[beyond] if beyond < len(weights) else _ENDLESS
    return Segment(
        weights[place], end, envelopes.profits_before[surrogate, place], envelopes.efficiencies[surrogate, place]
    )


@step
def _gain(segment: Segment, limit: int) -> float:
    """Dantzig's bound."""
    return segment.profit + (limit - segment.start) * segment.efficiency


@step
def _clear_buckets(states: Integers, change: Integers, best_profits: Integers) -> tuple[int, int]:
    """Returns the most room in the second constraint, and the shift that maps what a state has less to a bucket."""
    least, most, shift = states[0, SECOND_ROOM], states[0, SECOND_ROOM], 0
    if len(best_profits) == 0:
        return 0, 0
    for state in range(len(states)):
        least, most = min(least, states[state, SECOND_ROOM]), max(most, states[state, SECOND_ROOM])
    while (most - least - change[SECOND_ROOM]) >> shift >= len(best_profits) - 1:
        shift += 1
    for bucket in range(len(best_profits)):
        best_profits[bucket] = -1
    return most, shift


@step
def _is_dominated(best_profits: Integers, used: int, shift: int, profit: int) -> bool:
    """Asks a Fenwick tree of the states so far, and enters this one if it is not dominated.

    Where a bucket holds several amounts, only lower buckets count. That misses some dominance, which does no harm.
    """
    own = (used >> shift) + 1
    bucket = own - (shift > 0)
    while bucket:
        if best_profits[bucket] >= profit:
            return True
        bucket &= bucket - 1
    while own < len(best_profits) and best_profits[own] < profit:
        best_profits[own] = profit
        own += own & -own
    return False
