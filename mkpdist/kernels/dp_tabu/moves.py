"""Tabu moves (section 3.1): flip one item of N'', and complete the solution from the list (Algorithm 2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.dp_tabu.first_fit import NOTHING_FITS, FitIndex, FitQuery, first_fit, fits
from mkpdist.kernels.dp_tabu.items import (
    COMPLETION,
    GLANCE_AT_A_NEIGHBOUR,
    Floats,
    Integers,
    Mask,
    PricedItems,
    add_column,
    copy,
    price_of,
    value_and_slack,
)
from mkpdist.kernels.jit import kernel, step

SAMPLE_STEP = 64  # every so many values of the list are sampled: few enough to stay in the cache
_NO_NEIGHBOUR = -1  # as an item and as a value
_POSITION = np.dtype(
    [
        ("moves", np.int64),
        ("value", np.int64),  # c.x
        ("partial_value", np.int64),  # c''.x''
        # The scan under way, and its best neighbour so far:
        ("scanned", np.int64),  # the next item to try
        ("next_item", np.int64),  # the item that it flips
        ("next_state", np.int64),  # the state that completes it
        ("next_value", np.int64),
    ]
)


class StateList(NamedTuple):
    """The list L: every selection among the first `size` items (N') that fits, by decreasing value."""

    size: int
    values: Integers
    sampled_values: Floats  # values[::SAMPLE_STEP]
    masks: Integers  # bit j is set if the state holds item j
    fit_index: FitIndex  # of the states' weights


class FlipWalk(NamedTuple):
    """The current solution, and the scan of its neighbours, which can pause between any two."""

    x: Mask  # x'' with its completion
    slack: Integers  # b - A'' x''
    tabu_until: Integers  # by item, the number of moves after which it may flip again
    position: NDArray[np.void]  # one record of _POSITION


def empty_walk(n: int, m: int) -> FlipWalk:
    return FlipWalk(np.zeros(n, np.bool_), np.zeros(m, np.int64), np.zeros(n, np.int64), np.zeros(1, _POSITION))


@kernel
def complete(states: StateList, query: FitQuery) -> int:
    """Algorithm 2, step 1, in integers alone: the best state that fits into `query.room`."""
    return first_fit(states.fit_index, query, 0, len(states.values))


@step
def restart_walk(items: PricedItems, states: StateList, walk: FlipWalk, query: FitQuery) -> None:
    """Go on from whatever feasible selection of N'' has been written into `walk.x`."""
    walk.position[0].partial_value = value_and_slack(items, walk.x, states.size, walk.slack)
    copy(query.room, walk.slack)
    _take_state(states, walk, complete(states, query))


@step
def scan_neighbours(
    items: PricedItems, states: StateList, walk: FlipWalk, query: FitQuery, aspiration: int, work_limit: int
) -> bool:
    """Find the best neighbour (11) by its value (12); False if paused. A tabu one must beat `aspiration`."""
    position, n = walk.position[0], len(walk.x)
    # No state that fits into a room is worth more than the room's price plus the positive reduced costs in N'.
    state_ceiling = price_of(items, walk.slack) + items.margin
    for j in range(states.size):
        state_ceiling += max(0.0, items.reduced_costs[j])

    query.work[0] += GLANCE_AT_A_NEIGHBOUR * (n - position.scanned)
    for j in range(position.scanned, n):
        sign = 1 - 2 * walk.x[j]  # 1 to add the item, -1 to drop it
        partial_value = position.partial_value + sign * items.c[j]
        is_tabu = walk.tabu_until[j] > position.moves
        to_beat = max(position.next_value, aspiration if is_tabu else _NO_NEIGHBOUR) - partial_value
        price = items.c[j] - items.reduced_costs[j]
        ceiling = min(state_ceiling - sign * price, states.values[0])
        if ceiling < to_beat + 1 or (sign > 0 and not fits(items.columns, j, walk.slack)):
            continue
        add_column(query.room, walk.slack, items, j, -sign)
        state = _complete_between(states, query, to_beat, ceiling)
        if state != NOTHING_FITS:
            position.next_item, position.next_state = j, state
            position.next_value = partial_value + states.values[state]
        query.work[0] += COMPLETION
        if query.work[0] >= work_limit:
            position.scanned = j + 1
            query.work[0] -= GLANCE_AT_A_NEIGHBOUR * (n - position.scanned)  # these are counted when the scan goes on
            return False
    return True


@step
def move(items: PricedItems, states: StateList, walk: FlipWalk, tenure: int) -> None:
    """Go to the neighbour found. If every one was tabu or infeasible, only time passes."""
    position = walk.position[0]
    position.moves += 1
    position.scanned = states.size
    j = position.next_item
    if j != _NO_NEIGHBOUR:
        sign = 1 - 2 * walk.x[j]
        walk.x[j] = sign > 0
        walk.tabu_until[j] = position.moves + tenure
        position.partial_value += sign * items.c[j]
        add_column(walk.slack, walk.slack, items, j, -sign)
        _take_state(states, walk, position.next_state)


@step
def _complete_between(states: StateList, query: FitQuery, to_beat: int, ceiling: float) -> int:
    """As `complete`, given that no state above `ceiling` fits, and only for a state worth more than `to_beat`."""
    start = SAMPLE_STEP * max(0, _samples_above(states, ceiling) - 1)
    stop = min(SAMPLE_STEP * _samples_above(states, float(to_beat)), len(states.values))
    state = first_fit(states.fit_index, query, start, stop)
    return state if state != NOTHING_FITS and states.values[state] > to_beat else NOTHING_FITS


@step
def _samples_above(states: StateList, value: float) -> int:
    """A binary search without branches, which the CPU could not predict."""
    low, length = 0, len(states.sampled_values)
    while length > 1:
        half = length >> 1
        low += half * (states.sampled_values[np.uint64(low + half - 1)] > value)
        length -= half
    return int(low + (states.sampled_values[low] > value))


@step
def _take_state(states: StateList, walk: FlipWalk, state: int) -> None:
    """Algorithm 2, step 2. A new scan can then begin."""
    position = walk.position[0]
    for j in range(states.size):
        walk.x[j] = states.masks[state] >> j & 1
    position.value = position.partial_value + states.values[state]
    position.scanned = states.size
    position.next_item = position.next_value = _NO_NEIGHBOUR
