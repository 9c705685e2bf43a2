"""Depth-first search of a frame, branching on basic items."""

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.tree.exact import Rest, check_trial
from mkpdist.kernels.tree.fixing import fix_basic, fix_by_reduced_cost
from mkpdist.kernels.tree.framing import Scale, read_rounded, target_above
from mkpdist.kernels.tree.layout import (
    DIRECTION,
    HALF,
    HIGH,
    LOW,
    ONE,
    TINY,
    VALUE,
    ZERO,
    Frame,
    Node,
    copy_node,
    end_of,
    line,
    node_at,
    row_of,
)
from mkpdist.kernels.tree.pivoting import CLOSED, STUCK, reoptimise
from mkpdist.kernels.vectors import (
    WIDE,
    largest,
    magnitude,
    opaque,
    quad,
    quad_of,
    raised,
    store,
    tag_of,
    tagged,
    totals,
    where,
    wide,
    wide_of,
)

_FRACTIONAL = np.float32(2e-3)


@routine
def search(frame: Frame, rest: Rest, scale: Scale, reach: np.float32, allowed: int) -> tuple[int, int, int]:
    """Returns how many nodes are left open at the bottom of the stack, the nodes visited, and the pivots spent."""
    depth, nodes, spent = 0, 0, 0
    target = target_above(rest.floor[0], scale)
    while depth >= 0 and spent < allowed:
        node = node_at(frame, depth)
        status, work = reoptimise(frame, node, target, reach == 1)
        nodes, spent = nodes + 1, spent + work
        if status == STUCK:
            break
        if status == CLOSED or not fix_by_reduced_cost(frame, node, target, reach):
            depth -= 1
            continue
        row = stiffest_row(frame, node, target)
        value = row_of(node, max(row, 0))[VALUE]
        if row < 0 or not value * (ONE - value) > _FRACTIONAL:
            floor = rest.floor[0]
            try_vertex(frame, node, rest)
            if rest.floor[0] > floor:
                target = target_above(rest.floor[0], scale)
                continue
        if row < 0 or depth == frame.deepest:
            break
        depth += 1
        child = node_at(frame, depth)
        copy_node(frame, node, child)
        fix_basic(frame, child, row, value > HALF)
        fix_basic(frame, node, row, not value > HALF)
    return depth + 1, nodes, spent


@step
def stiffest_row(frame: Frame, node: Node, target: np.float32) -> int:
    """The free basic item that is dearest to move, or -1. That matters more than how near its value is to 1/2."""
    cushion = np.float32(0.3) * abs(row_of(node, frame.rows)[VALUE] - target) + np.float32(1e-6)
    block, weights, end = node.tableau, frame.scratch, end_of(frame, node)
    while block != end:
        store(weights, magnitude(wide(block + DIRECTION)) / (magnitude(wide(block + line(frame.rows))) + cushion))
        block, weights = block + frame.block_size, weights + WIDE
    best, i = quad_of(TINY, TINY, TINY, TINY), 0
    while i < frame.rows:
        n0 = n1 = n2 = n3 = wide_of(np.float32(1e-7))
        block, weights = node.tableau, frame.scratch
        while block != end:
            cells, weight = block + line(i), wide(weights)
            n0 = n0 + weight * magnitude(wide(cells))
            n1 = n1 + weight * magnitude(wide(cells + WIDE))
            n2 = n2 + weight * magnitude(wide(cells + 2 * WIDE))
            n3 = n3 + weight * magnitude(wide(cells + 3 * WIDE))
            block, weights = block + frame.block_size, weights + WIDE
        group = node.by_row + 4 * i
        spread = quad(group + VALUE) * (ONE - quad(group + VALUE))
        merit = where(spread > _FRACTIONAL, spread + ONE, np.float32(1e-15))
        merit = where(quad(group + HIGH) - quad(group + LOW) == ONE, merit, ZERO)
        best = raised(tagged(merit / totals(n0, n1, n2, n3), i), best)
        i += opaque(4)
    score = largest(best)
    return -1 if score == TINY else tag_of(score)


@routine
def try_vertex(frame: Frame, node: Node, rest: Rest) -> None:
    read_rounded(frame, node, rest.trial)
    check_trial(rest)
