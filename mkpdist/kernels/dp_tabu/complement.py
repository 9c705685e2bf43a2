"""The complement heuristic (section 3.2): drop each set of up to k items, refill greedily, and keep the best."""

from typing import Any, NamedTuple

import numpy as np

from mkpdist.kernels.dp_tabu.first_fit import FitIndex, Query, build_index, empty_index, first_fit
from mkpdist.kernels.dp_tabu.items import Items, add_column, copy, measure, priced
from mkpdist.kernels.jit import kernel, step

_PROGRESS = np.dtype(
    [(name, np.int64) for name in ("ones", "zeros", "depth", "value", "best_value")] + [("ceiling", np.float64)]
)


class Complement(NamedTuple):
    """One pass, which can pause between any two sets.

    No result is worth more than `ceiling` less the reduced costs of the dropped items.
    """

    x: Any  # bool (n,): the solution to improve
    best: Any  # bool (n,)
    slack: Any  # of x
    ones: Any  # the items of x, by increasing reduced cost
    zeros: Any  # the others, in the greedy's order
    fit_index: FitIndex  # of the zeros
    dropped: Any  # int64 (k,): rising positions in `ones`, of which the first `depth` are the next set
    added: Any
    progress: Any


def empty_complement(n: int, m: int, size: int) -> Complement:
    x, best = np.zeros((2, n), np.bool_)
    ones, zeros, added = np.zeros((3, n), np.int64)
    slack, dropped = np.zeros(m, np.int64), np.zeros(min(size, n), np.int64)
    return Complement(x, best, slack, ones, zeros, empty_index(n, m), dropped, added, np.zeros(1, _PROGRESS))


@kernel
def begin_complement(items: Items, job: Complement, drop_order: Any, greedy_order: Any, candidates: int) -> None:
    """Prepare a pass over `job.x` that drops only its `candidates` items of least reduced cost."""
    at = job.progress[0]
    at.value = at.best_value = measure(items, job.x, 0, job.slack)
    at.ceiling = at.value + priced(items, job.slack) + items.margin
    at.ones = at.zeros = 0
    for j in drop_order:
        if job.x[j] and at.ones < candidates:
            job.ones[at.ones] = j
            at.ones += 1
    for j in greedy_order:
        if not job.x[j]:
            job.zeros[at.zeros] = j
            for i in range(len(items.b)):
                job.fit_index.weights[at.zeros, i] = items.columns[j, i]
            at.zeros += 1
            at.ceiling += max(0.0, items.reduced_costs[j])
    build_index(job.fit_index, at.zeros)
    copy(job.best, job.x)
    at.depth = 0


@step
def _refill(items: Items, job: Complement, query: Query, size: int) -> None:
    """Drop the first `size` of `job.dropped`, add each other item that fits, and keep the result if it is the best."""
    at = job.progress[0]
    value, ceiling = at.value, at.ceiling
    copy(query.room, job.slack)
    for d in range(size):
        j = job.ones[job.dropped[d]]
        value -= items.c[j]
        ceiling -= items.reduced_costs[j]
        add_column(query.room, query.room, items, j, 1)
    added, position = 0, -1
    while ceiling >= at.best_value + 1:
        position = first_fit(job.fit_index, query, position + 1, at.zeros)
        if position < 0:
            break
        j = job.added[added] = job.zeros[position]
        added += 1
        value += items.c[j]
        ceiling += min(0.0, items.reduced_costs[j])
        add_column(query.room, query.room, items, j, -1)
    query.work[0] += 20 + (size + added) * len(query.room) // 2
    if value > at.best_value:
        at.best_value = value
        copy(job.best, job.x)
        for d in range(size):
            job.best[job.ones[job.dropped[d]]] = False
        for a in range(added):
            job.best[job.added[a]] = True


@step
def _can_win(items: Items, job: Complement) -> bool:
    """Whether the current set, or any later one that differs from it only from its last item on, might."""
    at = job.progress[0]
    last = job.dropped[at.depth - 1]
    if last >= at.ones:
        return False
    ceiling = at.ceiling
    for d in range(at.depth):
        ceiling -= items.reduced_costs[job.ones[job.dropped[d]]]
    for position in range(last + 1, min(at.ones, last + 1 + len(job.dropped) - at.depth)):
        ceiling -= min(0.0, items.reduced_costs[job.ones[position]])
    return bool(ceiling >= at.best_value + 1)


@kernel
def continue_complement(items: Items, job: Complement, query: Query, work_limit: int) -> bool:
    """Visit sets depth first, from the empty one, until `query.work` reaches the limit; True once all are done."""
    at = job.progress[0]
    while at.depth >= 0 and query.work[0] < work_limit:
        if at.depth == 0 or _can_win(items, job):
            _refill(items, job, query, at.depth)
            if at.depth < len(job.dropped):
                job.dropped[at.depth] = job.dropped[at.depth - 1] + 1 if at.depth else 0
                at.depth += 1
                continue
        else:
            at.depth -= 1
        if at.depth:
            job.dropped[at.depth - 1] += 1
        else:
            at.depth = -1
    return bool(at.depth < 0)
