"""One step of dynamic programming for two constraints: decide an item, and keep the states that may still win.

A state is a selection of the items decided so far. A list of them is sorted by falling room in the first constraint,
then in the second, then by falling profit, so that a state comes after all that dominate it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel, step

Integers = NDArray[np.int64]

ROOM, SECOND_ROOM, PROFIT, TRAIL = range(4)  # the columns of a list; the trail tells which items were taken
OVERFLOW = -1


class Envelopes(NamedTuple):
    """What the undecided items can add, by the LP of each surrogate constraint. Each array has a row for each.

    Items stand by falling efficiency. One that is decided keeps its place, with no weight and no profit.
    """

    multipliers: Integers  # of the two constraints
    weights_before: Integers  # a column for each place, and a last one for the total
    profits_before: Integers
    efficiencies: NDArray[np.float64]  # 0 in the last column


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
    size, left, taken, count, highest = len(states), 0, 0, 0, -np.inf
    place, last_second_room, last_profit = 0, -1, -1
    while True:
        can_take = taken < size and states[taken, ROOM] + change[ROOM] >= 0
        if left == size and not can_take:
            return count, highest
        takes = left == size or (can_take and _comes_first(states, taken, change, left))
        source = taken if takes else left
        taken, left = taken + takes, left + 1 - takes
        room = states[source, ROOM] + takes * change[ROOM]
        second_room = states[source, SECOND_ROOM] + takes * change[SECOND_ROOM]
        profit = states[source, PROFIT] + takes * change[PROFIT]

        if profit <= last_profit and second_room <= last_second_room:
            continue
        if second_room < 0 or (most_room and _is_dominated(best_profits, most_room - second_room, shift, profit)):
            continue
        last_second_room, last_profit = second_room, profit

        gain, place = _most_gain(envelopes, 0, room, second_room, place)
        for surrogate in range(1, len(places)):
            if profit + gain >= wanted:
                gain = min(gain, _most_gain(envelopes, surrogate, room, second_room, 0)[0])
        if profit + gain < wanted:
            continue
        if count == len(kept):
            return OVERFLOW, highest
        kept[count, ROOM], kept[count, SECOND_ROOM], kept[count, PROFIT] = room, second_room, profit
        kept[count, TRAIL] = states[source, TRAIL] + takes * change[TRAIL]
        count, highest = count + 1, max(highest, profit + gain)


@step
def _comes_first(states: Integers, taken: int, change: Integers, left: int) -> bool:
    """Whether state `taken`, changed, sorts before state `left`."""
    lead = states[taken, ROOM] + change[ROOM] - states[left, ROOM]
    if lead == 0:
        lead = states[taken, SECOND_ROOM] + change[SECOND_ROOM] - states[left, SECOND_ROOM]
    if lead == 0:
        lead = states[taken, PROFIT] + change[PROFIT] - states[left, PROFIT]
    return bool(lead > 0)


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
def _most_gain(envelopes: Envelopes, surrogate: int, room: int, second_room: int, guess: int) -> tuple[float, int]:
    """Dantzig's bound, and the place of its break item, which is most often that of the state before."""
    limit = envelopes.multipliers[surrogate, 0] * room + envelopes.multipliers[surrogate, 1] * second_room
    weights, place = envelopes.weights_before[surrogate], guess
    if weights[place] > limit or (place + 1 < len(weights) and weights[place + 1] <= limit):
        place, beyond = 0, len(weights)
        while beyond - place > 1:
            middle = (place + beyond) >> 1
            place, beyond = (middle, beyond) if weights[middle] <= limit else (place, middle)
    fraction = (limit - weights[place]) * envelopes.efficiencies[surrogate, place]
    return envelopes.profits_before[surrogate, place] + fraction, place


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
