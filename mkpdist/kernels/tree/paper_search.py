"""The search of Vimont, Boussier and Vasquez (2008): branch on non-basic items, then enumerate the basic ones."""

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.tree.certificate import bound_by_ancestor, certified_bound
from mkpdist.kernels.tree.exact import Rest, check_trial
from mkpdist.kernels.tree.fixing import fix_by_reduced_cost, fix_non_basic
from mkpdist.kernels.tree.framing import Scale, target_above
from mkpdist.kernels.tree.layout import (
    DIRECTION,
    LABEL,
    ONE,
    TINY,
    ZERO,
    Frame,
    Node,
    block_count,
    copy_node,
    line,
    node_at,
)
from mkpdist.kernels.tree.pivoting import CLOSED, STUCK, reoptimise
from mkpdist.kernels.vectors import WIDE, largest, magnitude, raised, tag_of, tagged, where, wide, wide_of

LOCAL, SECOND, GLOBAL = 1, 2, 4  # the propagations, as bits
_MOST_ENUMERATED = 22  # more basic items than this are first split in halves, so that a call stays short


@routine
def paper_search(
    frame: Frame, rest: Rest, scale: Scale, k: int, propagations: int, allowed: int
) -> tuple[int, int, int]:
    """Algorithms 1 and 2. A node stays on the stack, with one more item fixed where it is, until its last child."""
    depth, nodes, spent = 0, 1, 0
    while depth >= 0 and spent < allowed:
        node, target = node_at(frame, depth), target_above(rest.floor[0], scale)
        status, work = reoptimise(frame, node, target, True)
        spent += work
        if status == STUCK or depth == frame.deepest:
            break
        if status == CLOSED or not _propagate(frame, node, target, propagations & LOCAL != 0):
            depth -= 1
            continue
        column = _dearest(frame, node)
        if column < 0:
            steps = _enumerate_basic(node, rest, k)
            if steps < 0:
                break
            depth, spent = depth - 1, spent + steps // 8
            continue
        child = node_at(frame, depth + 1)
        copy_node(frame, node, child)
        fix_non_basic(frame, node, column, False)
        fix_non_basic(frame, child, column, True)
        # The child still has its parent's multipliers, so its gap is the parent's less this item's cost.
        if propagations & SECOND and not _propagate(frame, child, target, True):
            continue
        if propagations & GLOBAL and _refused_by_an_ancestor(frame, child, depth, target):
            continue
        depth, nodes = depth + 1, nodes + 1
    return depth + 1, nodes, spent


@routine
def _propagate(frame: Frame, node: Node, target: np.float32, fixes: bool) -> bool:
    if fixes:
        return fix_by_reduced_cost(frame, node, target, ONE)
    return not certified_bound(frame, node, 0, ZERO) < target


@step
def _refused_by_an_ancestor(frame: Frame, child: Node, parent: int, target: np.float32) -> bool:
    while parent >= 0 and not bound_by_ancestor(frame, node_at(frame, parent).reduced, child) < target:
        parent -= 1
    return parent >= 0


@step
def _dearest(frame: Frame, node: Node) -> int:
    """The column of the free non-basic item with the largest reduced cost, or -1."""
    best = wide_of(TINY)
    for number in range(block_count(node)):
        block = node.tableau + number * frame.block_size
        is_free_item = (magnitude(wide(block + DIRECTION)) > ZERO) & (wide(block + LABEL) > np.float32(frame.rows))
        cost = magnitude(wide(block + line(frame.rows))) + np.float32(1e-9)
        best = raised(tagged(where(is_free_item, cost, ZERO), number * WIDE), best)
    return -1 if largest(best) == TINY else tag_of(largest(best))


@routine
def _enumerate_basic(node: Node, rest: Rest, k: int) -> int:
    """Try every way to reach k items with the free ones, in integers; returns the steps taken, or -1 if too many."""
    m, n = rest.A.shape
    free, spare, count, hope = np.empty(n, np.int64), np.empty(m, np.int64), 0, 0
    for i in range(m):
        spare[i] = rest.b[i]
    for j in range(n):
        rest.trial[j] = 0
        if node.pull[j + 1] == 0:
            free[count], count = j, count + 1
        elif node.pull[j + 1] > 0:
            _toggle(rest, spare, j)
            k -= 1
        hope += rest.c[j] * (node.pull[j + 1] >= 0)
    if count > _MOST_ENUMERATED:
        return -1
    at, steps = 0, 0  # the first `at` free items are decided; weights and profits are not negative here
    while True:
        steps += 1
        viable = 0 <= k <= count - at and hope > rest.floor[0]
        for i in range(m):
            viable &= spare[i] >= 0
        if viable and k == 0:
            check_trial(rest)
        elif viable:
            _toggle(rest, spare, free[at])
            at, k = at + 1, k - 1
            continue
        while at > 0 and rest.trial[free[at - 1]] == 0:
            at, hope = at - 1, hope + rest.c[free[at - 1]]
        if at == 0:
            return steps
        _toggle(rest, spare, free[at - 1])
        k, hope = k + 1, hope - rest.c[free[at - 1]]


@step
def _toggle(rest: Rest, spare: np.ndarray, item: int) -> None:
    rest.trial[item] ^= 1
    for i in range(len(spare)):
        spare[i] -= rest.A[i, item] if rest.trial[item] else -rest.A[i, item]
