"""Two ways to tell which swaps lead back to a configuration visited since the last feasible one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import step


class Cancellation(NamedTuple):
    """Reverse elimination's working space."""

    member: NDArray[np.bool_]  # the residual cancellation sequence, by item; empty between traces
    tabu: NDArray[np.int64]  # rows of (item to drop, item to add)


@step
def remember(hashes: NDArray[np.int64], configuration: int) -> None:
    """Add to an open-addressed set, whose size is a power of two and which is never full."""
    hashes[_slot(hashes, configuration)] = configuration | 1


@step
def is_remembered(hashes: NDArray[np.int64], configuration: int) -> bool:
    return bool(hashes[_slot(hashes, configuration)] != 0)


@step
def _slot(hashes: NDArray[np.int64], configuration: int) -> int:
    slot = (configuration >> 1) & (len(hashes) - 1)
    while hashes[slot] != 0 and hashes[slot] != configuration | 1:
        slot = (slot + 1) & (len(hashes) - 1)
    return slot


@step
def trace_back(running_list: NDArray[np.int32], end: int, x: NDArray[np.bool_], rcs: Cancellation) -> int:
    """Algorithm 1 of Vasquez and Hao: list the tabu swaps in `rcs.tabu`, and return how many there are."""
    size = count = 0
    chosen = others = 0  # the exclusive or of the sequence's items in x, and outside: with one of each, these items
    for position in range(end - 1, -1, -1):
        item = running_list[position]
        size += -1 if rcs.member[item] else 1
        rcs.member[item] = not rcs.member[item]
        chosen ^= item * x[item]
        others ^= item * (not x[item])
        if size == 2:
            rcs.tabu[count, 0], rcs.tabu[count, 1] = chosen, others
            count += 1
    for item in range(len(x)):
        rcs.member[item] = False
    return count


@step
def is_listed(rcs: Cancellation, count: int, drop: int, add: int) -> bool:
    found = False
    for row in range(count):
        found |= rcs.tabu[row, 0] == drop and rcs.tabu[row, 1] == add
    return found
