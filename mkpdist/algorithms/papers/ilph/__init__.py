"""The iterative linear programming-based heuristic (Hanafi and Wilbaut 2009)."""

from mkpdist.algorithms import greedy
from mkpdist.algorithms.papers.ilph.method import ilph
from mkpdist.algorithms.papers.ilph.params import IlphParams
from mkpdist.algorithms.tree import subproblem
from mkpdist.run.algorithm import Algorithm

__all__ = ["ALGORITHM", "IlphParams"]


def _warm_up(_: IlphParams) -> None:
    greedy.warm_up()
    subproblem.warm_up()


ALGORITHM = Algorithm(
    "ilph",
    "A series of LPs with cuts, each completed by an exact search (Hanafi and Wilbaut 2009).",
    ilph,
    IlphParams,
    warm_up=_warm_up,
)
