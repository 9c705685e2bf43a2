"""Best-first search by swaps: always visit the configuration of least energy among all seen and not yet visited.

A configuration's energy is its violation, plus the reduced costs it goes against, plus its shortfall in profit, all
rounded to small integers. Energy only steers: a configuration counts as a solution by its exact slack and value.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel, step
from mkpdist.kernels.level_queue import LEVELS, Queue, lower_ceiling, new_entry, pop, push, raise_ceiling
from mkpdist.kernels.vectors import (
    FULL,
    LANES,
    aligned_bytes,
    bits,
    cell,
    load,
    lowest_bit,
    minus,
    plus,
    spread,
    spread_bytes,
    store,
    widen,
    without_lowest_bit,
)

Integers = NDArray[np.int64]
DEAREST = 1000  # no item's price lies further from zero
RICHEST = 8000  # no item's worth lies above
GROUP = 16  # so many rows are summed in bytes before the sum is widened

# The queue keeps about so many entries below its ceiling: more as the search goes on, and fewer as its end nears.
FIRST_KEPT, LAST_KEPT, MOST_KEPT = 200, 50, 4000
VISITS_BETWEEN_RAISES = 16  # of the ceiling, so that the queue can fill before it rises again

COUNTERS = np.dtype([(name, np.int64) for name in ("value", "to_beat", "price", "hash", "visits", "offers", "ended")])


class Core(NamedTuple):
    """The items that may move, exactly and in units of energy."""

    profits: Integers
    weights: Integers  # a row for each item
    keys: Integers  # a configuration's hash is the sum of its items' keys, less that of the start
    coarse: NDArray[np.uint32]  # the weights in energy: one byte, four times over
    prices: Integers  # the reduced costs in energy
    worth: Integers  # the profits in energy
    row_scales: NDArray[np.float64]
    profit_scale: float
    slack_margin: float  # violation and shortfall set in this much energy early
    profit_margin: float


class Position(NamedTuple):
    """The configuration being visited. Each item outside it has a slot, in which its numbers lie along the lanes."""

    bits: NDArray[np.uint64]
    slack: Integers
    inside: Integers
    outside: Integers
    places: Integers  # where each item is in `inside` or `outside`
    slot_weights: NDArray[np.uint8]  # blocks x rows x lanes
    slot_loads: NDArray[np.uint8]  # the same, less the slack
    slot_prices: NDArray[np.uint16]  # DEAREST - price; the maximum in a lane without an item
    slot_worth: NDArray[np.uint16]
    energies: NDArray[np.uint16]  # of the swaps of one block
    offers: Integers  # rows of (energy, drop, add) from the last scan


def position_of(x: NDArray[np.bool_], slack: Integers) -> Position:
    inside, outside = np.flatnonzero(x), np.flatnonzero(~x)
    blocks, rows = -(-len(outside) // LANES), len(slack)
    return Position(
        bits=np.packbits(np.append(x, np.zeros(-len(x) % LANES, bool)), bitorder="little").view(np.uint64),
        slack=slack,
        inside=inside,
        outside=outside,
        places=np.cumsum(x) - 1,
        slot_weights=aligned_bytes(blocks * rows * LANES).reshape(blocks, rows, LANES),
        slot_loads=aligned_bytes(blocks * rows * LANES),
        slot_prices=np.full(blocks * LANES, 2**16 - 1, np.uint16),
        slot_worth=np.zeros(blocks * LANES, np.uint16),
        energies=np.zeros(LANES, np.uint16),
        offers=np.empty(((len(inside) + 3) * len(outside), 3), np.int64),
    )


@kernel
def visit_best_first(
    core: Core, here: Position, queue: Queue, counters: NDArray[np.void], best: NDArray[np.uint64], last_visit: int
) -> None:
    """Visit configurations; one that is feasible and worth more than `to_beat` goes to `best` and raises `to_beat`."""
    at = counters[0]
    for slot in range(len(here.outside)):
        _place(core, here, slot, here.outside[slot])
    while at.visits < last_visit and not at.ended:
        least_slack = 0
        for row in range(len(here.slack)):
            least_slack = min(least_slack, here.slack[row])
        improves = least_slack >= 0 and at.value > at.to_beat
        for word in range(len(best)):
            queue.visited_bits[at.visits, word] = here.bits[word]
            if improves:
                best[word], at.to_beat = here.bits[word], at.value
        queue.visited_values[at.visits] = at.value
        _admit(core, here, queue, counters, _scan(core, here, counters, queue.state[0].ceiling))
        at.visits += 1
        entry = _next_entry(core, queue, at.to_beat)
        if entry:
            _go_to(core, here, queue, counters, entry)
        else:
            at.ended = 1


@step
def _scan(core: Core, here: Position, counters: NDArray[np.void], ceiling: int) -> int:
    """List the swaps whose energy lies below the ceiling; returns how many there are."""
    at, rows = counters[0], core.coarse.shape[1]
    for row in range(len(here.slack)):
        room = _nearest(min(max(here.slack[row] * core.row_scales[row] - core.slack_margin, -FULL), FULL))
        lack, spare = spread(np.uint8(max(0, -room)), LANES), spread(np.uint8(max(0, room)), LANES)
        for first in range(row * LANES, len(here.slot_worth) * rows, rows * LANES):
            store(cell(here.slot_loads, first), minus(plus(load(cell(here.slot_weights, first), LANES), lack), spare))
    wanted = _wanted(core, at.to_beat - at.value)
    count, last = 0, len(here.inside) - 1
    for first in range(0, len(here.outside), LANES):
        for place in range(0, last + 1, 4):  # four drops share each load; at the end, the last stands in for others
            a, b = here.inside[place], here.inside[min(place + 1, last)]
            c, d = here.inside[min(place + 2, last)], here.inside[min(place + 3, last)]
            of_a, of_b = _cost(core, here, wanted, a, first), _cost(core, here, wanted, b, first)
            of_c, of_d = _cost(core, here, wanted, c, first), _cost(core, here, wanted, d, first)
            for group in range(0, rows, GROUP):
                over_a = over_b = over_c = over_d = spread(np.uint8(0), LANES)
                for row in range(group, min(group + GROUP, rows)):
                    loads = load(cell(here.slot_loads, first * rows + row * LANES), LANES)
                    over_a = plus(over_a, minus(loads, spread_bytes(cell(core.coarse, a * rows + row))))
                    over_b = plus(over_b, minus(loads, spread_bytes(cell(core.coarse, b * rows + row))))
                    over_c = plus(over_c, minus(loads, spread_bytes(cell(core.coarse, c * rows + row))))
                    over_d = plus(over_d, minus(loads, spread_bytes(cell(core.coarse, d * rows + row))))
                of_a, of_b = plus(of_a, widen(over_a)), plus(of_b, widen(over_b))
                of_c, of_d = plus(of_c, widen(over_c)), plus(of_d, widen(over_d))
            count = _offer(core, here, at.price, ceiling, count, a, first, of_a)
            count = _offer(core, here, at.price, ceiling, count, b, first, of_b)
            count = _offer(core, here, at.price, ceiling, count, c, first, of_c)
            count = _offer(core, here, at.price, ceiling, count, d, first, of_d)
    return count


@step
def _nearest(energy: float) -> int:
    """Rounds a number from -FULL up. It is shifted first, as `int` rounds toward zero."""
    return int(energy + (FULL + 1.5)) - (FULL + 1)


@step
def _cost(core: Core, here: Position, wanted: int, drop: int, first: int) -> Any:
    """For one block of swaps: the price of the item added, and the shortfall in profit."""
    worth = spread(np.uint16(max(0, wanted + core.worth[np.uint64(drop)])), LANES)
    return plus(load(cell(here.slot_prices, first), LANES), minus(worth, load(cell(here.slot_worth, first), LANES)))


@step
def _offer(core: Core, here: Position, price: int, ceiling: int, count: int, drop: int, first: int, costs: Any) -> int:
    base = price + core.prices[np.uint64(drop)] - DEAREST
    low = bits(costs <= max(0, ceiling - 1 - base))
    if low:
        store(cell(here.energies, 0), costs)
    while low:
        lane = lowest_bit(low)
        here.offers[count, 0] = base + here.energies[lane]
        here.offers[count, 1], here.offers[count, 2] = drop, here.outside[first + lane]
        count += 1
        low = without_lowest_bit(low)
    return count


@step
def _wanted(core: Core, missing_profit: int) -> int:
    """The energy of a shortfall in profit; negative for a surplus."""
    return int(min(max((missing_profit + 1) * core.profit_scale + core.profit_margin, -RICHEST), 3 * RICHEST))


@step
def _admit(core: Core, here: Position, queue: Queue, counters: NDArray[np.void], offers: int) -> None:
    """Queue the offers not seen before, and move the ceiling so that little is queued that will never be visited."""
    at = counters[0]
    at.offers += offers
    visits_left = len(queue.visited_values) - at.visits
    keep = min(FIRST_KEPT + at.visits, LAST_KEPT + visits_left, MOST_KEPT)
    for offer in range(offers):
        energy, drop, add = here.offers[offer, 0], here.offers[offer, 1], here.offers[offer, 2]
        number = new_entry(queue, at.hash + core.keys[add] - core.keys[drop], energy)
        if number:
            entry = queue.entries[number]
            entry.parent, entry.drop, entry.add = at.visits, drop, add
            entry.shortfall = _shortfall(core, queue, at.to_beat, number)
            push(queue, number, energy)
            lower_ceiling(queue, keep)
    if 2 * queue.state[0].waiting < keep and at.visits % VISITS_BETWEEN_RAISES == 0:
        raise_ceiling(queue)


@step
def _shortfall(core: Core, queue: Queue, to_beat: int, number: int) -> int:
    entry = queue.entries[number]
    wanted = _wanted(core, to_beat - queue.visited_values[entry.parent])
    return max(0, wanted + core.worth[entry.drop] - core.worth[entry.add])


@step
def _next_entry(core: Core, queue: Queue, to_beat: int) -> int:
    """The entry of least energy, or 0. One that was queued before `to_beat` rose is put back at its new level."""
    while True:
        number = pop(queue)
        rise = _shortfall(core, queue, to_beat, number) - queue.entries[number].shortfall if number else 0
        if rise == 0:
            return number
        queue.entries[number].shortfall += rise
        if queue.state[0].lowest + rise < LEVELS:
            push(queue, number, queue.state[0].lowest + rise)


@step
def _go_to(core: Core, here: Position, queue: Queue, counters: NDArray[np.void], number: int) -> None:
    """Swap over to the entry's parent, pairing the items to drop with those to add in order; then make its swap."""
    entry = queue.entries[number]
    parent, add_word = queue.visited_bits[entry.parent], 0
    for word in range(len(parent)):
        while here.bits[word] & ~parent[word]:
            while not parent[add_word] & ~here.bits[add_word]:
                add_word += 1
            drop = word * LANES + lowest_bit(here.bits[word] & ~parent[word])
            _swap(core, here, counters, drop, add_word * LANES + lowest_bit(parent[add_word] & ~here.bits[add_word]))
    _swap(core, here, counters, int(np.int64(entry.drop)), int(np.int64(entry.add)))


@step
def _swap(core: Core, here: Position, counters: NDArray[np.void], drop: int, add: int) -> None:
    at = counters[0]
    at.value += core.profits[add] - core.profits[drop]
    at.price += core.prices[drop] - core.prices[add]
    at.hash += core.keys[add] - core.keys[drop]
    for row in range(len(here.slack)):
        here.slack[row] += core.weights[drop, row] - core.weights[add, row]
    here.bits[drop // LANES] ^= np.uint64(1 << drop % LANES)
    here.bits[add // LANES] ^= np.uint64(1 << add % LANES)
    position, slot = here.places[drop], here.places[add]
    here.inside[position], here.places[add] = add, position
    _place(core, here, slot, drop)


@step
def _place(core: Core, here: Position, slot: int, item: int) -> None:
    here.outside[slot], here.places[item] = item, slot
    here.slot_prices[slot], here.slot_worth[slot] = DEAREST - core.prices[item], core.worth[item]
    column = here.slot_weights[slot // LANES, :, slot % LANES]
    for row, weight in enumerate(core.coarse[item]):
        column[row] = weight
