"""Two ways to tell which swaps lead back to a configuration visited since the last feasible one (section 5.4)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import step

_OCCUPIED = 1  # the lowest bit of a stored hash is set, so that 0 can mean an empty entry


class ReverseElimination(NamedTuple):
    """The working space of Algorithm 1."""

    in_rcs: NDArray[np.bool_]  # by item: is it in the residual cancellation sequence? All false between traces.
    tabu: NDArray[np.int64]  # rows of (item to drop, item to add)


@step
def remember(visited: NDArray[np.int64], configuration: int) -> None:
    """Add a hash to an open-addressed set, whose size is a power of two and which is never full."""
    visited[_entry(visited, configuration)] = configuration | _OCCUPIED


@step
def is_remembered(visited: NDArray[np.int64], configuration: int) -> bool:
    return bool(visited[_entry(visited, configuration)] != 0)


@step
def _entry(visited: NDArray[np.int64], configuration: int) -> int:
    """Where the hash is, or would go."""
    last = len(visited) - 1
    entry = (configuration >> 1) & last
    while visited[entry] != 0 and visited[entry] != configuration | _OCCUPIED:
        entry = (entry + 1) & last
    return entry


@step
def trace_back(running_list: NDArray[np.int32], end: int, x: NDArray[np.bool_], space: ReverseElimination) -> int:
    """Algorithm 1: list the tabu swaps in `space.tabu`, and return how many there are."""
    rcs_size = count = 0
    # The exclusive or of the sequence's items in x, and of the others. At size 2 these are its two items.
    drop = add = 0
    for position in range(end - 1, -1, -1):
        item = running_list[position]
        rcs_size += -1 if space.in_rcs[item] else 1
        space.in_rcs[item] = not space.in_rcs[item]
        drop ^= item * x[item]
        add ^= item * (not x[item])
        if rcs_size == 2:
            space.tabu[count, 0], space.tabu[count, 1] = drop, add
            count += 1
    for item in range(len(x)):
        space.in_rcs[item] = False
    return count


@step
def is_listed(space: ReverseElimination, count: int, drop: int, add: int) -> bool:
    found = False
    for row in range(count):
        found |= space.tabu[row, 0] == drop and space.tabu[row, 1] == add
    return found
