"""A subtree is a stack of open nodes. This is the work on one, wherever it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.tree.exact import FREE, Fixings
from mkpdist.kernels.tree.expand import expand
from mkpdist.problem.arrays import Integers
from mkpdist.relaxation.lp import frozen

_SECONDS_IN_ONE_FRAME = 0.1


class OpenNode(NamedTuple):
    """The solutions with these fixings and between `fewest` and `most` items; none is worth more than `bound`."""

    fixings: Fixings
    fewest: int
    most: int
    bound: int


class Rule(NamedTuple):
    """How to search; see `expand`. Only a `reach` of 1 proves anything."""

    reach: float = 1.0
    propagations: int | None = None


@dataclass(frozen=True)
class Explored:
    left: list[OpenNode]
    x: NDArray[np.bool_] | None  # the best solution found above the floor
    floor: int
    nodes: int
    work: int


def whole(n: int, bound: int = 2**62) -> OpenNode:
    return OpenNode(np.full(n, FREE, np.int8), 0, n, bound)


def work_in(seconds: float, m: int) -> int:
    """About this many pivots take that long. Counting them, not seconds, makes a search repeatable."""
    return max(2, int(seconds * 1e9 / (80 + 2.5 * m)))


def explore(
    c: Integers,
    A: Integers,
    b: Integers,
    stack: list[OpenNode],
    floor: int,
    rule: Rule,
    allowed: int,
    should_stop: Callable[[], bool],
) -> Explored:
    """Search depth first for solutions worth more than `floor`, for about `allowed` pivots."""
    c, A, b, stack = frozen(c), frozen(A), frozen(b), list(stack)
    best, first_floor, nodes, work = np.empty(len(c), np.int8), floor, 0, 0
    in_one_frame = work_in(_SECONDS_IN_ONE_FRAME, len(b))
    while stack and work < allowed and not should_stop():
        fixings, fewest, most, bound = stack.pop()
        if bound > floor:
            (children, limits), floor, visited, spent = expand(
                c, A, b, frozen(fixings), fewest, most, floor, *rule, min(allowed, in_one_frame), best
            )
            stack += [
                OpenNode(child, low, high, min(bound, own))
                for child, (low, high, own) in zip(children, limits.tolist(), strict=True)
                if low <= high
            ]
            nodes, work = nodes + visited, work + spent
    left = [node for node in stack if node.bound > floor]
    return Explored(left, best == 1 if floor > first_floor else None, floor, nodes, work)


@cache
def warm_up(papers_search: bool = False) -> None:
    one = np.ones(1, np.int64)
    explore(one, one[None], one, [whole(1)], 0, Rule(1.0, 0 if papers_search else None), 2, lambda: False)
