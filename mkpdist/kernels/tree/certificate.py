"""Bounds that do not trust the tableau.

For any multipliers y (not negative, save the last) and any solution x, profit.x <= sum of (profit - y.rows)_j x_j
over the slots. The tableau only suggests y; the sum is taken afresh from the frame's numbers, whose slot 0 has room
for every rounding error. So drift can cost time, but never an optimum. A NaN compares false and prunes nothing.
"""

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.tree.layout import BASIC, LABEL, ONE, ZERO, Frame, Node, end_of, line, row_of
from mkpdist.kernels.vectors import WIDE, Cells, bits, lowest_bit, opaque, store, total, where, wide, wide_of


@step
def certified_bound(frame: Frame, node: Node, row: int, length: np.float32) -> np.float32:
    """The bound from the node's multipliers after a dual step of `length` along `row`; fills `node.reduced`."""
    duals, i = frame.duals, 0
    while i < frame.height:
        store(duals + i, wide_of(ZERO))
        i += opaque(WIDE)
    _set_dual(frame, min(int(row_of(node, row)[BASIC]), frame.rows), -length)
    block, end = node.tableau, end_of(frame, node)
    while block != end:
        slacks = bits(wide(block + LABEL) < np.float32(frame.rows))
        while slacks:
            column, slacks = block + lowest_bit(slacks), slacks & (slacks - 1)
            _set_dual(frame, int(column[LABEL]), column[line(frame.rows)] - length * column[line(row)])
        block = block + frame.block_size
    duals[frame.rows] = -ONE

    margin = abs(duals[frame.rows - 1]) * frame.count_margin
    gains, cells, slot = wide_of(ZERO), frame.numbers, 0
    while slot < frame.slots:
        even, odd, i = wide_of(ZERO), wide_of(ZERO), 0
        while i < frame.height:
            even = even - duals[i] * wide(cells) - duals[i + 2] * wide(cells + 2 * WIDE)
            odd = odd - duals[i + 1] * wide(cells + WIDE) - duals[i + 3] * wide(cells + 3 * WIDE)
            cells, i = cells + 4 * WIDE, i + opaque(4)
        reduced = even + odd
        store(node.reduced + slot, reduced)
        gains, slot = gains + where(reduced + wide(node.pull + slot) < ZERO, ZERO, reduced), slot + WIDE
    node.reduced[0] += margin
    return total(gains) + margin


@step
def _set_dual(frame: Frame, constraint: int, dual: np.float32) -> None:
    """Kept below 10^9, so that no reduced cost outweighs a pull."""
    frame.duals[constraint] = min(max(dual, frame.least_duals[constraint]), np.float32(1e9))


@step
def bound_by_ancestor(frame: Frame, reduced: Cells, node: Node) -> np.float32:
    """What an earlier certificate says of the node's fixed items: the reduced-cost constraint (1) of Vimont et al."""
    gains = wide_of(ZERO)
    for slot in range(0, frame.slots, WIDE):
        gains = gains + where(wide(reduced + slot) + wide(node.pull + slot) < ZERO, ZERO, wide(reduced + slot))
    return total(gains)
