"""Tabu moves (section 3.1): flip one item of N'', and complete the solution from the list (Algorithm 2)."""

from typing import Any, NamedTuple

import numpy as np

from mkpdist.kernels.dp_tabu.first_fit import FitIndex, Query, first_fit, fits
from mkpdist.kernels.dp_tabu.items import Items, add_column, copy, measure, priced
from mkpdist.kernels.jit import kernel, step

MILESTONE = 64
_POSITION = np.dtype(
    [(name, np.int64) for name in ("moves", "value", "outer_value", "scanned", "next_item", "next_state", "next_value")]
)


class StateList(NamedTuple):
    """The list L: every selection among the first `size` items (N') that fits, by decreasing value."""

    size: int
    values: Any  # int64 (states,)
    milestones: Any  # float64: every 64th value, few enough to stay in the cache
    masks: Any  # int64 (states,): bit j is set if the state holds item j
    fit_index: FitIndex  # of the states' weights


class Walk(NamedTuple):
    """The current solution, and the scan of its neighbours, which can pause between any two."""

    x: Any  # bool (n,), with its completion
    slack: Any  # b - A'' x''
    tabu_until: Any  # int64 (n,): the number of moves after which an item may flip again
    position: Any


def empty_walk(n: int, m: int) -> Walk:
    return Walk(np.zeros(n, np.bool_), np.zeros(m, np.int64), np.zeros(n, np.int64), np.zeros(1, _POSITION))


@kernel
def complete(states: StateList, query: Query) -> int:
    """Algorithm 2, step 1, in integers alone: the best state that fits into `query.room`."""
    return first_fit(states.fit_index, query, 0, len(states.values))


@step
def _milestones_above(states: StateList, value: float) -> int:
    low, length = 0, len(states.milestones)
    while length > 1:
        half = length >> 1
        low += half * (states.milestones[np.uint64(low + half - 1)] > value)
        length -= half
    return int(low + (states.milestones[low] > value))


@step
def _complete_between(states: StateList, query: Query, to_beat: int, ceiling: float) -> int:
    """As `complete`, given that no state above `ceiling` fits; -1 unless the state is worth more than `to_beat`."""
    start = MILESTONE * max(0, _milestones_above(states, ceiling) - 1)
    stop = min(MILESTONE * _milestones_above(states, float(to_beat)), len(states.values))
    state = first_fit(states.fit_index, query, start, stop)
    return state if state >= 0 and states.values[state] > to_beat else -1


@step
def _take_state(states: StateList, walk: Walk, state: int) -> None:
    """Algorithm 2, step 2."""
    at = walk.position[0]
    for j in range(states.size):
        walk.x[j] = states.masks[state] >> j & 1
    at.value = at.outer_value + states.values[state]
    at.scanned, at.next_item, at.next_value = states.size, -1, -1


@step
def settle(items: Items, states: StateList, walk: Walk, query: Query) -> None:
    """Go on from whatever feasible selection of N'' has been written into `walk.x`."""
    walk.position[0].outer_value = measure(items, walk.x, states.size, walk.slack)
    copy(query.room, walk.slack)
    _take_state(states, walk, complete(states, query))


@step
def scan_neighbours(
    items: Items, states: StateList, walk: Walk, query: Query, aspiration: int, work_limit: int
) -> bool:
    """Find the best neighbour (11) by its value (12); False if paused. A tabu one must beat `aspiration`."""
    at = walk.position[0]
    # No state that fits into a room is worth more than the priced room plus the positive reduced costs in N'.
    state_ceiling = priced(items, walk.slack) + items.margin
    for j in range(states.size):
        state_ceiling += max(0.0, items.reduced_costs[j])
    query.work[0] += 3 * (len(walk.x) - at.scanned)
    for j in range(at.scanned, len(walk.x)):
        sign = 1 - 2 * walk.x[j]
        outer_value = at.outer_value + sign * items.c[j]
        to_beat = max(at.next_value, aspiration if walk.tabu_until[j] > at.moves else -1) - outer_value
        ceiling = min(state_ceiling - sign * (items.c[j] - items.reduced_costs[j]), states.values[0])
        if ceiling < to_beat + 1 or (sign > 0 and not fits(items.columns, j, walk.slack)):
            continue
        add_column(query.room, walk.slack, items, j, -sign)
        state = _complete_between(states, query, to_beat, ceiling)
        if state >= 0:
            at.next_item, at.next_state, at.next_value = j, state, outer_value + states.values[state]
        query.work[0] += 100
        if query.work[0] >= work_limit:
            query.work[0] -= 3 * (len(walk.x) - j - 1)  # so that the count is the same wherever the scan pauses
            at.scanned = j + 1
            return False
    return True


@step
def move(items: Items, states: StateList, walk: Walk, tenure: int) -> None:
    """Go to the neighbour found. If every one was tabu or infeasible, only time passes."""
    at = walk.position[0]
    at.moves += 1
    at.scanned, j = states.size, at.next_item
    if j >= 0:
        sign = 1 - 2 * walk.x[j]
        walk.x[j] = sign > 0
        walk.tabu_until[j] = at.moves + tenure
        at.outer_value += sign * items.c[j]
        add_column(walk.slack, walk.slack, items, j, -sign)
        _take_state(states, walk, at.next_state)
