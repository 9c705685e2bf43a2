"""Fixing items in a node. Only a free item is ever fixed, and its column or row is frozen along with its slot."""

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.tree.layout import (
    BAND,
    HUGE,
    OBJECTIVE,
    WIDTH,
    ZERO,
    Frame,
    Node,
    cell_at,
    slot_of,
    width_of,
)
from mkpdist.kernels.tree.pivoting import column_cells
from mkpdist.kernels.vectors import WIDE, Cells, bit_count, bits, lowest_bit, magnitude, opaque, store, wide

_ALL_LANES = 2**WIDE - 1


@step
def fix_basic(frame: Frame, node: Node, row: int, taken: bool) -> None:
    node.low[row] = node.high[row] = np.float32(taken)
    node.fixed_sign[slot_of(frame, node.basic[row])] = HUGE if taken else -HUGE


@step
def fix_in_place(frame: Frame, node: Node, column: int) -> None:
    """Fix a non-basic item at the bound where it is."""
    node.fixed_sign[slot_of(frame, node.label[column])] = -node.direction[column] * HUGE
    node.direction[column] = ZERO


@step
def flip(frame: Frame, node: Node, tableau: Cells, column: int) -> None:
    """Move a non-basic item to its other bound."""
    direction, i = node.direction[column], 0
    while i < frame.shape.lanes:
        store(node.value + i, wide(node.value + i) - direction * column_cells(frame, tableau, i, column))
        i += opaque(WIDE)
    node.state[OBJECTIVE] -= direction * node.cost[column]
    node.direction[column] = -direction


@step
def fix_by_reduced_cost(frame: Frame, node: Node, reduced: Cells, gap: np.float32, proving: bool) -> None:
    """Fix the non-basic items that cost more than `gap` to flip.

    The tableau proposes them. In a proof, the certificate that gave the gap must agree, by its `reduced` costs.
    """
    width, j = width_of(node), 0
    while j < width:
        is_item = wide(node.label + j) > np.float32(frame.shape.rows)
        proposed = bits(is_item & (wide(node.direction + j) * wide(node.cost + j) > gap))
        while proposed:
            column, proposed = j + lowest_bit(proposed), proposed & (proposed - 1)
            if not proving or -node.direction[column] * reduced[slot_of(frame, node.label[column])] > gap:
                fix_in_place(frame, node, column)
        j += opaque(WIDE)


@step
def drop_fixed_columns(frame: Frame, node: Node) -> None:
    """Narrow the node's own tableau by whole blocks, where fixed items make room for the last block's columns."""
    width, needed, j = width_of(node), 0, 0
    while j < width:
        needed += bit_count(_needed(frame, node, j))
        j += opaque(WIDE)
    while width > WIDE and needed <= width - WIDE:
        width -= WIDE
        _empty_block(frame, node, width)
        node.state[WIDTH] = width


@step
def _needed(frame: Frame, node: Node, first: int) -> int:
    """In a block, the columns that can move, and the slacks of equalities, which cannot but hold multipliers."""
    is_slack = wide(node.label + first) < np.float32(frame.shape.rows)
    return bits(is_slack | (magnitude(wide(node.direction + first)) > ZERO))


@step
def _empty_block(frame: Frame, node: Node, last: int) -> None:
    movers, block = _needed(frame, node, last), 0
    holes = _needed(frame, node, block) ^ _ALL_LANES
    while movers:
        while not holes:
            block += WIDE
            holes = _needed(frame, node, block) ^ _ALL_LANES
        _move_column(frame, node, last + lowest_bit(movers), block + lowest_bit(holes))
        movers, holes = movers & (movers - 1), holes & (holes - 1)


@step
def _move_column(frame: Frame, node: Node, column: int, hole: int) -> None:
    node.direction[hole] = node.direction[column]
    node.label[hole] = node.label[column]
    node.cost[hole] = node.cost[column]
    source, to = node.tableau + cell_at(frame, 0, column), node.tableau + cell_at(frame, 0, hole)
    at = 0
    while at < frame.shape.height * WIDE:
        for row in range(BAND):
            to[at + row * WIDE] = source[at + row * WIDE]
        at += opaque(BAND * WIDE)
