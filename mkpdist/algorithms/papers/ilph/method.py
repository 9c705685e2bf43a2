"""The iterative linear programming-based heuristic, in the order of the paper."""

from collections.abc import Iterator
from itertools import islice

from mkpdist.algorithms.greedy import greedy
from mkpdist.algorithms.papers.ilph.memory import Memory
from mkpdist.algorithms.papers.ilph.params import IlphParams
from mkpdist.algorithms.papers.ilph.problems import ReducedProblem, merged, undominated
from mkpdist.algorithms.papers.ilph.reduction import Reduction
from mkpdist.algorithms.papers.ilph.schedule import solve_in_order
from mkpdist.algorithms.papers.ilph.series import Series
from mkpdist.algorithms.papers.ilph.tally import Tally
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation, relax
from mkpdist.run.run import Run

FIRST_PHASE_SHARE = 0.25  # of the time left, for the first phase of Algorithm 2


def ilph(instance: Instance, params: IlphParams, run: Run) -> None:
    """Algorithm 1 of Hanafi and Wilbaut (2009), with the improvements of section 4."""
    root = _start(instance, params, run)  # line 1
    reduction = Reduction(run, params, root)  # 4.2: fixed items, and bounds on their number
    memory = Memory(instance, params, reduction)  # 4.5: intensification and diversification
    series = Series(run, params, reduction, memory)  # 4.3 and 4.4: the LP with its cuts
    tally = Tally(run)

    problems = series.problems()  # lines 4, 10 and 11: solve the LP, and cut its point off
    if params.dominance or params.merge_up_to is not None:
        problems = in_two_phases(problems, params, run)  # 4.1: dominance
    for problem, result in solve_in_order(run, problems, memory.waiting, reduction.with_bounds):  # line 8
        improved = result.solution is not None and run.offer(result.solution)  # line 9
        if improved:
            reduction.tighten()
        if problem.kind == "reduced":
            series.settle(problem, result)  # line 12: the upper bound falls
        if result.outcome != "open" and problem.dominates(reduction.remainder()):
            run.bound(run.value)  # it held every item that is not fixed
        memory.react(problem, result.solution, improved)
        tally.add(problem, result, improved)
    series.close()
    run.stats.update(tally.stats(series, reduction))


def _start(instance: Instance, params: IlphParams, run: Run) -> Relaxation:
    root = relax(instance.c, instance.A, instance.b, should_stop=run.should_stop)
    assert root is not None, "taking nothing is always feasible"
    run.bound(root.bound)
    if params.greedy_start:
        run.offer(greedy(instance, root))
    return root


def in_two_phases(problems: Iterator[ReducedProblem], params: IlphParams, run: Run) -> Iterator[ReducedProblem]:
    """Algorithm 2: first the LPs, then the reduced problems that are left of them."""
    while batch := list(_first_phase(problems, params.batch, run)):
        if params.dominance:
            batch = undominated(batch)
        if params.merge_up_to is not None:
            batch = merged(batch, params.merge_up_to)
            batch = undominated(batch) if params.dominance else batch
        # The small ones give, at little cost, the cut-off that makes the large ones easy.
        yield from sorted(batch, key=lambda problem: problem.size)


def _first_phase(problems: Iterator[ReducedProblem], size: int, run: Run) -> Iterator[ReducedProblem]:
    deadline = run.seconds + FIRST_PHASE_SHARE * run.seconds_left
    for problem in islice(problems, size):
        yield problem
        if run.seconds > deadline:
            return
