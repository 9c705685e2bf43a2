"""Tabu search with its long-term memory (section 3.3), as a machine that can pause at any moment."""

from typing import Any, NamedTuple

import numpy as np

from mkpdist.kernels.dp_tabu.complement import Complement, begin_complement, continue_complement, empty_complement
from mkpdist.kernels.dp_tabu.first_fit import Query, empty_query, fits
from mkpdist.kernels.dp_tabu.items import Items, add_column, copy
from mkpdist.kernels.dp_tabu.moves import StateList, Walk, empty_walk, move, scan_neighbours, settle
from mkpdist.kernels.jit import kernel, routine, step

STARTING, DIVERSIFYING, WALKING, CHOOSING_ELITE, INTENSIFYING = range(5)
_NEVER = 2**62
_COUNTERS = np.dtype(
    [
        (name, np.int64)
        for name in ("stage", "best_value", "climbing", "stalled", "failures", "intensifications", "diversifications")
    ]
)


class Rules(NamedTuple):
    iterations: int
    tenure: int
    aspiration: bool
    delta: float
    intensification: bool
    intensify_after: int
    intensify_items: int
    diversification: bool
    random_flips: int


class Elite(NamedTuple):
    """The K best local optima, all different; an empty place has the value -1."""

    solutions: Any  # bool (K, n)
    values: Any
    tries: Any  # how often each was intensified


class Search(NamedTuple):
    walk: Walk
    elite: Elite
    frequency: Any  # int64 (n,): the number of moves after which each item was chosen
    best: Any  # bool (n,)
    complement: Complement
    drop_order: Any  # all items, by increasing reduced cost
    query: Query
    counters: Any


def new_search(items: Items, x: Any, elite_size: int, complement_size: int, *, diversify_first: bool) -> Search:
    """A search that knows the solution `x`, and starts there unless told to diversify first."""
    n, m = items.columns.shape
    elite = Elite(np.zeros((elite_size, n), np.bool_), np.full(elite_size, -1), np.zeros(elite_size, np.int64))
    walk, counters = empty_walk(n, m), np.zeros(1, _COUNTERS)
    walk.x[:] = elite.solutions[0] = x
    counters["best_value"] = elite.values[0] = items.c @ x
    counters["stage"] = DIVERSIFYING if diversify_first else STARTING
    complement, drop_order = empty_complement(n, m, complement_size), np.argsort(items.reduced_costs, kind="stable")
    return Search(walk, elite, np.zeros(n, np.int64), x.copy(), complement, drop_order, empty_query(m), counters)


@step
def _remember(elite: Elite, x: Any, value: int) -> None:
    worst = 0
    for e in range(len(elite.values)):
        if elite.values[e] == value:
            differences = 0
            for j in range(len(x)):
                differences += elite.solutions[e, j] != x[j]
            if not differences:
                return
        if elite.values[e] < elite.values[worst]:
            worst = e
    if value > elite.values[worst]:
        copy(elite.solutions[worst], x)
        elite.values[worst], elite.tries[worst] = value, 0


@step
def _improves(search: Search) -> bool:
    """Keep the current solution if it is the best so far."""
    count, value = search.counters[0], search.walk.position[0].value
    if value <= count.best_value:
        return False
    copy(search.best, search.walk.x)
    count.best_value, count.failures, count.stalled = value, 0, 0
    _remember(search.elite, search.best, value)
    return True


@step
def _make_move(items: Items, states: StateList, rules: Rules, search: Search) -> None:
    count, walk, at = search.counters[0], search.walk, search.walk.position[0]
    if count.climbing and at.next_value <= at.value:
        _remember(search.elite, walk.x, at.value)
    count.climbing = at.next_value > at.value
    move(items, states, walk, rules.tenure)
    for j in range(len(walk.x)):
        search.frequency[j] += walk.x[j]
    count.stalled += 1
    if _improves(search) or count.stalled >= rules.intensify_after:
        count.stage = CHOOSING_ELITE


@routine
def _choose_elite(items: Items, rules: Rules, search: Search) -> None:
    """Begin the complement heuristic on the best of the elite solutions that were tried least often."""
    elite, chosen = search.elite, 0
    for e in range(len(elite.values)):
        if elite.values[e] >= 0 and (elite.tries[e], -elite.values[e]) < (elite.tries[chosen], -elite.values[chosen]):
            chosen = e
    elite.tries[chosen] += 1
    copy(search.complement.x, elite.solutions[chosen])
    keys, moves = np.empty(len(items.c)), max(1, search.walk.position[0].moves)
    for j in range(len(keys)):
        keys[j] = -(rules.delta * items.ratios[j] + (1 - rules.delta) * search.frequency[j] / moves)
    begin_complement(items, search.complement, search.drop_order, np.argsort(keys), rules.intensify_items)
    search.query.work[0] += len(keys) * (100 + 5 * len(items.b))
    search.counters[0].intensifications += 1


@step
def _end_intensification(items: Items, states: StateList, search: Search) -> bool:
    """Go on from the result if it beats the elite solution it came from; True if it is the best so far."""
    job, walk = search.complement, search.walk
    if job.progress[0].best_value == job.progress[0].value:
        return False
    copy(walk.x, job.best)
    settle(items, states, walk, search.query)
    _remember(search.elite, walk.x, walk.position[0].value)
    return _improves(search)


@routine
def _diversify(items: Items, rules: Rules, search: Search, rng: Any) -> None:
    """From nothing, add the items that fit, the least frequent first; then flip a random number of items."""
    walk, n = search.walk, len(items.c)
    keys = np.empty(n)
    for j in range(n):
        keys[j], walk.x[j] = search.frequency[j] + rng.random(), False
    copy(walk.slack, items.b)
    for j in np.argsort(keys):
        _flip_if_feasible(items, walk, j)
    for _ in range(int(rng.random() * (min(rules.random_flips, n) + 1))):
        _flip_if_feasible(items, walk, int(rng.random() * n))
    search.query.work[0] += n * (100 + 2 * len(items.b))
    search.counters[0].diversifications += 1


@step
def _flip_if_feasible(items: Items, walk: Walk, j: int) -> None:
    if walk.x[j] or fits(items.columns, j, walk.slack):
        add_column(walk.slack, walk.slack, items, j, 2 * walk.x[j] - 1)
        walk.x[j] = not walk.x[j]


@kernel
def continue_search(items: Items, states: StateList, rules: Rules, search: Search, rng: Any, work_limit: int) -> bool:
    """Search until `search.query.work` reaches the limit; True once all iterations are made."""
    count, walk, query = search.counters[0], search.walk, search.query
    while query.work[0] < work_limit:
        query.work[0] += 50
        if count.stage == WALKING:
            if walk.position[0].moves >= rules.iterations:
                return True
            aspiration = count.best_value if rules.aspiration else _NEVER
            if scan_neighbours(items, states, walk, query, aspiration, work_limit):
                _make_move(items, states, rules, search)
        elif count.stage == CHOOSING_ELITE and rules.intensification:
            _choose_elite(items, rules, search)
            count.stage = INTENSIFYING
        elif count.stage == INTENSIFYING and not continue_complement(items, search.complement, query, work_limit):
            return False
        elif count.stage == INTENSIFYING and _end_intensification(items, states, search):
            count.stage = CHOOSING_ELITE
        elif count.stage in (CHOOSING_ELITE, INTENSIFYING):
            count.failures, count.stalled = count.failures + 1, 0
            exhausted = rules.diversification and count.failures >= len(search.elite.values)
            count.stage = DIVERSIFYING if exhausted else WALKING
        elif count.stage == DIVERSIFYING:
            _diversify(items, rules, search, rng)
            count.stage, count.failures = STARTING, 0
        else:
            settle(items, states, walk, query)
            _improves(search)
            count.stage, count.climbing = WALKING, True
    return False
