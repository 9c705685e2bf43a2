"""Fixing items in a node."""

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.tree.certificate import certified_bound
from mkpdist.kernels.tree.layout import (
    BASIC,
    DIRECTION,
    HIGH,
    LABEL,
    LOW,
    VALUE,
    ZERO,
    Frame,
    Node,
    block_count,
    column_of,
    end_of,
    fix_slot,
    line,
    row_of,
)
from mkpdist.kernels.vectors import WIDE, Cells, bit_count, bits, lowest_bit, magnitude, store, where, wide


@step
def fix_basic(frame: Frame, node: Node, row: int, taken: bool) -> None:
    row_of(node, row)[LOW] = row_of(node, row)[HIGH] = np.float32(taken)
    fix_slot(node, int(row_of(node, row)[BASIC]) - frame.rows, taken)


@step
def fix_non_basic(frame: Frame, node: Node, number: int, opposite: bool) -> None:
    """Fix the item of a column where it is, or at its other bound."""
    column = column_of(frame, node, number)
    direction, column[DIRECTION] = column[DIRECTION], ZERO
    fix_slot(node, int(column[LABEL]) - frame.rows, (direction < 0) != opposite)
    for i in range(frame.rows + 1 if opposite else 0):
        row_of(node, i)[VALUE] -= direction * column[line(i)]


@step
def fix_by_reduced_cost(frame: Frame, node: Node, target: np.float32, reach: np.float32) -> bool:
    """Fix the items that cost more than the gap; False if there is no gap. A `reach` below 1 fixes more."""
    proving = reach == 1
    gap = (certified_bound(frame, node, 0, ZERO) if proving else row_of(node, frame.rows)[VALUE]) - target
    if gap < 0:
        return False
    live, block, end = 0, node.tableau, end_of(frame, node)
    while block != end:
        direction = wide(block + DIRECTION)
        dear = (direction * wide(block + line(frame.rows)) > gap * reach) & (
            wide(block + LABEL) > np.float32(frame.rows)
        )
        lanes, certain = bits(dear), True
        while lanes:
            column, lanes = block + lowest_bit(lanes), lanes & (lanes - 1)
            slot = int(column[LABEL]) - frame.rows
            if not proving or -column[DIRECTION] * node.reduced[slot] > gap:
                fix_slot(node, slot, column[DIRECTION] < 0)
            else:
                certain = False
        if certain:  # otherwise the columns stay, which only relaxes the tableau
            store(block + DIRECTION, where(dear, ZERO, direction))
        live, block = live + bit_count(_needed(frame, block)), block + frame.block_size
    while live <= (block_count(node) - 1) * WIDE and block_count(node) > 1:
        _drop_last_block(frame, node)
    return True


@step
def _needed(frame: Frame, block: Cells) -> int:
    """The columns that can move, and the count's slack, which cannot but holds a multiplier."""
    return bits((magnitude(wide(block + DIRECTION)) > ZERO) | (wide(block + LABEL) < np.float32(frame.rows)))


@step
def _drop_last_block(frame: Frame, node: Node) -> None:
    last = node.tableau + (block_count(node) - 1) * frame.block_size
    movers, block = _needed(frame, last), node.tableau
    holes = ~_needed(frame, block) & (2**WIDE - 1)
    while movers:
        while not holes:
            block = block + frame.block_size
            holes = ~_needed(frame, block) & (2**WIDE - 1)
        source, to = last + lowest_bit(movers), block + lowest_bit(holes)
        movers, holes = movers & (movers - 1), holes & (holes - 1)
        to[DIRECTION], to[LABEL] = source[DIRECTION], source[LABEL]
        for i in range(0, frame.height, 4):
            for at in (line(i), line(i + 1), line(i + 2), line(i + 3)):
                to[at] = source[at]
    node.blocks[0] -= np.float32(1)
