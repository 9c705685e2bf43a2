"""The search of Vimont, Boussier and Vasquez (2008): branch on non-basic items, then enumerate the basic ones."""

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.tree.certificate import bound_by_reduced_costs, certified_bound
from mkpdist.kernels.tree.exact import Subproblem
from mkpdist.kernels.tree.fixing import drop_fixed_columns, fix_by_reduced_cost, fix_in_place, flip
from mkpdist.kernels.tree.framing import Scale, target_above
from mkpdist.kernels.tree.interface import GLOBAL, LOCAL, SECOND
from mkpdist.kernels.tree.layout import ONE, TINY, ZERO, Frame, Node, argmax, inherit, node_at, running_argmax, width_of
from mkpdist.kernels.tree.pivoting import CLOSED, STUCK, apply_pivots, reoptimise
from mkpdist.kernels.tree.search import Searched, search
from mkpdist.kernels.vectors import WIDE, magnitude, opaque, where, wide, wide_of

_SMALLEST_COST = np.float32(1e-9)  # so that an item without a reduced cost is still branched on


@routine
def paper_search(frame: Frame, problem: Subproblem, scale: Scale, propagations: int, allowed: int) -> Searched:
    """Algorithms 1 and 2. A node stays on the stack until its last child, with one more item fixed after each."""
    target = target_above(problem.cutoff[0], scale)
    depth, nodes, work = 0, 1, 0
    is_solved = False  # the top node; all below it are
    while depth >= 0 and work < allowed:
        node = node_at(frame, depth)
        if not is_solved:
            # Algorithm 1: the LP, its gap, and the local propagation of section 5.1.
            tableau, is_solved = node_at(frame, max(depth - 1, 0)).tableau, True
            status, pivots = reoptimise(frame, node, tableau, target, True)
            work += pivots + 1
            if status == STUCK or depth == frame.deepest:
                break
            gap = -ONE if status == CLOSED else certified_bound(frame, node) - target
            if gap < 0:
                depth -= 1
                continue
            if propagations & LOCAL:
                fix_by_reduced_cost(frame, node, node.reduced, gap, True)
            apply_pivots(frame, node, tableau, pivots)
        drop_fixed_columns(frame, node)

        column = _largest_reduced_cost(frame, node)
        if column < 0:
            # Section 4: a depth-first search of the basic items is the last child. The paper counts no nodes in it.
            basic = search(frame, problem, scale, ONE, depth, allowed - work, None)
            work += basic.work
            if basic.open_nodes > depth:
                return Searched(basic.open_nodes, nodes, work)
            depth, target = depth - 1, target_above(problem.cutoff[0], scale)
            continue

        child = node_at(frame, depth + 1)
        inherit(node, child)
        flip(frame, child, node.tableau, column)
        fix_in_place(frame, child, column)
        fix_in_place(frame, node, column)
        work += 1
        if propagations & SECOND:  # section 5.1 again, with the gap less the flipped item's reduced cost
            gap = bound_by_reduced_costs(frame, node.reduced, child) - target
            if gap < 0:
                continue
            fix_by_reduced_cost(frame, child, node.reduced, gap, True)
        if propagations & GLOBAL and _refused_by_an_ancestor(frame, child, depth, target):
            continue
        depth, nodes, is_solved = depth + 1, nodes + 1, False
    return Searched(depth + 1, nodes, work)


@step
def _refused_by_an_ancestor(frame: Frame, child: Node, parent: int, target: np.float32) -> bool:
    """Algorithm 2, the global propagation of section 5.2."""
    ancestor = parent
    while ancestor >= 0 and not bound_by_reduced_costs(frame, node_at(frame, ancestor).reduced, child) < target:
        ancestor -= 1
    return ancestor >= 0


@step
def _largest_reduced_cost(frame: Frame, node: Node) -> int:
    """The column of the free non-basic item that has it, or -1."""
    best, width, j = wide_of(TINY), width_of(node), 0
    while j < width:
        is_item = wide(node.label + j) > np.float32(frame.shape.rows)
        cost = (magnitude(wide(node.cost + j)) + _SMALLEST_COST) * magnitude(wide(node.direction + j))
        best = running_argmax(best, where(is_item, cost, ZERO), j)
        j += opaque(WIDE)
    dearest = argmax(best)
    return -1 if dearest.value == TINY else dearest.index
