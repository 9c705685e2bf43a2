"""Tabu search with dynamic programming: Wilbaut, Hanafi, Freville and Balev (2006)."""

from mkpdist.algorithms.papers.dp_tabu.compiling import warm_up
from mkpdist.algorithms.papers.dp_tabu.params import DpTabuParams
from mkpdist.algorithms.papers.dp_tabu.record import Record
from mkpdist.algorithms.papers.dp_tabu.reduction import dynamic_programming
from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.algorithms.papers.dp_tabu.start import initial_solution
from mkpdist.algorithms.papers.dp_tabu.tabu import rounds_in_vain, tabu_search
from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.run import Run


def dp_tabu(instance: Instance, params: DpTabuParams, run: Run) -> None:
    """The three phases of section 4."""
    problem, record = Remainder.whole(instance), Record(run)
    space = initial_solution(problem, params, run, record)

    if not run.should_stop():
        space = dynamic_programming(problem, params, run)
    run.stats["list_items"] = space.states.size
    record.phase("dp", space.problem)

    failures = 0
    while failures < rounds_in_vain(params, run) and not run.should_stop():
        failures = 0 if tabu_search(space, params, run, fresh=not failures) else failures + 1
        record.phase("tabu", space.problem)
        if not failures and not run.should_stop():
            space = dynamic_programming(space.problem, params, run)
            record.phase("dp", space.problem)


ALGORITHM = Algorithm(
    "dp_tabu",
    "Tabu search whose moves are completed by dynamic programming (Wilbaut et al. 2006).",
    dp_tabu,
    DpTabuParams,
    warm_up,
)
