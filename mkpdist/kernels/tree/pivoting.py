"""The dual simplex in a node.

A pivot subtracts a column times a row from the tableau. That *term* is only noted, and the few rows and columns that
later pivots need are worked out from the terms. Half of all nodes are closed on the way, and never touch a tableau;
for the others, `apply_pivots` subtracts all terms in one pass.
"""

import math

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.tree.certificate import bound_after_step
from mkpdist.kernels.tree.layout import (
    BAND,
    HUGE,
    OBJECTIVE,
    ONE,
    TINY,
    ZERO,
    Argmax,
    Frame,
    Node,
    argmax,
    cell_at,
    running_argmax,
    width_of,
)
from mkpdist.kernels.vectors import (
    WIDE,
    Cells,
    Vector,
    magnitude,
    maximum,
    opaque,
    store,
    where,
    wide,
    wide_column,
    wide_of,
    with_lane,
)

SOLVED, CLOSED, STUCK = range(3)

# Tolerances, for rows and profits of at most 1. They decide how fast the search is, never whether it is right.
_FEASIBLE, _SMALLEST_PIVOT, _SMALLEST_COST = np.float32(1e-4), np.float32(2e-5), np.float32(1e-6)
# A step that closes a node aims this far below twice the gap: past the rounding margin, yet with small multipliers.
_OVERSHOOT = np.float32(0.1)


@step
def reoptimise(frame: Frame, node: Node, tableau: Cells, target: np.float32, proving: bool) -> tuple[int, int]:
    """Returns CLOSED if nothing here reaches `target`, STUCK if float32 cannot tell, or SOLVED; and the pivots made.

    `tableau` is the node's own or its parent's, and is only read.
    """
    width = width_of(node)
    violations, i = wide_of(TINY), 0
    while i < frame.shape.lanes:
        violations = _with_violations(violations, node, i, wide(node.value + i))
        i += opaque(WIDE)
    pivots, term = 0, frame.terms
    while pivots < frame.most_pivots:
        worst = argmax(violations)
        if worst.value < _FEASIBLE:
            return SOLVED, pivots
        row = worst.index
        sign = ONE if node.value[row] > node.high[row] else -ONE
        entering = _ratio_test(frame, node, tableau, term, width, row, sign)
        gap = node.state[OBJECTIVE] - target
        if worst.value > gap * entering.value:  # the pivot would end below the target, so it need not be made
            length = min(ONE / entering.value, (abs(gap) + abs(gap) + _OVERSHOOT) / worst.value)
            if not proving or bound_after_step(frame, node, row, term, sign * length) < target:
                return CLOSED, pivots
        if entering.value == TINY:
            break
        violations = pivot(frame, node, tableau, term, width, row, entering.index)
        pivots, term = pivots + 1, term + frame.shape.term_size
    return STUCK, pivots


@step
def _with_violations(violations: Vector, node: Node, first: int, values: Vector) -> Vector:
    outside = maximum(wide(node.low + first) - values, values - wide(node.high + first))
    return running_argmax(violations, outside, first)


@step
def _ratio_test(
    frame: Frame, node: Node, tableau: Cells, term: Cells, width: int, row: int, sign: np.float32
) -> Argmax:
    """The column that mends most of `row` for a unit of cost. Leaves the row's cells in `term`."""
    shape = frame.shape
    best, j = wide_of(TINY), 0
    while j < width:
        cells, earlier = wide(tableau + (j * shape.height + row * WIDE)), frame.terms
        while earlier != term:
            cells = cells - earlier[shape.slots + row] * wide(earlier + j)
            earlier = earlier + shape.term_size
        store(term + j, cells)
        per_cost = ONE / (magnitude(wide(node.cost + j)) + _SMALLEST_COST)
        mends = cells * (wide(node.direction + j) * sign) - _SMALLEST_PIVOT
        best = running_argmax(best, mends * per_cost, j)
        j += opaque(WIDE)
    return argmax(best)


@step
def pivot(frame: Frame, node: Node, tableau: Cells, term: Cells, width: int, row: int, entering: int) -> Vector:
    """Exchange `row` and `entering`, and complete `term`; returns the new violations.

    With 1 added to the row and taken from the column where they cross, one formula serves every cell of the tableau.
    """
    shape = frame.shape
    value, low, high = node.value[row], node.low[row], node.high[row]
    excess = value - min(max(value, low), high)
    inverse = ONE / term[entering]
    term[entering] += ONE

    label, start = node.label[entering], max(ZERO, -node.direction[entering])
    node.label[entering], node.basic[row] = node.basic[row], label
    node.direction[entering] = ZERO if low == high else math.copysign(ONE, -excess)
    node.value[row], node.low[row] = start + excess, ZERO
    node.high[row] = HUGE if label < np.float32(shape.rows) else ONE

    violations, i = wide_of(TINY), 0
    while i < shape.lanes:
        cells = column_cells(frame, tableau, i, entering) - with_lane(wide_of(ZERO), row - i, ONE)
        earlier = frame.terms
        while earlier != term:
            cells = cells - earlier[entering] * wide(earlier + (shape.slots + i))
            earlier = earlier + shape.term_size
        store(term + (shape.slots + i), cells * inverse)
        values = wide(node.value + i) - cells * (inverse * excess)
        store(node.value + i, values)
        violations = _with_violations(violations, node, i, values)
        i += opaque(WIDE)

    dual_step, j = node.cost[entering] * inverse, 0
    node.state[OBJECTIVE] -= dual_step * excess
    while j < width:
        store(node.cost + j, wide(node.cost + j) - dual_step * wide(term + j))
        j += opaque(WIDE)
    return violations


@step
def column_cells(frame: Frame, tableau: Cells, first: int, column: int) -> Vector:
    """WIDE rows of a column, from row `first`; zeros past the last row."""
    return where(wide(frame.is_row + first) > ZERO, wide_column(tableau + cell_at(frame, first, column)), ZERO)


@step
def apply_pivots(frame: Frame, node: Node, tableau: Cells, pivots: int) -> None:
    """Give the node its own tableau: the one that `reoptimise` read, less the terms of its pivots."""
    shape = frame.shape
    last, width, j = frame.terms + pivots * shape.term_size, width_of(node), 0
    source, to = tableau, node.tableau
    while j < width:
        i = 0
        while i < shape.height:
            r0, r1, r2, r3 = wide(source), wide(source + WIDE), wide(source + 2 * WIDE), wide(source + 3 * WIDE)
            term = frame.terms
            while term != last:
                row, column = wide(term + j), term + (shape.slots + i)
                r0, r1, r2, r3 = r0 - column[0] * row, r1 - column[1] * row, r2 - column[2] * row, r3 - column[3] * row
                term = term + shape.term_size
            store(to, r0)
            store(to + WIDE, r1)
            store(to + 2 * WIDE, r2)
            store(to + 3 * WIDE, r3)
            source, to = source + BAND * WIDE, to + BAND * WIDE
            i += opaque(BAND)
        j += opaque(WIDE)
