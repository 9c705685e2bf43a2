"""Tabu search with its long-term memory (section 3.3), as a machine that can pause at any moment.

STARTING -> WALKING -> CHOOSING_ELITE -> INTENSIFYING -> CHOOSING_ELITE, if that gave the best solution so far
                                                      -> DIVERSIFYING -> STARTING, after K failures in a row
                                                      -> WALKING, otherwise
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.dp_tabu.complement import Complement, begin_complement, continue_complement, empty_complement
from mkpdist.kernels.dp_tabu.first_fit import FitQuery, empty_query, fits
from mkpdist.kernels.dp_tabu.items import (
    CHANGE_OF_STAGE,
    INDEXED_WEIGHT,
    PACKED_WEIGHT,
    SORTED_ITEM,
    Integers,
    Mask,
    PricedItems,
    add_column,
    copy,
)
from mkpdist.kernels.dp_tabu.moves import FlipWalk, StateList, empty_walk, move, restart_walk, scan_neighbours
from mkpdist.kernels.jit import kernel, routine, step

# The paper's Elite (section 3.3): the K best local optima.


_EMPTY = -1  # the value of a place without a solution


class Elite(NamedTuple):
    """Its solutions are all different."""

    solutions: Mask  # K x n
    values: Integers
    tries: Integers  # how often each was intensified


def elite_of(x: Mask, value: int, size: int) -> Elite:
    elite = Elite(np.zeros((size, len(x)), np.bool_), np.full(size, _EMPTY), np.zeros(size, np.int64))
    elite.solutions[0], elite.values[0] = x, value
    return elite


@step
def offer_to_elite(elite: Elite, x: Mask, value: int) -> None:
    """A new solution takes the place of the worst, if it is better."""
    worst = 0
    for member in range(len(elite.values)):
        if elite.values[member] == value and _holds(elite, member, x):
            return
        if elite.values[member] < elite.values[worst]:
            worst = member
    if value > elite.values[worst]:
        copy(elite.solutions[worst], x)
        elite.values[worst], elite.tries[worst] = value, 0


@step
def next_to_intensify(elite: Elite) -> int:
    """The best of the members that were tried least often; this counts as a try."""
    chosen = 0
    for member in range(len(elite.values)):
        comes_first = (elite.tries[member], -elite.values[member]) < (elite.tries[chosen], -elite.values[chosen])
        if elite.values[member] != _EMPTY and comes_first:
            chosen = member
    elite.tries[chosen] += 1
    return chosen


@step
def _holds(elite: Elite, member: int, x: Mask) -> bool:
    differences = 0
    for j in range(len(x)):
        differences += elite.solutions[member, j] != x[j]
    return differences == 0


STARTING, DIVERSIFYING, WALKING, CHOOSING_ELITE, INTENSIFYING = range(5)
_UNREACHABLE = 2**62  # as an aspiration level
_COUNTERS = np.dtype(
    [
        ("stage", np.int64),
        ("best_value", np.int64),
        ("climbing", np.int64),  # 1 if the last move raised the value
        ("stalled", np.int64),  # moves since the last improvement or intensification
        ("failures", np.int64),  # intensifications in a row that did not improve
        ("intensifications", np.int64),
        ("diversifications", np.int64),
    ]
)


class TabuSettings(NamedTuple):
    """The parameters of these names, with a number for each null."""

    iterations: int
    tenure: int
    aspiration: bool
    delta: float
    intensification: bool
    intensify_after: int
    intensify_items: int
    diversification: bool
    random_flips: int


class TabuSearch(NamedTuple):
    walk: FlipWalk
    elite: Elite
    frequency: Integers  # by item, the number of moves after which it was chosen
    best: Mask
    complement: Complement
    drop_order: Integers  # all items, by increasing reduced cost
    query: FitQuery
    counters: NDArray[np.void]  # one record of _COUNTERS


def new_search(
    items: PricedItems, x: Mask, elite_size: int, complement_size: int, *, diversify_first: bool
) -> TabuSearch:
    """A search that knows the solution `x`, and starts there unless told to diversify first."""
    n, m = items.columns.shape
    value, walk, counters = int(items.c @ x), empty_walk(n, m), np.zeros(1, _COUNTERS)
    walk.x[:] = x
    counters["best_value"] = value
    counters["stage"] = DIVERSIFYING if diversify_first else STARTING
    return TabuSearch(
        walk=walk,
        elite=elite_of(x, value, elite_size),
        frequency=np.zeros(n, np.int64),
        best=x.copy(),
        complement=empty_complement(n, m, complement_size),
        drop_order=np.argsort(items.reduced_costs, kind="stable"),
        query=empty_query(m),
        counters=counters,
    )


@kernel
def continue_search(
    items: PricedItems,
    states: StateList,
    settings: TabuSettings,
    search: TabuSearch,
    rng: np.random.Generator,
    work_limit: int,
) -> bool:
    """Search until `search.query.work` reaches the limit; True once all iterations are made."""
    counters, walk, query = search.counters[0], search.walk, search.query
    while query.work[0] < work_limit:
        query.work[0] += CHANGE_OF_STAGE
        if counters.stage == WALKING:
            if walk.position[0].moves >= settings.iterations:
                return True
            aspiration = counters.best_value if settings.aspiration else _UNREACHABLE
            if scan_neighbours(items, states, walk, query, aspiration, work_limit):
                _make_move(items, states, settings, search)
        elif counters.stage == CHOOSING_ELITE:
            if settings.intensification:
                _begin_intensification(items, settings, search)
                counters.stage = INTENSIFYING
            else:
                _count_failure(settings, search)
        elif counters.stage == INTENSIFYING:
            if not continue_complement(items, search.complement, query, work_limit):
                return False
            if _end_intensification(items, states, search):
                counters.stage = CHOOSING_ELITE
            else:
                _count_failure(settings, search)
        elif counters.stage == DIVERSIFYING:
            _diversify(items, settings, search, rng)
            counters.stage, counters.failures = STARTING, 0
        else:
            restart_walk(items, states, walk, query)
            _keep_if_best(search)
            counters.stage, counters.climbing = WALKING, True
    return False


@step
def _make_move(items: PricedItems, states: StateList, settings: TabuSettings, search: TabuSearch) -> None:
    counters, walk, position = search.counters[0], search.walk, search.walk.position[0]
    rises = position.next_value > position.value
    if counters.climbing and not rises:  # a local optimum
        offer_to_elite(search.elite, walk.x, position.value)
    counters.climbing = rises
    move(items, states, walk, settings.tenure)
    for j in range(len(walk.x)):
        search.frequency[j] += walk.x[j]
    counters.stalled += 1
    if _keep_if_best(search) or counters.stalled >= settings.intensify_after:
        counters.stage = CHOOSING_ELITE


@step
def _keep_if_best(search: TabuSearch) -> bool:
    counters, value = search.counters[0], search.walk.position[0].value
    if value <= counters.best_value:
        return False
    copy(search.best, search.walk.x)
    counters.best_value = value
    counters.failures = counters.stalled = 0
    offer_to_elite(search.elite, search.best, value)
    return True


@routine
def _begin_intensification(items: PricedItems, settings: TabuSettings, search: TabuSearch) -> None:
    """The complement heuristic on an elite solution, refilling by decreasing delta c_j / mu a_j + (1 - delta) F_j."""
    n, m = items.columns.shape
    copy(search.complement.x, search.elite.solutions[next_to_intensify(search.elite)])
    keys, moves = np.empty(n), max(1, search.walk.position[0].moves)
    for j in range(n):
        keys[j] = -(settings.delta * items.efficiencies[j] + (1 - settings.delta) * search.frequency[j] / moves)
    begin_complement(items, search.complement, search.drop_order, np.argsort(keys), settings.intensify_items)
    search.query.work[0] += n * (SORTED_ITEM + INDEXED_WEIGHT * m)
    search.counters[0].intensifications += 1


@step
def _end_intensification(items: PricedItems, states: StateList, search: TabuSearch) -> bool:
    """Go on from the result if it beats the elite solution it came from; True if it is the best so far."""
    progress, walk = search.complement.progress[0], search.walk
    if progress.best_value == progress.value:
        return False
    copy(walk.x, search.complement.best)
    restart_walk(items, states, walk, search.query)
    offer_to_elite(search.elite, walk.x, walk.position[0].value)
    return _keep_if_best(search)


@step
def _count_failure(settings: TabuSettings, search: TabuSearch) -> None:
    """An intensification did not improve, or is switched off."""
    counters = search.counters[0]
    counters.failures += 1
    counters.stalled = 0
    is_exhausted = counters.failures >= len(search.elite.values)
    counters.stage = DIVERSIFYING if settings.diversification and is_exhausted else WALKING


@routine
def _diversify(items: PricedItems, settings: TabuSettings, search: TabuSearch, rng: np.random.Generator) -> None:
    """From nothing, add the items that fit, the least frequent first; then flip a random number of items."""
    walk, (n, m) = search.walk, items.columns.shape
    keys = np.empty(n)
    for j in range(n):
        keys[j] = search.frequency[j] + rng.random()  # ties fall at random
        walk.x[j] = False
    copy(walk.slack, items.b)
    for j in np.argsort(keys):
        _flip_if_feasible(items, walk, j)
    flips = int(rng.random() * (min(settings.random_flips, n) + 1))
    for _ in range(flips):
        _flip_if_feasible(items, walk, int(rng.random() * n))
    search.query.work[0] += n * (SORTED_ITEM + PACKED_WEIGHT * m)
    search.counters[0].diversifications += 1


@step
def _flip_if_feasible(items: PricedItems, walk: FlipWalk, j: int) -> None:
    if walk.x[j] or fits(items.columns, j, walk.slack):
        add_column(walk.slack, walk.slack, items, j, 1 if walk.x[j] else -1)
        walk.x[j] = not walk.x[j]
