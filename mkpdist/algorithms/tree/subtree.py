"""A subtree is a stack of open nodes. This is the work on one, wherever it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from mkpdist.kernels.tree.interface import FIRST_LEAF_LIMIT, FREE, NO_LEAVES, Children, Fixings, expand, pivot_cost
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.relaxation.lp import frozen

NO_BOUND = 2**62

_SECONDS_IN_ONE_FRAME = 0.1  # then its nodes are rebuilt from the problem's numbers, and the clock is looked at


class OpenNode(NamedTuple):
    """The solutions with these fixings and between `fewest` and `most` items; none is worth more than `bound`."""

    fixings: Fixings
    fewest: int
    most: int
    bound: int


class Strategy(NamedTuple):
    """How to search. Only a `gap_share` of 1 proves anything."""

    gap_share: float = 1.0  # an item that costs more than this share of a node's gap is fixed there
    propagations: int | None = None  # the paper's search with these propagations, or None for the default search
    leaves: bool = True  # whether the default search hands small nodes to the leaf solver


@dataclass(frozen=True)
class Explored:
    left: list[OpenNode]
    x: Mask | None  # the best solution found above the cutoff
    cutoff: int
    nodes: int
    work: int
    leaf_limit: float  # for the next slice to begin with


def whole(n: int, bound: int = NO_BOUND) -> OpenNode:
    return OpenNode(np.full(n, FREE, np.int8), 0, n, bound)


def work_in(seconds: float, m: int) -> int:
    """About this many pivots take that long. Counting them, not seconds, makes a search repeatable."""
    return max(2, int(seconds * 1e9 / pivot_cost(m)))


def explore(
    c: Integers,
    A: Integers,
    b: Integers,
    stack: list[OpenNode],
    cutoff: int,
    strategy: Strategy,
    allowed: int,
    should_stop: Callable[[], bool],
    leaf_limit: float = FIRST_LEAF_LIMIT,
) -> Explored:
    """Search depth first for solutions worth more than `cutoff`, for about `allowed` pivots."""
    problem, stack = (frozen(c), frozen(A), frozen(b)), list(stack)
    in_one_frame = min(allowed, work_in(_SECONDS_IN_ONE_FRAME, len(b)))
    best, limit = np.empty((1, len(c)), np.int8), np.array([leaf_limit if strategy.leaves else NO_LEAVES])
    first_cutoff, nodes, work = cutoff, 0, 0
    while stack and work < allowed and not should_stop():
        node = stack.pop()
        if node.bound <= cutoff:
            continue
        how = strategy.gap_share, strategy.propagations, in_one_frame
        expansion = expand(*problem, frozen(node.fixings), node.fewest, node.most, cutoff, *how, best, limit)
        cutoff, nodes, work = expansion.cutoff, nodes + expansion.nodes, work + expansion.work
        stack += _open_nodes(expansion.children, node.bound)
    left = [node for node in stack if node.bound > cutoff]
    return Explored(left, best[0] == 1 if cutoff > first_cutoff else None, cutoff, nodes, work, float(limit[0]))


def _open_nodes(children: Children, parent_bound: int) -> list[OpenNode]:
    return [
        OpenNode(fixings, fewest, most, min(bound, parent_bound))
        for fixings, (fewest, most, bound) in zip(children.fixings, children.limits.tolist(), strict=True)
        if fewest <= most
    ]


@cache
def warm_up(papers_search: bool = False) -> None:
    one, strategy = np.ones(1, np.int64), Strategy(propagations=0 if papers_search else None)
    explore(one, one[None], one, [whole(1)], 0, strategy, 2, lambda: False)
