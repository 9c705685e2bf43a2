"""Tabu search with dynamic programming: Wilbaut, Hanafi, Freville and Balev (2006)."""

from mkpdist.algorithms.papers.dp_tabu.method import dp_tabu, warm_up
from mkpdist.algorithms.papers.dp_tabu.params import DpTabuParams
from mkpdist.run.algorithm import Algorithm

ALGORITHM = Algorithm(
    "dp_tabu",
    "Tabu search whose moves are completed by dynamic programming (Wilbaut et al. 2006).",
    dp_tabu,
    DpTabuParams,
    warm_up,
)
