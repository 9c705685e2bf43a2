"""A subtree is a stack of open nodes. This is the work on one, wherever it runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from mkpdist.algorithms.tree import merging
from mkpdist.kernels.native.building import warm_up_together
from mkpdist.kernels.tree.exact import FREE, Fixings
from mkpdist.kernels.tree.expand import expand, pivot_cost
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.relaxation.lp import frozen

NO_BOUND = 2**62

_SECONDS_IN_ONE_FRAME = 0.1  # then its nodes are rebuilt from the problem's numbers, and the clock is looked at

# A node is merged only if the tree has not settled it within these seconds, nor within this share of the merge's cost.
_SECONDS_BEFORE_MERGE, _SHARE_BEFORE_MERGE = 0.002, 1 / 8
# With few items, most trees end within milliseconds of that, sooner than a merge would. So they get a longer try.
_FEW_ITEMS, _SECONDS_BEFORE_MERGE_OF_FEW = 128, 0.008
# A merge cannot be interrupted, and may overrun its slice: cut into four, it would take twice as long.
_SECONDS_IN_ONE_MERGE, _SLICES_IN_ONE_MERGE = 0.12, 16
_MERGES_WORTH_SPLITTING = 32  # a node that would cost more than this many longest merges is left to the tree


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


@dataclass(frozen=True)
class Explored:
    left: list[OpenNode]
    x: Mask | None  # the best solution found above the cutoff
    cutoff: int
    nodes: int
    work: int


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
) -> Explored:
    """Search depth first for solutions worth more than `cutoff`, for about `allowed` pivots."""
    search, stack = _Search(c, A, b, cutoff, strategy, allowed), list(stack)
    while stack and search.work < allowed and not should_stop():
        node = stack.pop()
        if node.bound > search.cutoff:
            stack += search.children_of(node)
    left = [node for node in stack if node.bound > search.cutoff]
    return Explored(
        left, search.best == 1 if search.cutoff > cutoff else None, search.cutoff, search.nodes, search.work
    )


class _Search:
    """Works on one node at a time, by the tree or by a merge."""

    def __init__(self, c: Integers, A: Integers, b: Integers, cutoff: int, strategy: Strategy, allowed: int) -> None:
        self.cutoff, self.best, self.nodes, self.work = cutoff, np.empty(len(c), np.int8), 0, 0
        self._problem, self._strategy, m = (frozen(c), frozen(A), frozen(b)), strategy, len(b)
        self._pivot_cost = pivot_cost(m)
        self._in_one_frame = min(allowed, work_in(_SECONDS_IN_ONE_FRAME, m))
        self._in_one_merge = min(allowed * _SLICES_IN_ONE_MERGE, work_in(_SECONDS_IN_ONE_MERGE, m))
        self._before_merge = work_in(_SECONDS_BEFORE_MERGE if len(c) > _FEW_ITEMS else _SECONDS_BEFORE_MERGE_OF_FEW, m)
        self._may_merge = strategy == Strategy() and m <= merging.MOST_ROWS and allowed >= self._before_merge

    def children_of(self, node: OpenNode) -> list[OpenNode]:
        """Open nodes that hold all of the node's solutions that are above the cutoff afterwards."""
        if not self._may_merge or node.fewest < node.most:
            return self._expand(node, self._in_one_frame)
        work_before = self.work
        children = self._expand(node, self._before_merge)
        was_cut_short = len(children) > 1 and self.work - work_before >= self._before_merge
        plan = merging.plan_merge(*self._problem, node.fixings, node.most, self.cutoff) if was_cut_short else None
        if plan is None:
            return children
        merge_work = plan.cost / self._pivot_cost
        if merge_work > self._in_one_merge * _MERGES_WORTH_SPLITTING:
            return self._expand(node, self._in_one_frame)
        if merge_work > self._in_one_merge:
            return self._expand(node, 1)  # which branches once
        if merge_work * _SHARE_BEFORE_MERGE > self._before_merge:
            children = self._expand(node, math.ceil(merge_work * _SHARE_BEFORE_MERGE))
        return [] if not children or self._merge(plan) else children

    def _expand(self, node: OpenNode, allowed: int) -> list[OpenNode]:
        expansion = expand(
            *self._problem,
            frozen(node.fixings),
            node.fewest,
            node.most,
            self.cutoff,
            *self._strategy,
            allowed,
            self.best,
        )
        self.cutoff = expansion.cutoff
        self.nodes += expansion.nodes
        self.work += expansion.work
        fixings, limits = expansion.children
        return [
            OpenNode(child, fewest, most, min(bound, node.bound))
            for child, (fewest, most, bound) in zip(fixings, limits.tolist(), strict=True)
            if fewest <= most
        ]

    def _merge(self, plan: merging.Plan) -> bool:
        """False if it was given up. The next would be too, so the rest of this slice is the tree's."""
        outcome, c = plan.carry_out(), self._problem[0]
        self.work += math.ceil(outcome.cost / self._pivot_cost)
        if outcome.x is not None and c @ outcome.x > self.cutoff:
            self.cutoff, self.best[:] = int(c @ outcome.x), outcome.x
        self._may_merge = outcome.is_complete
        return outcome.is_complete


@cache
def warm_up(papers_search: bool = False) -> None:
    if papers_search:
        _warm_up_tree(Strategy(propagations=0))
    else:
        warm_up_together(partial(_warm_up_tree, Strategy()), merging.warm_up)


def _warm_up_tree(strategy: Strategy) -> None:
    one = np.ones(1, np.int64)
    explore(one, one[None], one, [whole(1)], 0, strategy, 2, lambda: False)
