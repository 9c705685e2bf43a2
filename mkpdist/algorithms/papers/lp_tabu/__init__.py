"""LP and tabu search on each hyperplane (Vasquez and Hao 2001)."""

import threading
from functools import cache

from mkpdist.algorithms import greedy
from mkpdist.algorithms.papers.lp_tabu.method import lp_tabu, tabu_start
from mkpdist.algorithms.papers.lp_tabu.params import LpTabuParams
from mkpdist.algorithms.papers.lp_tabu.search import begin, search_slice
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import relax
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.pool import InlinePool
from mkpdist.run.run import Run

__all__ = ["ALGORITHM", "LpTabuParams", "tabu_start", "warm_up"]


@cache
def warm_up() -> None:
    greedy.warm_up()
    example, params, stop = Instance([2, 1], [[2, 1]], [2]), LpTabuParams(), threading.Event()
    run = Run(example, InlinePool(example, stop), stop)
    lp = relax(example.c, example.A, example.b, 1)
    assert lp is not None
    list(run.map(search_slice, [(begin(example, params, 1, lp), params, 1)]))


ALGORITHM = Algorithm(
    "lp_tabu",
    "Tabu search around the LP point of each hyperplane (Vasquez and Hao 2001).",
    lp_tabu,
    LpTabuParams,
    warm_up=lambda _: warm_up(),
)
