"""The "pure" tabu search of Wilbaut, Hanafi, Freville and Balev (2006): `dp_tabu` without dynamic programming."""

from mkpdist.algorithms.papers.dp_tabu.compiling import warm_up
from mkpdist.algorithms.papers.dp_tabu.params import PureTabuParams
from mkpdist.algorithms.papers.dp_tabu.record import Record
from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.algorithms.papers.dp_tabu.start import initial_solution
from mkpdist.algorithms.papers.dp_tabu.tabu import rounds_in_vain, tabu_search
from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.run import Run


def pure_tabu(instance: Instance, params: PureTabuParams, run: Run) -> None:
    """The end of section 3.3. With an empty N', the neighbourhood (11) is (13)."""
    record = Record(run)
    space = initial_solution(Remainder.whole(instance), params, run, record)

    failures = 0
    while failures < rounds_in_vain(params, run) and not run.should_stop():
        failures = 0 if tabu_search(space, params, run, fresh=not failures) else failures + 1
        record.phase("tabu")


ALGORITHM = Algorithm(
    "pure_tabu",
    "The same tabu search without dynamic programming (Wilbaut et al. 2006).",
    pure_tabu,
    PureTabuParams,
    warm_up,
)
