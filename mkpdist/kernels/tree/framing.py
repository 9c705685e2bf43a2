"""From a solved LP in double precision to a frame with its root node, and from a node back to fixings."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.simplex import Basis, Program
from mkpdist.kernels.tree.exact import FREE, Fixings
from mkpdist.kernels.tree.layout import (
    BASIC,
    DIRECTION,
    HALF,
    HIGH,
    HUGE,
    LABEL,
    LOW,
    VALUE,
    Frame,
    Node,
    block_count,
    column_of,
    line,
    node_at,
    padded,
    row_of,
    tableau_offset,
)
from mkpdist.kernels.vectors import TAGS, WIDE, cells_of

Memory = NDArray[np.float32]

_MOST_CELLS = 4_000_000  # a deeper search hands its open nodes back and goes on in new frames


class Scale(NamedTuple):
    """A profit p of the rest is (p - offset) * factor in the frame."""

    offset: int
    factor: float


@step
def fits_frame(program: Program) -> bool:
    rows, n = program.rows.shape
    return max(n, rows + 4) < TAGS


@step
def _sizes(program: Program) -> tuple[int, int, int, int, int]:
    rows, n = program.rows.shape
    height, slots = padded(rows + 1, 4), padded(n + 1, WIDE)
    node_size = tableau_offset(height, slots) + padded(n, WIDE) // WIDE * line(height)
    shared = (height + 2) * slots + 2 * padded(height, WIDE)
    return height, slots, shared, node_size, max(1, min(n, _MOST_CELLS // node_size))


@routine
def memory_for(program: Program) -> Memory:
    _, _, shared, node_size, deepest = _sizes(program)
    memory = np.empty(16 + shared + (deepest + 1) * node_size, np.float32)
    for at in range(16 + shared + node_size):
        memory[at] = 0
    return memory


@routine
def frame_of(program: Program, memory: Memory) -> tuple[Frame, float]:
    """The frame, and the factor by which its profits are scaled."""
    rows, n = program.rows.shape
    height, slots, shared, node_size, deepest = _sizes(program)
    numbers = cells_of(memory)
    least_duals = numbers + height * slots
    duals = least_duals + padded(height, WIDE)
    # Twice the worst relative error of a certificate: data, products, and the sums over rows and slots.
    rounding = 2.0**-23 * (height // 2 + slots // WIDE + 10)
    largest, size = 1.0, 0.0
    for j in range(n):
        largest = max(largest, abs(program.profit[j]))
    factor = math.ldexp(1.0, -math.frexp(largest)[1])
    for i in range(rows + 1):
        size = abs(program.rhs[i]) if i < rows else 0.0
        for j in range(n):
            number = program.rows[i, j] if i < rows else program.profit[j] * factor
            numbers[((j + 1) // WIDE * height + i) * WIDE + (j + 1) % WIDE] = number
            size += abs(number)
        margin = rounding * (size + 2.0**-20)
        numbers[i * WIDE] = margin if i == rows else -program.rhs[i] - (margin if i < rows - 1 else 0.0)
    least_duals[rows - 1] = -1e9
    count_margin = np.float32(rounding * 2 * n)
    scratch, nodes = duals + padded(height, WIDE), numbers + shared
    return Frame(
        rows, height, slots, line(height), node_size, deepest, count_margin, numbers, least_duals, duals, scratch, nodes
    ), factor


@routine
def set_root(frame: Frame, program: Program, basis: Basis, factor: float) -> None:
    rows, n = program.rows.shape
    root, value = node_at(frame, 0), 0.0
    root.blocks[0], root.pull[0] = padded(n, WIDE) // WIDE, HUGE
    for i in range(frame.height):
        row_of(root, i)[LOW], row_of(root, i)[HIGH] = -HUGE, HUGE
    for i in range(rows):
        variable, state = basis.variables[i], row_of(root, i)
        state[VALUE], state[BASIC], state[LOW] = basis.x[variable], _label(variable, n, rows), 0
        if variable < n or variable == n + rows - 1:
            state[HIGH] = program.upper[variable]
    for number in range(padded(n, WIDE)):
        column_of(frame, root, number)[LABEL] = rows
    number = 0
    for j in range(n + rows):
        value += program.profit[j] * basis.x[j] if j < n else 0.0
        if basis.is_basic[j]:
            continue
        column, number = column_of(frame, root, number), number + 1
        column[LABEL], column[line(rows)] = _label(j, n, rows), -basis.reduced[j] * factor
        column[DIRECTION] = 0 if j == n + rows - 1 else -1 if j < n and basis.x[j] > 0 else 1
        for i in range(rows):
            cell = basis.inverse[i, j - n] if j >= n else 0.0
            for t in range(rows if j < n else 0):
                cell += basis.inverse[i, t] * program.rows[t, j]
            column[line(i)] = cell
    row_of(root, rows)[VALUE] = value * factor


@step
def _label(variable: int, n: int, rows: int) -> int:
    return variable - n if variable >= n else rows + 1 + variable


@step
def target_above(floor: int, scale: Scale) -> np.float32:
    """The next better value in the frame's units, rounded down."""
    target = (floor + 1 - scale.offset) * scale.factor
    return np.float32(target - abs(target) * 2.0**-22)


@step
def read_fixings(node: Node, fixings: Fixings) -> None:
    for j in range(len(fixings)):
        fixings[j] = FREE if node.pull[j + 1] == 0 else node.pull[j + 1] > 0


@step
def read_rounded(frame: Frame, node: Node, x: Fixings) -> None:
    """The node's vertex, with basic items rounded."""
    for j in range(len(x)):
        x[j] = node.pull[j + 1] > 0
    for number in range(block_count(node) * WIDE):
        column = column_of(frame, node, number)
        if column[LABEL] > frame.rows and column[DIRECTION] != 0:
            x[int(column[LABEL]) - frame.rows - 1] = column[DIRECTION] < 0
    for i in range(frame.rows):
        if row_of(node, i)[BASIC] > frame.rows:
            x[int(row_of(node, i)[BASIC]) - frame.rows - 1] = row_of(node, i)[VALUE] > HALF
