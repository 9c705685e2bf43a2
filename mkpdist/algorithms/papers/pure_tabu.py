"""The "pure" tabu search of Wilbaut, Hanafi, Freville and Balev (2006): `dp_tabu` without dynamic programming."""

from mkpdist.algorithms.papers.dp_tabu.method import initial_solution, warm_up
from mkpdist.algorithms.papers.dp_tabu.params import PureTabuParams
from mkpdist.algorithms.papers.dp_tabu.phase_log import PhaseLog
from mkpdist.algorithms.papers.dp_tabu.search_space import Remainder
from mkpdist.algorithms.papers.dp_tabu.tabu import TabuPhase
from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.run import Run


def pure_tabu(instance: Instance, params: PureTabuParams, run: Run) -> None:
    """The end of section 3.3. With an empty N', the neighbourhood (11) is (13)."""
    log = PhaseLog(run)
    tabu = TabuPhase(params, run, log)
    space = tabu.resume() or initial_solution(Remainder.whole(instance), params, run, log)
    while tabu.goes_on():
        tabu.search(space)
        log.ended("tabu")


ALGORITHM = Algorithm(
    "pure_tabu",
    "The same tabu search without dynamic programming (Wilbaut et al. 2006).",
    pure_tabu,
    PureTabuParams,
    warm_up,
)
