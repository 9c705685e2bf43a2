"""A leaf's equations, which do not trust the tableau. docs/bounds.md derives them and their errors.

A *flip* moves a free non-basic item to its other bound. For any solution that is still sought, add the lines of its
flips to `start`. Lane 0 of that sum is the gap g that they leave, in *steps*, and lane i is

    +-half_widths[i] + sum over k of slope(i, k) * share[k],   give or take errors[i].

The sign is + if the i-th basic item is taken. No slope exceeds 1 in magnitude, no share is negative, and the shares sum
to g: they are what the slacks cost, and what the solution's value has to spare.
"""

import math

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.leaf.workspace import MOST_CONSTRAINTS, MOST_FLIPS, MOST_LANES, SET_BITS, Equations, Sizes
from mkpdist.kernels.simplex.dual_bound import SINGLE_ROUNDOFF, rounding_margin
from mkpdist.kernels.tree.layout import (
    HALF,
    OBJECTIVE,
    ONE,
    ZERO,
    Frame,
    Node,
    cell_at,
    is_free_item,
    padded,
    slot_of,
    width_of,
)
from mkpdist.kernels.vectors import (
    WIDE,
    Cells,
    Vector,
    bits,
    converted,
    load,
    lowest_bit,
    magnitude,
    maximum,
    opaque,
    spread,
    store,
    total,
    where,
    wide,
    wide_of,
    with_lane,
)

# The gap has at most so many steps, so that it fits a signed byte with the sieve's allowance. Where the slacks can
# hardly move the basic items it has fewer: else the half widths would be many bytes wide, and wrap.
MOST_STEPS, _FEWEST_STEPS = np.float32(80), np.float32(6)
_USUAL_HALF_WIDTH, _WIDEST = np.float32(100), np.float32(250)
_SMALLEST_DUAL = np.float32(1e-5)  # of the gap, so that slopes are finite
_ROUNDINGS_OF_SUM = np.float32(SET_BITS + 4)  # docs/bounds.md counts them
_SMALLEST_ERROR = np.float32(1e-6)  # covers underflow


@routine
def set_up(frame: Frame, node: Node, target: np.float32, leaf: Equations) -> Sizes:
    """Fill in `leaf`. If it has no room for the node, or the node has no gap, there are no equations."""
    equations = _list_basic_items(frame, node, leaf)
    shares, constraints = _list_constraints(frame, node, leaf, min(equations, MOST_LANES))
    gap = node.state[OBJECTIVE] - target
    if max(equations, shares) > MOST_LANES or constraints > MOST_CONSTRAINTS or not gap > 0:
        return Sizes(0, 0, 0, 0)
    sizes = Sizes(equations, shares, padded(max(equations, shares), WIDE), _list_flips(frame, node, leaf, equations))
    _choose_multipliers(leaf, sizes, constraints, gap)
    _sum_afresh(frame, node, target, leaf, sizes, constraints)
    _round_gap_up(leaf, sizes)
    return sizes


@step
def _list_basic_items(frame: Frame, node: Node, leaf: Equations) -> int:
    lane = 1
    for row in range(frame.shape.rows):
        leaf.rows[lane % MOST_LANES] = row
        lane += (node.basic[row] > np.float32(frame.shape.rows)) & (node.low[row] < node.high[row])
    return lane


@step
def _list_constraints(frame: Frame, node: Node, leaf: Equations, equations: int) -> tuple[int, int]:
    """Those whose slacks are not basic, each with its column. Returns the number of shares, and of all."""
    leaf.constraints[0] = frame.shape.rows
    store(leaf.cells, spread(ZERO, MOST_LANES))
    leaf.cells[0] = ONE
    shares = count = 1
    for is_equality in (False, True):
        shares = count
        for first in range(0, width_of(node), WIDE):
            slacks = bits(wide(node.label + first) < np.float32(frame.shape.rows))
            while slacks:
                column, slacks = first + lowest_bit(slacks), slacks & (slacks - 1)
                constraint = int(node.label[column])
                if (frame.least_duals[constraint] < 0) != is_equality:
                    continue
                at, count = count % MOST_CONSTRAINTS, count + 1
                line, cells = leaf.cells + at * MOST_LANES, node.tableau + cell_at(frame, 0, column)
                store(line, spread(ZERO, MOST_LANES))
                leaf.constraints[at], line[0] = constraint, node.cost[column]
                for lane in range(1, equations):
                    line[lane] = cells[leaf.rows[lane] * WIDE]
    return shares, count


@step
def _choose_multipliers(leaf: Equations, sizes: Sizes, constraints: int, gap: np.float32) -> None:
    """Tilt each row of the tableau by the objective's, and scale it, so that its slopes reach from -1 to 1."""
    ranges, tilts_by_lane = leaf.half_widths, leaf.errors  # until those are known
    for k in range(1, sizes.shares):
        leaf.cells[k * MOST_LANES] = max(leaf.cells[k * MOST_LANES], _SMALLEST_DUAL * gap)
    for j in range(0, sizes.lanes, WIDE):
        down = up = wide_of(ZERO)
        for k in range(1, sizes.shares):
            rates = wide(leaf.cells + (k * MOST_LANES + j)) * (ONE / leaf.cells[k * MOST_LANES])
            down, up = maximum(rates, down), maximum(ZERO - rates, up)
        store(ranges + j, down + up)
        store(tilts_by_lane + j, (down - up) * HALF)
    per_profit = _steps_in_gap(ranges, sizes, gap) / gap
    for j in range(0, sizes.lanes, WIDE):
        store(leaf.half_widths + j, per_profit / maximum(wide(ranges + j), per_profit / _WIDEST))
        for lane in range(j, j + WIDE):
            width = leaf.half_widths[lane] if 0 < lane < sizes.equations else ZERO
            leaf.half_widths[lane] = np.float32(math.floor(width)) if width > ONE else width
        scales, tilts = wide(leaf.half_widths + j) * 2.0, wide(tilts_by_lane + j)
        for k in range(constraints):
            dual = leaf.cells[k * MOST_LANES]
            line = with_lane(scales * (wide(leaf.cells + (k * MOST_LANES + j)) - tilts * dual), -j, dual * per_profit)
            multipliers = converted(line, np.float64)
            if k < sizes.shares:  # the slopes come first, so that their product with the dual is exact
                slopes = maximum(line / (dual * per_profit), -ONE)
                slopes = where(slopes < ONE, slopes, ONE)
                store(leaf.by_share + (k * MOST_LANES + j), slopes)
                multipliers = converted(slopes, np.float64) * np.float64(dual * per_profit)
            # The objective is the constraint -profit + share = -target.
            store(leaf.multipliers + (k * MOST_LANES + j), multipliers * (1.0 if k else -1.0))


@step
def _steps_in_gap(ranges: Cells, sizes: Sizes, gap: np.float32) -> np.float32:
    """So many that the half widths have the usual mean, if that is possible."""
    widths_a_step = ZERO
    for lane in range(1, sizes.equations):
        widths_a_step += ONE / (ranges[lane] * gap + _FEWEST_STEPS / _WIDEST)
    return min(max(_USUAL_HALF_WIDTH * np.float32(sizes.equations) / widths_a_step, _FEWEST_STEPS), MOST_STEPS)


@step
def _list_flips(frame: Frame, node: Node, leaf: Equations, equations: int) -> int:
    """Also leaves in `frame.weights` the point where no item is flipped, and each basic item is a half."""
    point, count = frame.weights, 0
    for j in range(0, frame.shape.slots, WIDE):
        store(point + j, where(wide(node.fixed_sign + j) > ZERO, ONE, ZERO))
    for lane in range(1, equations):
        point[slot_of(frame, node.basic[leaf.rows[lane]])] = HALF
    for first in range(0, width_of(node), WIDE):
        free = bits(is_free_item(frame, node, first))
        while free:
            column, free = first + lowest_bit(free), free & (free - 1)
            leaf.slots[count] = slot = slot_of(frame, node.label[column])
            point[slot] = node.direction[column] < 0
            count += 1
    return count


@step
def _sum_afresh(frame: Frame, node: Node, target: np.float32, leaf: Equations, sizes: Sizes, constraints: int) -> None:
    """The start, the flips and the errors, in double precision from the frame's numbers."""
    point = frame.weights
    for j in range(0, sizes.lanes, WIDE):
        start, size = spread(0.0, WIDE), spread(0.0, WIDE)
        for k in range(constraints):
            multipliers = load(leaf.multipliers + (k * MOST_LANES + j), WIDE)
            start = start - multipliers * (_load_at_point(frame, leaf.constraints[k]) - (0.0 if k else target))
            size = size + magnitude(multipliers) * np.float64(frame.sizes[leaf.constraints[k]])
        errors = wide_of(_SMALLEST_ERROR) + converted(size, np.float32) * rounding_margin(SINGLE_ROUNDOFF, ONE, ONE)

        for lane in range(1, sizes.equations):  # a basic item should be in its own equation alone
            column = _combined_column(frame, leaf, constraints, slot_of(frame, node.basic[leaf.rows[lane]]), j)
            errors = errors + magnitude(column * HALF - with_lane(wide_of(ZERO), lane - j, leaf.half_widths[lane]))

        store(leaf.start + j, converted(start, np.float32))
        terms = magnitude(wide(leaf.start + j)) + wide(leaf.half_widths + j) + errors
        for flip in range(sizes.flips):
            slot = leaf.slots[flip]
            line = _combined_column(frame, leaf, constraints, slot, j) * (point[slot] + point[slot] - ONE)
            store(leaf.flips + (flip * MOST_LANES + j), line)
            terms = terms + magnitude(line)
        store(leaf.errors + j, errors + terms * rounding_margin(SINGLE_ROUNDOFF, _ROUNDINGS_OF_SUM, ONE))


@step
def _round_gap_up(leaf: Equations, sizes: Sizes) -> None:
    """So that it is never too small, and no flip widens it. What it then has too much is an error of the others."""
    gap_error = leaf.errors[0]
    for flip in range(sizes.flips):
        gap_error += max(ZERO, leaf.flips[flip * MOST_LANES])
        leaf.flips[flip * MOST_LANES] = min(ZERO, leaf.flips[flip * MOST_LANES])
    gap_error += rounding_margin(SINGLE_ROUNDOFF, np.float32(MOST_FLIPS), gap_error)
    leaf.start[0] += gap_error
    for lane in range(1, sizes.equations):
        leaf.errors[lane] += gap_error + gap_error
    leaf.errors[0] = gap_error


@step
def _load_at_point(frame: Frame, constraint: int) -> float:
    numbers, loads, j = frame.numbers + constraint * frame.shape.slots, spread(0.0, WIDE), 0
    while j < frame.shape.slots:
        loads = loads + converted(wide(numbers + j) * wide(frame.weights + j), np.float64)
        j += opaque(WIDE)
    return total(loads)


@step
def _combined_column(frame: Frame, leaf: Equations, constraints: int, slot: int, first: int) -> Vector:
    """An item's coefficients in WIDE of the equations."""
    column, k = spread(0.0, WIDE), 0
    while k < constraints:
        number = np.float64(frame.numbers[leaf.constraints[k] * frame.shape.slots + slot])
        column = column + load(leaf.multipliers + (k * MOST_LANES + first), WIDE) * number
        k += opaque(1)
    return converted(column, np.float32)
