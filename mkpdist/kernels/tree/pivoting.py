"""The dual simplex on a node's tableau."""

import math

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.tree.certificate import certified_bound
from mkpdist.kernels.tree.layout import (
    BASIC,
    DIRECTION,
    HIGH,
    HUGE,
    LABEL,
    LOW,
    ONE,
    TINY,
    VALUE,
    ZERO,
    Frame,
    Node,
    column_of,
    end_of,
    line,
    row_of,
)
from mkpdist.kernels.vectors import (
    WIDE,
    Cells,
    Vector,
    largest,
    magnitude,
    opaque,
    quad,
    quad_of,
    raised,
    store,
    tag_of,
    tagged,
    wide,
    wide_of,
    with_lane,
)

SOLVED, CLOSED, STUCK = range(3)
# Rows and profits are scaled to at most 1.
_FEASIBLE, _SMALLEST_PIVOT, _SMALLEST_COST = np.float32(1e-4), np.float32(2e-5), np.float32(1e-6)


@step
def reoptimise(frame: Frame, node: Node, target: np.float32, proving: bool) -> tuple[int, int]:
    """Returns CLOSED if nothing here reaches `target`, STUCK if float32 cannot tell, or SOLVED; and the work done."""
    end = end_of(frame, node)
    violations, i = quad_of(TINY, TINY, TINY, TINY), 0
    while i < frame.height:
        group = node.by_row + 4 * i
        violations = _with_violations(violations, quad(group + VALUE), quad(group + LOW), quad(group + HIGH), i)
        i += opaque(4)
    for work in range(1, 50 + 5 * frame.rows):
        worst = largest(violations)
        if worst < _FEASIBLE:
            return SOLVED, work
        row = tag_of(worst)
        state = row_of(node, row)
        excess = state[VALUE] - min(max(state[VALUE], state[LOW]), state[HIGH])
        sign = ONE if state[VALUE] > state[HIGH] else -ONE
        rate = _fastest_rate(frame, node, end, row, sign)
        gap = row_of(node, frame.rows)[VALUE] - target
        if worst > gap * rate:  # the pivot would end below the target, so it need not be made
            length = min(ONE / rate, (abs(gap) + abs(gap) + np.float32(0.1)) / worst)
            if not proving or certified_bound(frame, node, row, sign * length) < target:
                return CLOSED, work
        if rate == TINY:
            break
        violations = _pivot(frame, node, end, row, tag_of(rate), excess)
    return STUCK, work


@step
def _with_violations(violations: Vector, value: Vector, low: Vector, high: Vector, first: int) -> Vector:
    return raised(tagged(raised(low - value, value - high), first), violations)


@step
def _fastest_rate(frame: Frame, node: Node, end: Cells, row: int, sign: np.float32) -> np.float32:
    """The ratio test: the most that a unit of cost mends of `row`, tagged with its column; TINY if nothing helps."""
    best, block, first = wide_of(TINY), node.tableau, 0
    while block != end:
        per_cost = ONE / (magnitude(wide(block + line(frame.rows))) + _SMALLEST_COST)
        mends = wide(block + line(row)) * (wide(block + DIRECTION) * per_cost)
        best = raised(tagged(mends * sign - per_cost * _SMALLEST_PIVOT, first), best)
        block, first = block + frame.block_size, first + WIDE
    return largest(best)


@step
def _pivot(frame: Frame, node: Node, end: Cells, row: int, entering: int, excess: np.float32) -> Vector:
    """Exchange `row` and `entering`; returns the new violations."""
    column, state = column_of(frame, node, entering), row_of(node, row)
    inverse, move = ONE / column[line(row)], excess / column[line(row)]
    label, start = column[LABEL], max(ZERO, -column[DIRECTION])
    column[DIRECTION] = ZERO if state[LOW] == state[HIGH] else math.copysign(ONE, -excess)
    column[LABEL], state[BASIC] = state[BASIC], label
    ceiling = HUGE if label < np.float32(frame.rows) else ONE

    # With the row set to minus a unit vector, one formula serves every cell, the pivot's row and column too.
    block, scaled, lane = node.tableau, frame.scratch, entering
    while block != end:
        store(scaled, with_lane(wide(block + line(row)) * inverse, lane, ONE + inverse))
        store(block + line(row), with_lane(wide_of(ZERO), lane, -ONE))
        block, scaled, lane = block + frame.block_size, scaled + WIDE, lane - WIDE

    violations, i = quad_of(TINY, TINY, TINY, TINY), 0
    while i < frame.height:
        f0, f1, f2, f3 = column[line(i)], column[line(i + 1)], column[line(i + 2)], column[line(i + 3)]
        group = node.by_row + 4 * i
        value = with_lane(quad(group + VALUE), row - i, start) - quad_of(f0, f1, f2, f3) * move
        low, high = with_lane(quad(group + LOW), row - i, ZERO), with_lane(quad(group + HIGH), row - i, ceiling)
        violations = _with_violations(violations, value, low, high, i)
        store(group + VALUE, value)
        store(group + LOW, low)
        store(group + HIGH, high)
        block, scaled = node.tableau, frame.scratch
        while block != end:
            cells, multiple = block + line(i), wide(scaled)
            store(cells, wide(cells) - f0 * multiple)
            store(cells + WIDE, wide(cells + WIDE) - f1 * multiple)
            store(cells + 2 * WIDE, wide(cells + 2 * WIDE) - f2 * multiple)
            store(cells + 3 * WIDE, wide(cells + 3 * WIDE) - f3 * multiple)
            block, scaled = block + frame.block_size, scaled + WIDE
        i += opaque(4)
    return violations
