"""Where things lie in the float32 memory of a search.

A *frame* is a small problem on one hyperplane. Its items are in *slots* 1, 2, ...; slot 0 is always taken and carries
the right-hand sides. A *node* is a simplex tableau of the frame:

    basic variable of row i = value[i] - sum over the non-basic columns j of cell(i, j) * (change of j)

A variable's *label* is i for the slack of constraint i, and `rows` + slot for an item. The label `rows` is no variable.

    frame   | numbers: a line of slots for each constraint, then one of profits | sizes | least_duals | is_row |
            | duals | dual_labels | weights | terms: one for each pending pivot | node 0 | node 1 | ...

    node    | reduced | state | fixed_sign | value | low | high | basic | direction | label | cost | tableau |
              by slot           by slot      '--------by row--------'     '-------by column------'
                      '------------------------- what a child inherits ---------------------------'

    tableau | block 0: columns 0 to 15 of row 0, of row 1, ... | block 1: columns 16 to 31 of row 0, ... | ...

    term    | the pivot's row, by column | the pivot's column, by row |

Every part begins on a multiple of WIDE cells, so that it can be read as whole vectors.
"""

from typing import NamedTuple

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.vectors import (
    WIDE,
    Cells,
    Mask,
    Vector,
    largest,
    magnitude,
    maximum,
    opaque,
    store,
    tag_of,
    tagged,
    wide,
)

ZERO, ONE, HALF = np.float32(0), np.float32(1), np.float32(0.5)
HUGE, TINY = np.float32(1e30), np.float32(1e-30)

BAND = 4  # rows that are worked on together
WIDTH, OBJECTIVE = range(2)  # in `Node.state`: the columns in use, a multiple of WIDE, and the vertex's profit
_PARTS_BY_ROW, _PARTS_BY_COLUMN = 4, 3


class Shape(NamedTuple):
    """The sizes of a frame's parts, in cells."""

    rows: int
    height: int  # the rows, padded to a multiple of BAND
    lanes: int  # the rows, padded to a multiple of WIDE
    slots: int  # padded to a multiple of WIDE; no node has more columns
    term_size: int
    node_size: int


class Frame(NamedTuple):
    shape: Shape
    most_pivots: int  # in one node
    deepest: int
    numbers: Cells  # never changed
    sizes: Cells  # the sum of the magnitudes in each line of `numbers`
    least_duals: Cells  # 0 for an inequality
    is_row: Cells  # 0 in the padding
    duals: Cells  # scratch for a certificate
    dual_labels: Cells  # the same
    weights: Cells  # scratch for branching
    terms: Cells
    nodes: Cells


class Node(NamedTuple):
    """An item's slot is fixed exactly if its column has no direction, or its row has `low` equal to `high`."""

    reduced: Cells  # the reduced costs of the latest certificate
    state: Cells
    fixed_sign: Cells  # +HUGE if taken, -HUGE if left out, 0 if free
    value: Cells
    low: Cells
    high: Cells
    basic: Cells  # labels
    direction: Cells  # +1 at the lower bound, -1 at the upper, 0 if it cannot move
    label: Cells
    cost: Cells  # the objective's row of the tableau
    tableau: Cells


class Argmax(NamedTuple):
    value: np.float32  # TINY if no candidate was positive
    index: int  # type: ignore[assignment]


@step
def running_argmax(so_far: Vector, values: Vector, first: int) -> Vector:
    """The best candidate in each lane, once these have been seen too, which are numbered from `first`."""
    return maximum(tagged(values, first), so_far)


@step
def argmax(candidates: Vector) -> Argmax:
    """The end of a `running_argmax` that began with TINY."""
    best = largest(candidates)
    return Argmax(best, tag_of(best))


@step
def padded(count: int, multiple: int) -> int:
    return (count + multiple - 1) // multiple * multiple


@step
def shape_of(rows: int, items: int) -> Shape:
    height, lanes, slots = padded(rows, BAND), padded(rows, WIDE), padded(items + 1, WIDE)
    node_size = 2 * slots + WIDE + _PARTS_BY_ROW * lanes + (_PARTS_BY_COLUMN + height) * slots
    return Shape(rows, height, lanes, slots, slots + lanes, node_size)


@step
def node_at(frame: Frame, depth: int) -> Node:
    slots, lanes = frame.shape.slots, frame.shape.lanes
    reduced = frame.nodes + depth * frame.shape.node_size
    state = reduced + slots
    fixed_sign = state + WIDE
    value = fixed_sign + slots
    low = value + lanes
    high = low + lanes
    basic = high + lanes
    direction = basic + lanes
    label = direction + slots
    cost = label + slots
    return Node(reduced, state, fixed_sign, value, low, high, basic, direction, label, cost, cost + slots)


@step
def width_of(node: Node) -> int:
    return int(node.state[WIDTH])


@step
def cell_at(frame: Frame, row: int, column: int) -> int:
    """The place in a tableau. The next columns of its block follow it, and the next row is WIDE cells on."""
    lane = column % WIDE
    return (column - lane) * frame.shape.height + row * WIDE + lane


@step
def slot_of(frame: Frame, label: np.float32) -> int:
    return int(label) - frame.shape.rows


@step
def is_free_item(frame: Frame, node: Node, first: int) -> Mask:
    """Of WIDE columns."""
    is_item = wide(node.label + first) > np.float32(frame.shape.rows)
    return is_item & (magnitude(wide(node.direction + first)) > ZERO)


@step
def inherit(parent: Node, child: Node) -> None:
    """Copy all but the tableau. Until the child is solved, which half of them never are, it reads its parent's."""
    source, to = parent.state, child.state
    while source != parent.direction:
        store(to, wide(source))
        source, to = source + opaque(WIDE), to + WIDE
    width, j = width_of(parent), 0
    while j < width:
        store(child.direction + j, wide(parent.direction + j))
        store(child.label + j, wide(parent.label + j))
        store(child.cost + j, wide(parent.cost + j))
        j += opaque(WIDE)
