"""Depth-first search of a frame, branching on basic items."""

from typing import NamedTuple

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.leaf.solver import Leaves, try_leaf
from mkpdist.kernels.tree.certificate import certified_bound
from mkpdist.kernels.tree.exact import Subproblem, check_trial
from mkpdist.kernels.tree.fixing import drop_fixed_columns, fix_basic, fix_by_reduced_cost
from mkpdist.kernels.tree.framing import Scale, read_rounded, target_above
from mkpdist.kernels.tree.interface import pivot_cost
from mkpdist.kernels.tree.layout import (
    BAND,
    HALF,
    OBJECTIVE,
    ONE,
    TINY,
    ZERO,
    Frame,
    Node,
    argmax,
    inherit,
    node_at,
    running_argmax,
    width_of,
)
from mkpdist.kernels.tree.pivoting import CLOSED, STUCK, apply_pivots, reoptimise
from mkpdist.kernels.vectors import (
    WIDE,
    magnitude,
    opaque,
    quad,
    quad_of,
    store,
    totals,
    where,
    wide,
    wide_of,
)

_FRACTIONAL = np.float32(2e-3)  # x (1 - x) is above this
_MERIT_IF_INTEGRAL = np.float32(1e-15)  # such an item is branched on only if no other is fractional
_CUSHION = np.float32(0.3)  # of the gap, added to each cost, so that the cheapest columns do not decide alone
_SMALLEST_DIVISOR = np.float32(1e-6)


class Searched(NamedTuple):
    open_nodes: int  # at the bottom of the frame's stack
    nodes: int
    work: int  # pivots, and one for each node


@routine
def search(
    frame: Frame, problem: Subproblem, scale: Scale, gap_share: np.float32, bottom: int, allowed: int,
    leaves: Leaves | None,
) -> Searched:  # fmt: skip
    """Search below the node at depth `bottom`. Items that cost more than `gap_share` of a gap are fixed."""
    proving, target = gap_share == 1, target_above(problem.cutoff[0], scale)
    depth, nodes, work = bottom, 0, 0
    owner = depth  # of the tableau that the top node reads
    while depth >= bottom and work < allowed:
        node, tableau = node_at(frame, depth), node_at(frame, owner).tableau
        status, pivots = reoptimise(frame, node, tableau, target, proving)
        nodes, work = nodes + 1, work + pivots + 1
        if status == STUCK:
            break
        gap = -ONE
        if status != CLOSED:
            gap = (certified_bound(frame, node) if proving else node.state[OBJECTIVE]) - target
        if gap < 0:
            owner = depth = depth - 1
            continue
        fix_by_reduced_cost(frame, node, node.reduced, gap * gap_share, proving)
        apply_pivots(frame, node, tableau, pivots)
        drop_fixed_columns(frame, node)
        owner = depth

        row = stiffest_row(frame, node, target)
        value = node.value[max(row, 0)]
        if (row < 0 or not value * (ONE - value) > _FRACTIONAL) and _vertex_improves(frame, node, problem):
            target = target_above(problem.cutoff[0], scale)
            continue
        if row < 0 or depth == frame.deepest:
            break
        if leaves is not None:
            is_settled, cost = try_leaf(frame, depth, problem, target, leaves)
            work += int(cost / pivot_cost(frame.shape.rows - 1))
            target = target_above(problem.cutoff[0], scale)
            if is_settled:
                owner = depth = depth - 1
                continue
        depth += 1
        child = node_at(frame, depth)
        inherit(node, child)
        fix_basic(frame, child, row, value > HALF)
        fix_basic(frame, node, row, not value > HALF)
    return Searched(depth + 1, nodes, work)


@step
def stiffest_row(frame: Frame, node: Node, target: np.float32) -> int:
    """The free basic item that is costliest to move, or -1. That matters more than how near its value is to 1/2.

    A row is the more pliable, the larger its cells are for the cost of their columns.
    """
    cushion = _CUSHION * abs(node.state[OBJECTIVE] - target) + _SMALLEST_DIVISOR
    width, j = width_of(node), 0
    while j < width:
        store(frame.weights + j, magnitude(wide(node.direction + j)) / (magnitude(wide(node.cost + j)) + cushion))
        j += opaque(WIDE)
    best, i = quad_of(TINY, TINY, TINY, TINY), 0
    while i < frame.shape.height:
        p0 = p1 = p2 = p3 = wide_of(ZERO)
        cells, j = node.tableau + i * WIDE, 0
        while j < width:
            weights = wide(frame.weights + j)
            p0 = p0 + weights * magnitude(wide(cells))
            p1 = p1 + weights * magnitude(wide(cells + WIDE))
            p2 = p2 + weights * magnitude(wide(cells + 2 * WIDE))
            p3 = p3 + weights * magnitude(wide(cells + 3 * WIDE))
            cells = cells + frame.shape.height * WIDE
            j += opaque(WIDE)
        pliability = totals(p0, p1, p2, p3) + _SMALLEST_DIVISOR
        spread = quad(node.value + i) * (ONE - quad(node.value + i))
        merit = where(spread > _FRACTIONAL, spread + ONE, _MERIT_IF_INTEGRAL)
        is_free_item = quad(node.high + i) - quad(node.low + i) == ONE
        stiffness = where(is_free_item, merit, ZERO) / pliability
        best = running_argmax(best, stiffness, i)
        i += opaque(BAND)
    stiffest = argmax(best)
    return -1 if stiffest.value == TINY else stiffest.index


@routine
def _vertex_improves(frame: Frame, node: Node, problem: Subproblem) -> bool:
    read_rounded(frame, node, problem.trial)
    return check_trial(problem)
