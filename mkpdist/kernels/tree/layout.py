"""Where things lie in the float32 memory of a search.

A *frame* is a small problem on one hyperplane, with its items in slots 1, 2, ...; slot 0 is always taken and carries
the right-hand sides. A *node* is a simplex tableau of it, in blocks of WIDE non-basic columns, each block row by row:

    basic variable of row i = VALUE[i] - sum over columns j of cell[i][j] * (change of j)

Row `rows` is the objective, so its cells are the columns' costs. Variables are labelled i for the slack of
constraint i, and `rows` + slot for an item. The last constraint counts the items.
"""

from typing import NamedTuple

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.vectors import WIDE, Cells, opaque, store, wide

ZERO, ONE, HALF = np.float32(0), np.float32(1), np.float32(0.5)
HUGE, TINY = np.float32(1e30), np.float32(1e-30)

# What is kept of each row, four rows at a time.
VALUE, LOW, HIGH, BASIC = range(0, 16, 4)
# Two lines precede the rows of a block. A column's direction is +1 at its lower bound, -1 at its upper, 0 if fixed.
DIRECTION, LABEL, FIRST_ROW = range(0, 3 * WIDE, WIDE)


class Frame(NamedTuple):
    rows: int
    height: int  # rows and objective, padded to a multiple of 4
    slots: int  # padded to a multiple of WIDE
    block_size: int
    node_size: int
    deepest: int
    count_margin: np.float32  # rounding error for each unit of the last multiplier
    numbers: Cells  # the frame's own rows and profits, in blocks; never changed
    least_duals: Cells
    duals: Cells
    scratch: Cells
    nodes: Cells


class Node(NamedTuple):
    reduced: Cells  # of each slot, by the latest certificate
    blocks: Cells  # how many are in use, in cell 0
    pull: Cells  # of each slot: +HUGE if taken, -HUGE if left out, 0 if free
    by_row: Cells
    tableau: Cells


@step
def padded(count: int, multiple: int) -> int:
    return (count + multiple - 1) // multiple * multiple


@step
def tableau_offset(height: int, slots: int) -> int:
    return 2 * slots + WIDE + padded(4 * height, WIDE)


@step
def node_at(frame: Frame, depth: int) -> Node:
    start = frame.nodes + depth * frame.node_size
    blocks = start + frame.slots
    pull = blocks + WIDE
    return Node(start, blocks, pull, pull + frame.slots, start + tableau_offset(frame.height, frame.slots))


@step
def block_count(node: Node) -> int:
    return int(node.blocks[0])


@step
def end_of(frame: Frame, node: Node) -> Cells:
    return node.tableau + block_count(node) * frame.block_size


@step
def row_of(node: Node, row: int) -> Cells:
    """Index it with VALUE, LOW, HIGH or BASIC."""
    return node.by_row + (4 * (row & -4) + (row & 3))


@step
def column_of(frame: Frame, node: Node, column: int) -> Cells:
    """Index it with DIRECTION, LABEL or `line(row)`."""
    return node.tableau + (column // WIDE * frame.block_size + column % WIDE)


@step
def line(row: int) -> int:
    return FIRST_ROW + row * WIDE


@step
def fix_slot(node: Node, slot: int, taken: bool) -> None:
    node.pull[slot] = HUGE if taken else -HUGE


@step
def copy_node(frame: Frame, node: Node, to: Node) -> None:
    used = tableau_offset(frame.height, frame.slots) - frame.slots + block_count(node) * frame.block_size
    at = 0
    while at < used:
        store(to.blocks + at, wide(node.blocks + at))
        at += opaque(WIDE)
