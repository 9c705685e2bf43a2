"""All that Python needs to call the tree. Its code is imported only when it has to be compiled."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel_in, step

Fixings = NDArray[np.int8]  # 0, 1 or FREE for each item

FREE = -1
FEWEST, MOST, BOUND = range(3)  # the columns of `Children.limits`
LOCAL, SECOND, GLOBAL = 1, 2, 4  # the paper's propagations, as bits
FIRST_LEAF_LIMIT, NO_LEAVES = 14.0, -np.inf

_COST_OF_PIVOT, _COST_OF_PIVOT_A_ROW = 80.0, 2.5


class Children(NamedTuple):
    """Open nodes, one a row. The last should be searched first."""

    fixings: Fixings
    limits: NDArray[np.int64]


class Expansion(NamedTuple):
    children: Children
    cutoff: int
    found: int  # solutions
    nodes: int
    work: int


@step
def pivot_cost(rows: int) -> float:
    """About this many nanoseconds, in a frame. A problem's unit of work is a pivot with all of its rows."""
    return _COST_OF_PIVOT + _COST_OF_PIVOT_A_ROW * rows


expand = kernel_in("tree.expand", "expand")
