"""The hybrid method, in the order of the paper."""

from mkpdist.algorithms.papers.dp_tabu.params import DpTabuParams
from mkpdist.algorithms.papers.dp_tabu.phase_log import PhaseLog
from mkpdist.algorithms.papers.dp_tabu.reduction import dynamic_programming
from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.algorithms.papers.dp_tabu.search_space import SearchSpace
from mkpdist.algorithms.papers.dp_tabu.start import initial_solution
from mkpdist.algorithms.papers.dp_tabu.tabu import TabuPhase
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run


def dp_tabu(instance: Instance, params: DpTabuParams, run: Run) -> None:
    """The three phases of section 4. The last two are repeated until they no longer improve."""
    log = PhaseLog(run)
    tabu = TabuPhase(params, run, log)
    space = tabu.resume()
    if space is None:
        space = initial_solution(Remainder.whole(instance), params, run, log)  # phase 1
        space = _phase_two(space, params, run, log)

    while tabu.goes_on():
        improved = tabu.search(space)  # phase 3
        log.ended("tabu", space.problem)
        if improved and not run.should_stop():
            space = _phase_two(space, params, run, log)


def _phase_two(space: SearchSpace, params: DpTabuParams, run: Run, log: PhaseLog) -> SearchSpace:
    if not run.should_stop():
        space = dynamic_programming(space.problem, params, run)
    run.stats.setdefault("list_items", space.states.size)
    log.ended("dp", space.problem)
    return space
