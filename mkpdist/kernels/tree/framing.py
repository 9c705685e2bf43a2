"""From a solved LP in double precision to a frame with its root node, and from a node back to items and values."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.simplex.basis import HEIGHT, Basis, tableau_row
from mkpdist.kernels.simplex.dual_bound import SINGLE_ROUNDOFF, rounding_margin
from mkpdist.kernels.simplex.program import LinearProgram, scale_below_one
from mkpdist.kernels.tree.certificate import LARGEST_DUAL
from mkpdist.kernels.tree.interface import FREE, Fixings
from mkpdist.kernels.tree.layout import (
    HALF,
    HUGE,
    OBJECTIVE,
    WIDTH,
    Frame,
    Node,
    Shape,
    cell_at,
    node_at,
    padded,
    shape_of,
    slot_of,
    width_of,
)
from mkpdist.kernels.vectors import TAGS, WIDE, cells_of

Memory = NDArray[np.float32]

_MOST_CELLS = 4_000_000  # a deeper search hands its open nodes back and goes on in new frames
# A node that needs more pivots than these is cycling, or better solved in double precision.
_PIVOTS_FOR_ANY_NODE, _PIVOTS_FOR_EACH_ROW, _MOST_PIVOTS = 50, 5, 256
_SMALLEST_SIZE = 2.0**-20  # of a line of numbers, so that a margin also covers underflow
_SPARE_CELLS = WIDE + WIDE * WIDE  # to align the first part, and to read a whole vector down the last column
_PARTS_BY_CONSTRAINT = 5  # from `sizes` to `dual_labels`


class Scale(NamedTuple):
    """A profit p of the subproblem is (p - offset) * factor in the frame, where no solution falls to `least`."""

    offset: int
    factor: float
    least: float


@step
def fits_frame(program: LinearProgram, basis: Basis) -> bool:
    return bool(max(len(program.profit), basis.counts[HEIGHT]) < TAGS)


@step
def scale_of(program: LinearProgram) -> Scale:
    n, largest = len(program.profit), 1.0
    for j in range(n):
        largest = max(largest, abs(program.profit[j]))
    return Scale(program.offset, scale_below_one(largest), -1.0 - n)


@step
def target_above(cutoff: int, scale: Scale) -> np.float32:
    """The next better value in the frame's units, rounded down."""
    target = max((cutoff + 1 - scale.offset) * scale.factor, scale.least)
    return np.float32(target - rounding_margin(SINGLE_ROUNDOFF, 1, abs(target)))


@step
def unscaled_bound(bound: np.float32, scale: Scale, known: int) -> int:
    """A bound of the frame as a profit of the subproblem, or the `known` bound if that is tighter."""
    unscaled = np.float64(bound) / scale.factor
    if not unscaled < known - scale.offset:
        return known
    return min(known, math.floor(max(unscaled, scale.least / scale.factor)) + scale.offset)


@routine
def new_frame(program: LinearProgram, basis: Basis, scale: Scale) -> tuple[Frame, Memory]:
    """A frame of the rows that are in the basis, and its memory, which the caller must keep alive."""
    n = len(program.profit)
    shape = shape_of(basis.counts[HEIGHT], n)
    most_pivots = min(_PIVOTS_FOR_ANY_NODE + _PIVOTS_FOR_EACH_ROW * shape.rows, _MOST_PIVOTS)
    deepest = max(1, min(n, _MOST_CELLS // shape.node_size))
    by_constraint = shape.lanes + WIDE  # with room for the profits' line, and to pad a list of duals
    shared = (shape.rows + 2) * shape.slots + _PARTS_BY_CONSTRAINT * by_constraint
    terms_size = most_pivots * shape.term_size
    memory = np.empty(shared + terms_size + (deepest + 1) * shape.node_size + _SPARE_CELLS, np.float32)

    numbers = cells_of(memory)
    sizes = numbers + (shape.rows + 1) * shape.slots
    least_duals = sizes + by_constraint
    is_row = least_duals + by_constraint
    duals = is_row + by_constraint
    dual_labels = duals + by_constraint
    weights = dual_labels + by_constraint
    terms = weights + shape.slots
    nodes = terms + terms_size
    for at in range(shared):
        numbers[at] = 0
    for at in range(shape.node_size):
        nodes[at] = 0
    frame = Frame(
        shape, most_pivots, deepest, numbers, sizes, least_duals, is_row, duals, dual_labels, weights, terms, nodes
    )
    _set_numbers(frame, program, scale)
    _set_root_rows(frame, program, basis)
    _set_root_columns(frame, program, basis, scale)
    return frame, memory


@step
def _set_numbers(frame: Frame, program: LinearProgram, scale: Scale) -> None:
    rows, n = frame.shape.rows, len(program.profit)
    for i in range(rows + 1):
        line = frame.numbers + i * frame.shape.slots
        size = _SMALLEST_SIZE
        if i < rows:
            line[0] = -program.rhs[i]
            size += abs(program.rhs[i])
            frame.least_duals[i] = -LARGEST_DUAL if program.two_sided[i] else 0
            frame.is_row[i] = 1
        for j in range(n):
            line[j + 1] = number = program.rows[i, j] if i < rows else program.profit[j] * scale.factor
            size += abs(number)
        frame.sizes[i] = size


@step
def _set_root_rows(frame: Frame, program: LinearProgram, basis: Basis) -> None:
    root, n = node_at(frame, 0), len(program.profit)
    for i in range(frame.shape.lanes):
        root.low[i], root.high[i] = -HUGE, HUGE
    for i in range(frame.shape.rows):
        variable = basis.variables[i]
        root.value[i], root.basic[i], root.low[i] = basis.x[variable], _label(frame.shape, variable, n), 0
        if variable < n or program.two_sided[variable - n]:
            root.high[i] = program.upper[variable]


@routine
def _set_root_columns(frame: Frame, program: LinearProgram, basis: Basis, scale: Scale) -> None:
    root, rows, n = node_at(frame, 0), frame.shape.rows, len(program.profit)
    profit = 0.0
    for j in range(n):
        profit += program.profit[j] * basis.x[j]
    root.state[WIDTH], root.state[OBJECTIVE], root.fixed_sign[0] = padded(n, WIDE), profit * scale.factor, HUGE

    non_basic, column = np.empty(n, np.int64), 0
    for variable in range(n + rows):
        if basis.is_basic[variable]:
            continue
        non_basic[column] = variable
        root.label[column] = _label(frame.shape, variable, n)
        root.cost[column] = -basis.reduced[variable] * scale.factor
        if variable < n:
            root.direction[column] = -1 if basis.x[variable] > 0 else 1
        elif not program.two_sided[variable - n]:
            root.direction[column] = 1
        column += 1
    for column in range(n, frame.shape.slots):
        root.label[column] = rows

    cells = np.empty(n + rows)
    for i in range(rows):
        tableau_row(program, basis, i, 1.0, cells)
        for column in range(n):
            root.tableau[cell_at(frame, i, column)] = cells[non_basic[column]]


@step
def _label(shape: Shape, variable: int, n: int) -> int:
    return variable - n if variable >= n else shape.rows + 1 + variable


@step
def read_fixings(node: Node, fixings: Fixings) -> None:
    for j in range(len(fixings)):
        fixings[j] = FREE if node.fixed_sign[j + 1] == 0 else node.fixed_sign[j + 1] > 0


@step
def read_rounded(frame: Frame, node: Node, x: Fixings) -> None:
    """The node's vertex, with free basic items rounded."""
    for j in range(len(x)):
        x[j] = node.fixed_sign[j + 1] > 0
    for column in range(width_of(node)):
        slot = slot_of(frame, node.label[column])
        if slot > 0 and node.direction[column] != 0:
            x[slot - 1] = node.direction[column] < 0
    for i in range(frame.shape.rows):
        slot = slot_of(frame, node.basic[i])
        if slot > 0 and node.low[i] < node.high[i]:
            x[slot - 1] = node.value[i] > HALF
