"""The heuristic of `auto`: best-first search by swaps, on cores drawn from a relaxation with entropy."""

import threading
from functools import cache

from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto.core_search.move_search import MoveSearch
from mkpdist.algorithms.auto.core_search.search import CoreSearch
from mkpdist.problem.instance import Instance
from mkpdist.run.pool import InlinePool
from mkpdist.run.run import Run

__all__ = ["CoreSearch", "MoveSearch", "warm_up"]


@cache
def warm_up() -> None:
    greedy.warm_up()
    example, stop = Instance([2, 2], [[2, 2]], [3]), threading.Event()
    run = Run(example, InlinePool(example, stop), stop)
    root = greedy.start(example, run)
    assert root
    CoreSearch(run, root).submit(0)
    run.next_result()
