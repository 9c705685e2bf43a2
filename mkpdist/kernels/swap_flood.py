"""Best-first search by swaps: always visit the configuration of least energy among all seen and not yet visited.

A configuration's energy is its violation, plus the reduced costs it goes against, plus its shortfall in profit, all
rounded to small integers. Energy only steers: a configuration counts as a solution by its exact slack and value.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.integer_lanes import (
    FULL,
    LANES,
    at_most,
    first_lane,
    load,
    minus,
    other_lanes,
    plus,
    spread,
    store,
    widen,
)
from mkpdist.kernels.jit import kernel, step

Integers = NDArray[np.int64]
LEVELS = 2**14  # energies from here up are never queued
DEAREST = 1000  # no item's price lies further from zero
RICHEST = 8000  # no item's worth lies above
GROUP = 16  # so many rows are summed in bytes before the sum is widened

COUNTERS = np.dtype(
    [
        (name, np.int64)
        for name in ("value", "to_beat", "price", "hash", "visits", "entries", "lowest", "ceiling", "waiting", "ended")
    ]
)
# A queued configuration: a swap away from the one of visit `parent`. Entry 0 ends each level's list.
ENTRY = np.dtype([("parent", "i4"), ("next", "i4"), ("drop", "i2"), ("add", "i2"), ("shortfall", "i4")], align=True)


class Core(NamedTuple):
    """The items that may move, exactly and in units of energy."""

    profits: Integers
    weights: Integers  # a row for each item
    keys: Integers  # random: a configuration's hash is the exclusive or of its items' keys
    coarse: NDArray[np.uint8]  # the weights in energy, with a multiple of four entries for each item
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
    slot_prices: NDArray[np.uint16]  # DEAREST - price; LEVELS + DEAREST or more in a lane without an item
    slot_worth: NDArray[np.uint16]
    energies: NDArray[np.uint16]  # of the swaps of one block


class Queue(NamedTuple):
    """A list of entries for each level of energy; `waiting` of them lie below `ceiling`, and only such are admitted."""

    entries: NDArray[np.void]
    heads: NDArray[np.int32]
    sizes: NDArray[np.int32]
    seen: NDArray[np.int32]  # hashes; one may overwrite another, which at worst repeats a visit
    visited_bits: NDArray[np.uint64]
    visited_values: Integers
    offers: NDArray[np.int32]  # rows of (energy, drop, add) from the last scan


@kernel
def flood(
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
        _admit(core, queue, counters, _scan(core, here, queue, counters))
        at.visits += 1
        entry = _next_entry(core, queue, counters)
        if entry:
            _go_to(core, here, queue, counters, entry)
        else:
            at.ended = 1


@step
def _scan(core: Core, here: Position, queue: Queue, counters: NDArray[np.void]) -> int:
    """List the swaps whose energy lies below the ceiling; returns how many there are."""
    at, rows = counters[0], core.coarse.shape[1]
    for row in range(len(here.slack)):
        room = int(min(max(here.slack[row] * core.row_scales[row] - core.slack_margin, -FULL), FULL) + 256.5) - 256
        lack, spare = spread(np.uint8(max(0, -room))), spread(np.uint8(max(0, room)))
        for first in range(row * LANES, len(here.slot_worth) * rows, rows * LANES):
            store(here.slot_loads, first, minus(plus(load(here.slot_weights, first), lack), spare))
    wanted, count = _wanted(core, at.to_beat - at.value), 0
    for drop in here.inside:
        base = at.price + core.prices[drop] - DEAREST
        if base >= at.ceiling:
            continue
        worth = spread(np.uint16(max(0, wanted + core.worth[drop])))
        for first in range(0, len(here.outside), LANES):
            energy = plus(load(here.slot_prices, first), minus(worth, load(here.slot_worth, first)))
            for group in range(0, rows, GROUP):
                excess = spread(np.uint8(0))
                for row in range(group, min(group + GROUP, rows), 4):
                    for offset in range(4):
                        loads = load(here.slot_loads, first * rows + (row + offset) * LANES)
                        excess = plus(
                            excess, minus(loads, spread(core.coarse[np.uint64(drop), np.uint64(row + offset)]))
                        )
                energy = plus(energy, widen(excess))
            low = at_most(energy, at.ceiling - 1 - base)
            store(here.energies, 0, energy)
            while low:
                lane = first_lane(low)
                queue.offers[count, 0] = base + here.energies[lane]
                queue.offers[count, 1], queue.offers[count, 2] = drop, here.outside[first + lane]
                count += 1
                low = other_lanes(low)
    return count


@step
def _wanted(core: Core, missing_profit: int) -> int:
    """The energy of a shortfall in profit; negative for a surplus."""
    return int(min(max((missing_profit + 1) * core.profit_scale + core.profit_margin, -RICHEST), 3 * RICHEST))


@step
def _admit(core: Core, queue: Queue, counters: NDArray[np.void], offers: int) -> None:
    """Queue the offers not seen before, and move the ceiling so that little is queued that will never be visited."""
    at = counters[0]
    room = min(200 + at.visits, 50 + len(queue.visited_values) - at.visits, 4000)
    for offer in range(offers):
        energy, drop, add = queue.offers[offer, 0], queue.offers[offer, 1], queue.offers[offer, 2]
        configuration = at.hash ^ core.keys[drop] ^ core.keys[add]
        slot, check = configuration & (len(queue.seen) - 1), np.int32(configuration >> 32)
        if queue.seen[slot] == check or energy >= at.ceiling or at.entries == len(queue.entries):
            continue
        queue.seen[slot] = check
        entry = queue.entries[at.entries]
        entry.parent, entry.drop, entry.add = at.visits, drop, add
        entry.shortfall = _shortfall(core, queue, at.to_beat, at.entries)
        _enlist(queue, counters, at.entries, energy)
        at.entries += 1
        while at.waiting - queue.sizes[at.ceiling - 1] > room:
            at.ceiling -= 1
            at.waiting -= queue.sizes[at.ceiling]
    if 2 * at.waiting < room and at.ceiling < LEVELS and at.visits % 16 == 0:
        _raise_ceiling(queue, counters)


@step
def _shortfall(core: Core, queue: Queue, to_beat: int, number: int) -> int:
    entry = queue.entries[number]
    wanted = _wanted(core, to_beat - queue.visited_values[entry.parent])
    return max(0, wanted + core.worth[entry.drop] - core.worth[entry.add])


@step
def _enlist(queue: Queue, counters: NDArray[np.void], entry: int, energy: int) -> None:
    at = counters[0]
    queue.entries[entry].next, queue.heads[energy] = queue.heads[energy], entry
    queue.sizes[energy] += 1
    at.waiting += energy < at.ceiling
    at.lowest = min(at.lowest, energy)


@step
def _raise_ceiling(queue: Queue, counters: NDArray[np.void]) -> None:
    at = counters[0]
    at.waiting += queue.sizes[at.ceiling]
    at.ceiling += 1


@step
def _next_entry(core: Core, queue: Queue, counters: NDArray[np.void]) -> int:
    """Take the entry of least energy, or 0. One that was queued before `to_beat` rose is put back at its new level."""
    at = counters[0]
    while at.lowest < LEVELS:
        if at.lowest >= at.ceiling:
            _raise_ceiling(queue, counters)
            continue
        number = queue.heads[at.lowest]
        if not number:
            at.lowest += 1
            continue
        entry = queue.entries[number]
        queue.heads[at.lowest] = entry.next
        queue.sizes[at.lowest] -= 1
        at.waiting -= 1
        rise = _shortfall(core, queue, at.to_beat, number) - entry.shortfall
        if rise == 0:
            return int(number)
        entry.shortfall += rise
        if at.lowest + rise < LEVELS:
            _enlist(queue, counters, number, at.lowest + rise)
    return 0


@step
def _go_to(core: Core, here: Position, queue: Queue, counters: NDArray[np.void], number: int) -> None:
    """Swap over to the entry's parent, pairing the items to drop with those to add in order; then make its swap."""
    entry = queue.entries[number]
    parent, add_word = queue.visited_bits[entry.parent], 0
    for word in range(len(parent)):
        while here.bits[word] & ~parent[word]:
            while not parent[add_word] & ~here.bits[add_word]:
                add_word += 1
            drop = word * LANES + first_lane(here.bits[word] & ~parent[word])
            _swap(core, here, counters, drop, add_word * LANES + first_lane(parent[add_word] & ~here.bits[add_word]))
    _swap(core, here, counters, np.int64(entry.drop), np.int64(entry.add))


@step
def _swap(core: Core, here: Position, counters: NDArray[np.void], drop: int, add: int) -> None:
    at = counters[0]
    at.value += core.profits[add] - core.profits[drop]
    at.price += core.prices[drop] - core.prices[add]
    at.hash ^= core.keys[drop] ^ core.keys[add]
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
    for row in range(len(here.slack)):
        here.slot_weights[slot // LANES, row, slot % LANES] = core.coarse[item, row]
