"""Meeting in the middle on one hyperplane, which beats the tree when constraints are few.

A better solution is the LP's rounded one with some items *flipped*. The reduced costs of the flips, plus each
constraint's dual times its slack, sum to at most the gap, so all slacks are small. Every subset of the cheapest flips
is filed under the grid cell of what it uses. Each affordable set of the other flips then looks up only the few cells
from which it could be completed. Uses and profits are integers; floats decide only what is affordable.

    flips, by cost:  | low | high | middle | outer ...
                     '---filed---'

The outer sets are walked depth first, and each is joined with a batch of middle subsets. A batch is worked through in
loops without branches, so that its reads of the table overlap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel, routine, step
from mkpdist.kernels.simplex.dual_bound import Floats
from mkpdist.kernels.simplex.program import Integers

# A *link* holds a filed subset in its low bits. Above them is the least cost, rounded down, of that subset and of all
# that follow it in its cell, so that most look-ups end at the first link.
_SUBSET_BITS = 21
GAP = 1022  # costs are scaled so that the gap is this
_SUBSET = 2**_SUBSET_BITS - 1
_NO_LINK = (GAP + 1) << _SUBSET_BITS
_BATCH, _MOST_LOOKUPS = 128, 2**17

Links = NDArray[np.int32]


class Sets(NamedTuple):
    """A row for each set of flips. The columns are the count of items, the constraints, and the profit, negated."""

    uses: Integers
    costs: Floats


class Lists(NamedTuple):
    low: Sets  # all subsets, by their bits
    high: Sets  # the same
    middle: Sets  # all subsets, by cost
    outer: Sets  # single flips, by cost
    spare: Integers  # with no flip; that of the profit is the surplus over the least value sought
    cost_of_profit: float


class Grid(NamedTuple):
    """For the first columns of the sets."""

    shifts: Integers  # a cell is 2**shift wide
    prices: Floats  # the cost of a unit of slack
    strides: Integers  # a cell's hash is the sum of its coordinates times these


class Best(NamedTuple):
    numbers: Integers  # see below
    outer: NDArray[np.bool_]


RISE, FILED, MIDDLE = range(3)  # how far the cutoff has risen, and the subsets of the solution that maximum it


class _Table(NamedTuple):
    low_bits: int
    first: Links  # by hash
    following: Links  # by filed subset


class _Lookups(NamedTuple):
    middle: Integers  # the subset that looks
    budget: Floats  # what it can spend on a filed subset in this cell
    place: Integers  # the cell's hash, and later the link that has been reached in it


@kernel
def merge(lists: Lists, grid: Grid, low_bits: int, allowed: int, best: Best) -> tuple[bool, int]:
    """Returns whether all sets were tried within about `allowed` steps, and the steps: cells and subsets looked at."""
    outer, middle = lists.outer, lists.middle
    n, columns = outer.uses.shape
    table = _table_of(lists, grid, low_bits)
    room = _MOST_LOOKUPS + 1
    lookups = _Lookups(np.empty(room, np.int64), np.empty(room), np.empty(room, np.int64))
    # The outer set is chosen[1 : depth + 1], ascending. `spare` and `spent` have a row for each of its beginnings.
    chosen, spent, spare = np.empty(n + 1, np.int64), np.zeros(n + 1), np.empty((n + 1, columns), np.int64)
    depth, steps, chosen[0] = 0, 0, -1
    for i in range(columns):
        spare[0, i] = lists.spare[i]
    while True:
        first, rise, is_cut_short = 0, best.numbers[RISE], False
        gap = GAP - rise * lists.cost_of_profit
        budget = gap - spent[depth]
        while not is_cut_short and first < len(middle.costs) and middle.costs[first] <= budget:
            cells = _cells_in_reach(middle, first, grid, spare[depth], budget, lookups)
            steps += _look_up(lists, table, spare[depth], lookups, cells, allowed - steps, best)
            first, is_cut_short = first + _BATCH, cells < 0 or steps > allowed
        if best.numbers[RISE] > rise:
            _note_outer_set(chosen, depth, best)
        if is_cut_short:
            return False, steps

        item = chosen[depth] + 1
        while item == n or spent[depth] + outer.costs[item] > gap:
            if depth == 0:
                return True, steps
            item, depth = chosen[depth] + 1, depth - 1
        depth += 1
        chosen[depth], spent[depth] = item, spent[depth - 1] + outer.costs[item]
        for i in range(columns):
            spare[depth, i] = spare[depth - 1, i] - outer.uses[item, i]


@routine
def _table_of(lists: Lists, grid: Grid, low_bits: int) -> _Table:
    low, high = lists.low, lists.high
    subsets = len(low.costs) * len(high.costs)
    first, following = np.empty(2 * subsets, np.int32), np.empty(subsets, np.int32)
    hashes = np.empty(len(low.costs), np.int64)
    for at in range(len(first)):
        first[at] = _NO_LINK
    for upper in range(len(high.costs)):
        for lower in range(len(hashes)):
            hashes[lower] = 0
        for i in range(len(grid.shifts)):
            use, shift, stride = high.uses[upper, i], grid.shifts[i], grid.strides[i]
            for lower in range(len(hashes)):
                hashes[lower] += ((use + low.uses[lower, i]) >> shift) * stride
        for lower in range(len(hashes)):
            cost = high.costs[upper] + low.costs[lower]
            if cost <= GAP:
                at, subset = hashes[lower] & (len(first) - 1), upper << low_bits | lower
                following[subset] = first[at]
                first[at] = min(int(cost), first[at] >> _SUBSET_BITS) << _SUBSET_BITS | subset
    return _Table(low_bits, first, following)


@step
def _cells_in_reach(middle: Sets, first: int, grid: Grid, spare: Integers, budget: float, lookups: _Lookups) -> int:
    """For a batch of middle subsets, list the cells where a filed subset may fit `spare`.

    Returns how many, or -1 if they are too many.
    """
    count, last = 0, min(first + _BATCH, len(middle.costs))
    while first + count < last and middle.costs[first + count] <= budget:
        lookups.middle[count], lookups.place[count] = first + count, 0
        lookups.budget[count] = budget - middle.costs[first + count]
        count += 1
    for i in range(len(grid.shifts)):
        shift, stride, price, room = grid.shifts[i], grid.strides[i], grid.prices[i], spare[i]
        earlier, width = count, 1 << shift
        if 2 * count > _MOST_LOOKUPS:
            return -1
        for at in range(earlier):
            left = room - middle.uses[lookups.middle[at], i]
            lookups.place[at] += (left >> shift) * stride
            count = _with_cell_below(lookups, at, count, stride, price * ((left & (width - 1)) + 1))
        at = earlier
        while at < count < _MOST_LOOKUPS:
            count = _with_cell_below(lookups, at, count, stride, price * width)
            at += 1
    return count if count < _MOST_LOOKUPS else -1


@step
def _with_cell_below(lookups: _Lookups, at: int, count: int, stride: int, cost_of_slack: float) -> int:
    """Append the next cell down if the slack that it adds is affordable; returns the new count."""
    budget = lookups.budget[at] - cost_of_slack
    lookups.middle[count], lookups.place[count] = lookups.middle[at], lookups.place[at] - stride
    lookups.budget[count] = budget
    return int(count + (budget >= 0))


@step
def _look_up(
    lists: Lists, table: _Table, spare: Integers, lookups: _Lookups, cells: int, allowed: int, best: Best
) -> int:
    """Follow the links of all cells, one round at a time. Returns the steps, which exceed `allowed` if it gave up."""
    count, steps = 0, max(0, cells)
    for at in range(cells):
        count = _with_link(lookups, at, count, table.first[lookups.place[at] & (len(table.first) - 1)])
    while count and steps <= allowed:
        looking, count = count, 0
        for at in range(looking):
            subset, middle = lookups.place[at] & _SUBSET, lookups.middle[at]
            surplus = _surplus(lists, subset & (len(lists.low.costs) - 1), subset >> table.low_bits, middle, spare)
            if surplus >= best.numbers[RISE]:
                best.numbers[RISE], best.numbers[FILED], best.numbers[MIDDLE] = surplus + 1, subset, middle
            count = _with_link(lookups, at, count, table.following[subset])
        steps += looking
    return steps


@step
def _with_link(lookups: _Lookups, at: int, count: int, link: int) -> int:
    """Keep a look-up, at this link, if it can afford anything from there on; returns the new count."""
    budget = lookups.budget[at]
    lookups.middle[count], lookups.budget[count], lookups.place[count] = lookups.middle[at], budget, link
    return int(count + (link >> _SUBSET_BITS <= budget))


@step
def _surplus(lists: Lists, lower: int, upper: int, middle: int, spare: Integers) -> int:
    """The profit beyond the least that was sought, if these subsets complete a solution; else something negative."""
    low_uses, high_uses, middle_uses = lists.low.uses, lists.high.uses, lists.middle.uses
    slack = least_slack = -abs(spare[0] - low_uses[lower, 0] - high_uses[upper, 0] - middle_uses[middle, 0])
    for i in range(1, len(spare)):
        slack = spare[i] - low_uses[lower, i] - high_uses[upper, i] - middle_uses[middle, i]
        least_slack = min(least_slack, slack)
    return int(slack if least_slack == 0 else -1)


@step
def _note_outer_set(chosen: Integers, depth: int, best: Best) -> None:
    for j in range(len(best.outer)):
        best.outer[j] = False
    for at in range(1, depth + 1):
        best.outer[chosen[at]] = True
