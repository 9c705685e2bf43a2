"""Settle the pairs that survive the sieve, by deciding their basic items one at a time, with no pivot.

A *point* is three lines: a pair's sums s, less the half widths of the items decided so far; weights w for the
equations; and what these make of each share's slopes. Whatever the weights are, the point holds no solution if

    w.s - |w|.radii > s[0] * (the largest weighted slope),

where a radius is an equation's error, and its half width while its item is open. Least squares only propose weights.
"""

from typing import NamedTuple

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.leaf.workspace import (
    FLIP_BITS,
    MOST_FLIPS,
    MOST_LANES,
    MOST_POINTS,
    MOST_SETS,
    SET_BITS,
    Descent,
    Equations,
    SetList,
    Sizes,
    Workspace,
)
from mkpdist.kernels.simplex.dual_bound import SINGLE_ROUNDOFF, rounding_margin
from mkpdist.kernels.tree.exact import Subproblem, check_trial
from mkpdist.kernels.tree.framing import read_rounded
from mkpdist.kernels.tree.interface import Fixings
from mkpdist.kernels.tree.layout import BAND, HUGE, ONE, TINY, ZERO, Frame, Node, slot_of
from mkpdist.kernels.vectors import (
    WIDE,
    Cells,
    Vector,
    bits,
    magnitude,
    maximum,
    opaque,
    store,
    total,
    wide,
    wide_of,
    with_lane,
)

_DEVIATION_OF_SHARE = np.float32(0.2)  # of the gap, where a basic item's is 1
_VARIANCE_ONCE_DECIDED = np.float32(1e-3)  # not zero, as the equalities leave the last items no freedom
_LARGEST_NORM = np.float32(1e9)  # so that nothing overflows
_ROUNDINGS_OF_TEST, _ROUNDINGS_OF_SLOPE = np.float32(16), np.float32(3 * MOST_LANES + 4)  # docs/bounds.md counts them
_BATCH = 128  # pairs
_TESTS_A_SOLUTION = 100  # checking one in integers takes as long
_ALL_LANES = 2**WIDE - 1
_PAIR_BITS = 2 * SET_BITS


class _Level(NamedTuple):
    points: Cells
    names: Cells
    norms: Cells


@routine
def descend(
    frame: Frame, node: Node, problem: Subproblem, space: Workspace, sizes: Sizes, pairs: int, most_tests: int
) -> tuple[bool, int]:
    """Check every solution that the pairs hold. Returns False if it gave up, and the tests made."""
    leaf, descent, tests = space.equations, space.descent, 0
    _invert_covariance(leaf, descent, sizes)
    _order_levels(leaf, descent, sizes)
    for first in range(0, pairs, _BATCH):
        count = min(_BATCH, pairs - first)
        _make_points(space, sizes, space.sieve.pairs + first, count)
        for depth in range(sizes.equations):
            level = _level_at(descent, depth)
            tests += count
            count = _test(descent, sizes.lanes, level, count)
            if 2 * count > MOST_POINTS or tests > most_tests:
                return False, tests
            if count == 0 or depth == sizes.equations - 1:
                break
            _decide(leaf, descent, sizes.lanes, depth, count)
            count *= 2
        for at in range(count):
            name = _level_at(descent, sizes.equations - 1).names[descent.alive[at]]
            _read_solution(frame, node, space, sizes, name, problem.trial)
            check_trial(problem)
        tests += count * _TESTS_A_SOLUTION
    return True, tests


@step
def _level_at(descent: Descent, depth: int) -> _Level:
    """Two levels take turns."""
    first = (depth & 1) * MOST_POINTS
    return _Level(descent.points + 3 * MOST_LANES * first, descent.names + first, descent.norms + first)


@step
def _invert_covariance(leaf: Equations, descent: Descent, sizes: Sizes) -> None:
    """That of the sums, if basic items and shares were independent. The best weights are its inverse times the sums."""
    inverse, deviation = descent.inverse, _DEVIATION_OF_SHARE * leaf.start[0]
    for i in range(sizes.equations):
        for k in range(sizes.lanes):  # the spare lanes repeat the first share
            leaf.by_equation[i * MOST_LANES + k] = leaf.by_share[k * (k < sizes.shares) * MOST_LANES + i]
        for j in range(0, sizes.lanes, WIDE):
            line, k = wide_of(ZERO), 0
            while k < sizes.shares:
                line = line + wide(leaf.by_share + (k * MOST_LANES + j)) * leaf.by_share[k * MOST_LANES + i]
                k += opaque(1)
            own = with_lane(wide_of(ZERO), i - j, _variance_of_item(leaf, i))
            store(inverse + (i * MOST_LANES + j), line * (deviation * deviation) + own)
    for i in range(sizes.equations):  # Gauss and Jordan, in place
        pivot_line = inverse + i * MOST_LANES
        factor = ONE / pivot_line[i]
        for j in range(0, sizes.lanes, WIDE):
            store(pivot_line + j, with_lane(wide(pivot_line + j), i - j, ONE) * factor)
        for other in range(sizes.equations):
            line = inverse + other * MOST_LANES
            cell, j = line[i], 0
            while j < sizes.lanes and other != i:
                store(line + j, with_lane(wide(line + j), i - j, ZERO) - wide(pivot_line + j) * cell)
                j += opaque(WIDE)


@step
def _variance_of_item(leaf: Equations, lane: int) -> np.float32:
    return np.float32(4) * leaf.half_widths[lane] * leaf.half_widths[lane]


@step
def _order_levels(leaf: Equations, descent: Descent, sizes: Sizes) -> None:
    """Each level decides the item that has the least freedom left. Its direction is how that moves the weights."""
    square = descent.conditioned
    for at in range(0, sizes.equations * MOST_LANES, WIDE):
        store(square + at, wide(descent.inverse + at))
    for level in range(sizes.equations - 1):
        descent.order[level] = level + 1
    for level in range(sizes.equations - 1):
        best, least = level, HUGE
        for at in range(level, sizes.equations - 1):
            lane = descent.order[at]
            freedom = ONE - _variance_of_item(leaf, lane) * square[lane * (MOST_LANES + 1)]
            best, least = (at, freedom) if freedom < least else (best, least)
        lane = descent.order[best]
        descent.order[best], descent.order[level] = descent.order[level], lane
        factor = ONE / (max(least, ZERO) + _VARIANCE_ONCE_DECIDED)
        for j in range(0, sizes.lanes, WIDE):
            direction = wide(square + (lane * MOST_LANES + j)) * factor
            store(descent.directions + ((3 * level + 1) * sizes.lanes + j), direction)
            direction = direction * _variance_of_item(leaf, lane)
            for at in range(level + 1, sizes.equations - 1):
                other = descent.order[at]
                line = square + (other * MOST_LANES + j)
                store(line, wide(line) + direction * square[lane * MOST_LANES + other])
    _multiply(leaf.by_equation, sizes, descent.directions + sizes.lanes, sizes.equations - 1)


@step
def _make_points(space: Workspace, sizes: Sizes, pairs: Cells, count: int) -> None:
    """With no item decided."""
    leaf, descent, cheap, dear, lanes = space.equations, space.descent, space.sieve.cheap, space.sieve.dear, sizes.lanes
    for j in range(0, lanes, WIDE):
        radii = wide(leaf.half_widths + j) + wide(leaf.errors + j)
        store(descent.radii + j, radii + _rounding_of_test(leaf, radii))
        for at in range(count):
            descent.names[at] = pair = pairs[at]
            sums = wide(cheap.sums + (cheap.by_cost[pair & (MOST_SETS - 1)] * lanes + j))
            sums = sums + wide(dear.sums + (dear.by_cost[pair >> SET_BITS] * lanes + j))
            store(descent.points + (3 * lanes * at + j), sums)
    _multiply(descent.inverse, sizes, descent.points, count)
    _multiply(leaf.by_equation, sizes, descent.points + lanes, count)
    for at in range(count):
        descent.norms[at] = _norm_of_weights(descent.points + 3 * lanes * at, lanes)


@step
def _norm_of_weights(point: Cells, lanes: int) -> np.float32:
    sizes = magnitude(wide(point + lanes))
    return total(sizes + magnitude(wide(point + (lanes + WIDE))) if lanes > WIDE else sizes)


@step
def _rounding_of_test(leaf: Equations, radii: Vector) -> Vector:
    """For each unit of weight. In a solution, no term of the test exceeds the weight times the radius and the gap."""
    return (radii + leaf.start[0]) * rounding_margin(SINGLE_ROUNDOFF, _ROUNDINGS_OF_TEST, np.float32(2))


@step
def _multiply(square: Cells, sizes: Sizes, lines: Cells, count: int) -> None:
    """Put the product of a line and the square behind that line, in each point, BAND points at a time."""
    size = 3 * sizes.lanes
    for at in range(0, count, BAND):
        line0 = lines + at * size
        line1, line2, line3, j = line0 + size, line0 + 2 * size, line0 + 3 * size, 0
        while j < sizes.lanes:
            p0 = p1 = p2 = p3 = wide_of(ZERO)
            i = 0
            while i < sizes.equations:
                row = wide(square + (i * MOST_LANES + j))
                p0, p1, p2, p3 = p0 + row * line0[i], p1 + row * line1[i], p2 + row * line2[i], p3 + row * line3[i]
                i += opaque(1)
            store(line0 + (sizes.lanes + j), p0)
            store(line1 + (sizes.lanes + j), p1)
            store(line2 + (sizes.lanes + j), p2)
            store(line3 + (sizes.lanes + j), p3)
            j += opaque(WIDE)


@step
def _test(descent: Descent, lanes: int, level: _Level, count: int) -> int:
    """List in `descent.alive` the points that may hold a solution, and return their number."""
    alive = 0
    for at in range(count):
        sums = level.points + 3 * lanes * at
        weights, slopes, gap, norm = sums + lanes, sums + 2 * lanes, sums[0], level.norms[at]
        terms = wide(weights) * wide(sums) - magnitude(wide(weights)) * wide(descent.radii)
        steepest = wide(slopes)
        if lanes > WIDE:
            weights = weights + WIDE
            terms = terms + wide(weights) * wide(sums + WIDE) - magnitude(wide(weights)) * wide(descent.radii + WIDE)
            steepest = maximum(steepest, wide(slopes + WIDE))
        excess = total(terms) - (gap * rounding_margin(SINGLE_ROUNDOFF, _ROUNDINGS_OF_SLOPE, norm) + TINY)
        is_refuted = (bits(steepest * gap < excess) == _ALL_LANES) & (norm < _LARGEST_NORM)
        descent.alive[alive] = at
        alive += not is_refuted
    return alive


@step
def _decide(leaf: Equations, descent: Descent, lanes: int, depth: int, count: int) -> None:
    """Give each point that is alive two children on the next level: without that level's item, and with it."""
    parents, children, lane = _level_at(descent, depth), _level_at(descent, depth + 1), descent.order[depth]
    half_width, variance = leaf.half_widths[lane], _variance_of_item(leaf, lane)
    direction = descent.directions + 3 * lanes * depth
    norm = _norm_of_weights(direction, lanes)
    for j in range(0, lanes, WIDE):
        shift = with_lane(wide_of(ZERO), lane - j, half_width)
        of_weights, of_slopes = wide(direction + (lanes + j)), wide(direction + (2 * lanes + j))
        store(descent.radii + j, wide(descent.radii + j) - shift)
        for at in range(count):
            number = descent.alive[at]
            parent, name = parents.points + 3 * lanes * number, parents.names[number]
            sums, weights, slopes = wide(parent + j), wide(parent + (lanes + j)), wide(parent + (2 * lanes + j))
            expected, norm_so_far = variance * parent[lanes + lane], parents.norms[number]
            for taken in range(2):
                sign = -ONE if taken else ONE
                child, length = children.points + (3 * lanes * (2 * at + taken) + j), expected + sign * half_width
                store(child, sums + shift * sign)
                store(child + lanes, weights + of_weights * length)
                store(child + 2 * lanes, slopes + of_slopes * length)
                children.names[2 * at + taken] = name | taken << (_PAIR_BITS + lane)
                children.norms[2 * at + taken] = norm_so_far + abs(length) * norm


@step
def _read_solution(frame: Frame, node: Node, space: Workspace, sizes: Sizes, name: int, x: Fixings) -> None:
    leaf, sieve = space.equations, space.sieve
    read_rounded(frame, node, x)
    _apply_flips(leaf, sieve.cheap, name & (MOST_SETS - 1), x)
    _apply_flips(leaf, sieve.dear, name >> SET_BITS & (MOST_SETS - 1), x)
    for lane in range(1, sizes.equations):
        x[slot_of(frame, node.basic[leaf.rows[lane]]) - 1] = name >> (_PAIR_BITS + lane) & 1


@step
def _apply_flips(leaf: Equations, sets: SetList, place: int, x: Fixings) -> None:
    member = sets.by_cost[place]
    while member:
        x[leaf.slots[sets.links[member] & (MOST_FLIPS - 1)] - 1] ^= 1
        member = sets.links[member] >> FLIP_BITS
