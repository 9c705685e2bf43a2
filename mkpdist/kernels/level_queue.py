"""A priority queue of swaps over small integer energies, whose ceiling keeps out what would never be reached."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import step

LEVELS = 2**14  # energies from here up are never queued
ENTRIES_A_VISIT, SPARE_ENTRIES = 6, 200_000  # the first visits, under a high ceiling, queue the most
SLOTS_A_VISIT, FEWEST_VISITS = 4, 4096  # for the size of the table of hashes
SLOT_SHIFT, CHECK_SHIFT = 40, 16  # a hash's slot comes from its top bits, and its check from those below

# A queued configuration: a swap away from the one of visit `parent`. Entry 0 ends each level's list.
ENTRY = np.dtype([("parent", "i4"), ("next", "i4"), ("drop", "i2"), ("add", "i2"), ("shortfall", "i4")], align=True)
STATE = np.dtype([(name, np.int64) for name in ("entries", "lowest", "ceiling", "waiting")])


class Queue(NamedTuple):
    """A list of entries for each level. No entry lies below `lowest`, and `waiting` of them lie below `ceiling`."""

    state: NDArray[np.void]  # one record of STATE
    entries: NDArray[np.void]
    heads: NDArray[np.int32]
    sizes: NDArray[np.int32]
    seen: NDArray[np.int32]  # hashes; one may overwrite another, which at worst repeats a visit
    visited_bits: NDArray[np.uint64]
    visited_values: NDArray[np.int64]


def empty_queue(visits: int, words: int) -> Queue:
    return Queue(
        state=np.array([(1, 0, LEVELS, 0)], STATE),
        entries=np.empty(ENTRIES_A_VISIT * visits + SPARE_ENTRIES, ENTRY),
        heads=np.zeros(LEVELS, np.int32),
        sizes=np.zeros(LEVELS, np.int32),
        seen=np.zeros(SLOTS_A_VISIT << max(visits, FEWEST_VISITS).bit_length(), np.int32),
        visited_bits=np.empty((visits, words), np.uint64),
        visited_values=np.empty(visits, np.int64),
    )


@step
def new_entry(queue: Queue, configuration: int, energy: int) -> int:
    """The number of a free entry; 0 if this hash has been seen, the energy is too high, or no entry is free."""
    state = queue.state[0]
    slot = (configuration >> SLOT_SHIFT) & (len(queue.seen) - 1)
    check = np.int32(configuration >> CHECK_SHIFT)
    if queue.seen[slot] == check or energy >= state.ceiling or state.entries == len(queue.entries):
        return 0
    queue.seen[slot] = check
    state.entries += 1
    return int(state.entries - 1)


@step
def push(queue: Queue, number: int, energy: int) -> None:
    state = queue.state[0]
    queue.entries[number].next, queue.heads[energy] = queue.heads[energy], number
    queue.sizes[energy] += 1
    state.waiting += energy < state.ceiling
    state.lowest = min(state.lowest, energy)


@step
def pop(queue: Queue) -> int:
    """Take out an entry of the least energy, which is then `lowest`; 0 if there is none."""
    state = queue.state[0]
    while state.lowest < LEVELS:
        number = queue.heads[state.lowest]
        if state.lowest >= state.ceiling:
            raise_ceiling(queue)
        elif number:
            queue.heads[state.lowest] = queue.entries[number].next
            queue.sizes[state.lowest] -= 1
            state.waiting -= 1
            return int(number)
        else:
            state.lowest += 1
    return 0


@step
def lower_ceiling(queue: Queue, keep: int) -> None:
    """As far as leaves more than `keep` entries below it."""
    state = queue.state[0]
    while state.waiting - queue.sizes[state.ceiling - 1] > keep:
        state.ceiling -= 1
        state.waiting -= queue.sizes[state.ceiling]


@step
def raise_ceiling(queue: Queue) -> None:
    state = queue.state[0]
    if state.ceiling < LEVELS:
        state.waiting += queue.sizes[state.ceiling]
        state.ceiling += 1
