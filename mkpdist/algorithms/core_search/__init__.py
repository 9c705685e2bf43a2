"""The heuristic of `auto`: best-first search by swaps, on cores drawn from a relaxation with entropy."""

import threading
from functools import cache

from mkpdist.algorithms import greedy
from mkpdist.algorithms.core_search.search import CoreSearch
from mkpdist.execution.pools import InlinePool
from mkpdist.execution.run import Run
from mkpdist.problem.instance import Instance

__all__ = ["CoreSearch", "warm_up"]


@cache
def warm_up() -> None:
    greedy.warm_up()
    example, stop = Instance([2, 2], [[2, 2]], [3]), threading.Event()
    run = Run(example, InlinePool(example, stop), stop)
    function, episode, label = CoreSearch(example, greedy.start(example, run), run).next_unit(0)
    run.submit(function, episode, kind="episode", label=label)
    run.next_result()
