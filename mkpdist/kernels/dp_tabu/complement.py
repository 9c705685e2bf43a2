"""The complement heuristic (section 3.2): drop each set of up to k items, refill greedily, and keep the best."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.dp_tabu.first_fit import FitIndex, FitQuery, build_index, empty_index, first_fit
from mkpdist.kernels.dp_tabu.items import (
    REFILL,
    Integers,
    Mask,
    PricedItems,
    add_column,
    copy,
    price_of,
    value_and_slack,
)
from mkpdist.kernels.jit import kernel, step

_PROGRESS = np.dtype(
    [
        ("droppable", np.int64),  # how many entries of `ones` are in use
        ("addable", np.int64),  # and of `zeros`
        ("depth", np.int64),  # the size of the next set to drop, or _FINISHED
        ("value", np.int64),  # of x
        ("best_value", np.int64),
        ("ceiling", np.float64),  # no result is worth more than this, less the reduced costs of the dropped items
    ]
)
_FINISHED = -1


class Complement(NamedTuple):
    """One pass of the heuristic, which can pause between any two sets."""

    x: Mask  # the solution to improve
    best: Mask
    slack: Integers  # of x
    ones: Integers  # the items of x, by increasing reduced cost
    zeros: Integers  # the others, in the greedy's order
    fit_index: FitIndex  # of the zeros
    dropped: Integers  # k rising positions in `ones`, of which the first `depth` are the next set
    added: Integers  # the items of the refill under way
    progress: NDArray[np.void]  # one record of _PROGRESS


def empty_complement(n: int, m: int, size: int) -> Complement:
    x, best = np.zeros((2, n), np.bool_)
    ones, zeros, added = np.zeros((3, n), np.int64)
    slack, dropped = np.zeros(m, np.int64), np.zeros(min(size, n), np.int64)
    return Complement(x, best, slack, ones, zeros, empty_index(n, m), dropped, added, np.zeros(1, _PROGRESS))


@kernel
def begin_complement(
    items: PricedItems, complement: Complement, drop_order: Integers, greedy_order: Integers, most_droppable: int
) -> None:
    """Prepare a pass over `complement.x` that drops only among its first `most_droppable` items in `drop_order`."""
    progress = complement.progress[0]
    progress.value = progress.best_value = value_and_slack(items, complement.x, 0, complement.slack)
    progress.ceiling = progress.value + price_of(items, complement.slack) + items.margin
    progress.droppable = progress.addable = progress.depth = 0
    for j in drop_order:
        if complement.x[j] and progress.droppable < most_droppable:
            complement.ones[progress.droppable] = j
            progress.droppable += 1
    for j in greedy_order:
        if not complement.x[j]:
            complement.zeros[progress.addable] = j
            for i in range(len(items.b)):
                complement.fit_index.weights[progress.addable, i] = items.columns[j, i]
            progress.addable += 1
            progress.ceiling += max(0.0, items.reduced_costs[j])
    build_index(complement.fit_index, progress.addable)
    copy(complement.best, complement.x)


@kernel
def continue_complement(items: PricedItems, complement: Complement, query: FitQuery, work_limit: int) -> bool:
    """Visit sets depth first, from the empty one, until `query.work` reaches the limit; True once all are done."""
    progress, dropped = complement.progress[0], complement.dropped
    while progress.depth != _FINISHED and query.work[0] < work_limit:
        if progress.depth == 0 or _can_win(items, complement):
            _drop_and_refill(items, complement, query)
            if progress.depth < len(dropped):  # extend the set by the next item
                dropped[progress.depth] = dropped[progress.depth - 1] + 1 if progress.depth else 0
                progress.depth += 1
                continue
        else:
            progress.depth -= 1
        if progress.depth:  # replace its last item by the next
            dropped[progress.depth - 1] += 1
        else:
            progress.depth = _FINISHED
    return bool(progress.depth == _FINISHED)


@step
def _can_win(items: PricedItems, complement: Complement) -> bool:
    """Whether the current set, or any later one that differs from it only from its last item on, might."""
    progress = complement.progress[0]
    last = complement.dropped[progress.depth - 1]
    if last >= progress.droppable:
        return False
    ceiling = progress.ceiling
    for member in range(progress.depth):
        ceiling -= items.reduced_costs[complement.ones[complement.dropped[member]]]
    further_drops = len(complement.dropped) - progress.depth
    for position in range(last + 1, min(progress.droppable, last + 1 + further_drops)):
        ceiling -= min(0.0, items.reduced_costs[complement.ones[position]])
    return bool(ceiling >= progress.best_value + 1)


@step
def _drop_and_refill(items: PricedItems, complement: Complement, query: FitQuery) -> None:
    """Drop the current set, add each other item that fits, and keep the result if it is the best."""
    progress = complement.progress[0]
    value, ceiling, size = progress.value, progress.ceiling, progress.depth
    copy(query.room, complement.slack)
    for member in range(size):
        j = complement.ones[complement.dropped[member]]
        value -= items.c[j]
        ceiling -= items.reduced_costs[j]
        add_column(query.room, query.room, items, j, 1)

    added, position = 0, -1
    while ceiling >= progress.best_value + 1:
        position = first_fit(complement.fit_index, query, position + 1, progress.addable)
        if position < 0:
            break
        j = complement.added[added] = complement.zeros[position]
        added += 1
        value += items.c[j]
        ceiling += min(0.0, items.reduced_costs[j])
        add_column(query.room, query.room, items, j, -1)
    query.work[0] += REFILL + (size + added) * len(query.room) // 2

    if value > progress.best_value:
        progress.best_value = value
        copy(complement.best, complement.x)
        for member in range(size):
            complement.best[complement.ones[complement.dropped[member]]] = False
        for member in range(added):
            complement.best[complement.added[member]] = True
