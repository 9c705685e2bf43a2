"""Exact search of each hyperplane sum(x) = k, pruned by reduced costs."""

from mkpdist.algorithms.papers.enumeration.method import check_start, enumeration, warm_up
from mkpdist.algorithms.papers.enumeration.parameters import EnumerationParams
from mkpdist.run.algorithm import Algorithm

ALGORITHM = Algorithm(
    "enumeration",
    "Proves the optimum, one hyperplane at a time (Vimont, Boussier and Vasquez 2008).",
    enumeration,
    EnumerationParams,
    warm_up,
    check=check_start,
    side_constraints=True,
)
