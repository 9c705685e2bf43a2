"""The problem as the loops see it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import step

# The loops count their work, at about a nanosecond a unit, so that they pause at the same points on any machine.
#
# These are the rough costs of their pieces; one that reads the constraints also counts each of them. Where the loops
# pause changes no result.


QUERY, BLOCK_OF_WORDS, EXACT_FIT = 20, 2, 10  # in `first_fit`
REFILL = 20  # after one set of items is dropped
GLANCE_AT_A_NEIGHBOUR, COMPLETION = 3, 100
CHANGE_OF_STAGE = 50
SORTED_ITEM = 100
INDEXED_WEIGHT, PACKED_WEIGHT = 5, 2


Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# Relative to the LP bound, far above rounding errors. It guards shortcuts of the heuristics; no proof rests on it.
MARGIN = 1e-9


class PricedItems(NamedTuple):
    """For every x, c.x = reduced_costs.x + multipliers.(A x), which is how the loops skip what cannot win."""

    c: Integers
    columns: Integers  # row j is the paper's a_j
    b: Integers
    multipliers: Floats  # the paper's mu, not negative
    reduced_costs: Floats  # c_j - mu a_j
    efficiencies: Floats  # c_j / mu a_j
    margin: float


@step
def add_column(target: Integers, source: Integers, items: PricedItems, j: int, sign: int) -> None:
    """target = source + sign * a_j."""
    for i in range(len(target)):
        target[i] = source[i] + sign * items.columns[j, i]


@step
def copy(target: Integers | Mask, source: Integers | Mask) -> None:
    """A slice assignment would take numba far longer to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@step
def price_of(items: PricedItems, slack: Integers) -> float:
    """mu.slack"""
    total = 0.0
    for i in range(len(slack)):
        total += items.multipliers[i] * slack[i]
    return total


@step
def value_and_slack(items: PricedItems, x: Mask, first: int, slack: Integers) -> int:
    """The profit of the chosen items from `first` on; sets the `slack` they leave."""
    copy(slack, items.b)
    value = 0
    for j in range(first, len(x)):
        if x[j]:
            value += items.c[j]
            add_column(slack, slack, items, j, -1)
    return value
