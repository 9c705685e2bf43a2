"""The heuristic of `auto`: best-first search by swaps, on cores drawn from a relaxation with entropy."""

from functools import cache

import numpy as np

from mkpdist.algorithms.auto.core_search.flooding import CoreProblem, best_in_core
from mkpdist.algorithms.auto.core_search.move_search import MoveSearch
from mkpdist.algorithms.auto.core_search.search import CoreSearch

__all__ = ["CoreSearch", "MoveSearch", "warm_up"]


@cache
def warm_up() -> None:
    numbers, x = np.array([1, 2], np.int64), np.array([True, False])
    problem = CoreProblem(numbers, numbers[None], np.zeros(2), x, np.zeros(1, np.int64), np.ones(1), 1.0)
    best_in_core(problem, 0, 0.0, np.random.default_rng(0), lambda: False)
