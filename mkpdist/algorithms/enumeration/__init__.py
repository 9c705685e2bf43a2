"""Exact search of each hyperplane sum(x) = k, pruned by reduced costs."""

from mkpdist.algorithms.algorithm import Algorithm
from mkpdist.algorithms.enumeration.method import check_start, enumeration, warm_up
from mkpdist.algorithms.enumeration.parameters import EnumerationParams

ALGORITHM = Algorithm(
    "enumeration",
    "Proves the optimum, one hyperplane at a time (Vimont, Boussier and Vasquez 2008).",
    enumeration,
    EnumerationParams,
    warm_up,
    check=check_start,
)
