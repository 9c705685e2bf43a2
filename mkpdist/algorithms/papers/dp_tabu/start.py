"""Phase 1: the initial solution (section 3.2)."""

import numpy as np

from mkpdist.algorithms.greedy import greedy
from mkpdist.algorithms.papers.dp_tabu.params import PureTabuParams
from mkpdist.algorithms.papers.dp_tabu.phase_log import PhaseLog
from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.algorithms.papers.dp_tabu.search_space import SearchSpace
from mkpdist.algorithms.papers.dp_tabu.state_list import build_list
from mkpdist.algorithms.papers.dp_tabu.tabu import WORK_BETWEEN_CHECKS
from mkpdist.algorithms.tree import subproblem
from mkpdist.kernels.dp_tabu.complement import begin_complement, continue_complement, empty_complement
from mkpdist.kernels.dp_tabu.first_fit import empty_query
from mkpdist.kernels.dp_tabu.items import PricedItems
from mkpdist.problem.arrays import Mask
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run

SHARE_OF_TIME_FOR_A_HEURISTIC = 0.1  # under a time limit; the start is not the most important phase (section 5)
_INTEGRAL = 1e-9  # an LP value this near to 0 or 1 counts as whole


def initial_solution(problem: Remainder, params: PureTabuParams, run: Run, log: PhaseLog) -> SearchSpace:
    """Offer the LP bound and a solution of the whole problem, and return the problem with an empty N'."""
    relaxation = problem.relaxation(run)
    run.bound(relaxation.bound)
    run.stats["lp_bound"] = run.instance.bound_in_user_units(relaxation.bound)
    items, deadline = problem.priced(relaxation.duals), run.seconds + params.start_seconds

    def allowance() -> float:
        return min(deadline - run.seconds, SHARE_OF_TIME_FOR_A_HEURISTIC * run.seconds_left)

    with run.limited(allowance()):
        lp_based_heuristic(problem, relaxation, params.start_pivots, run)
    log.ended("lp_start")
    with run.limited(allowance()):
        run.offer(complement_heuristic(items, problem.incumbent(run), params.complement_size, run))
    log.ended("complement")
    return SearchSpace(problem, items, build_list(problem, 0))


def lp_based_heuristic(problem: Remainder, relaxation: Relaxation, pivots: int, run: Run) -> None:
    """Soyster, Lev and Slivka: keep the LP's whole values, and solve the problem on its fractional items."""
    ones = relaxation.x > 1 - _INTEGRAL
    fractional = problem.keep(np.flatnonzero(~ones & (relaxation.x > _INTEGRAL)), ones)
    if (fractional.b >= 0).all():  # the LP's ones may miss by its tolerance
        run.offer(fractional.taken)
        if not fractional.free.size:
            return
        outcome = subproblem.best_above(fractional.c, fractional.A, fractional.b, 0, run.should_stop, pivots)
        if outcome.x is not None:
            fractional.offer(run, outcome.x)
        if outcome.proved:
            return
    run.offer(greedy(run.instance, relaxation))


def complement_heuristic(items: PricedItems, x: Mask, size: int, run: Run) -> Mask:
    """The best that dropping up to `size` items of `x`, and refilling by efficiency, gives."""
    n, m = items.columns.shape
    complement, query = empty_complement(n, m, size), empty_query(m)
    complement.x[:] = x
    drop_order, greedy_order = np.argsort([items.reduced_costs, -items.efficiencies], kind="stable")
    begin_complement(items, complement, drop_order, greedy_order, n)
    while not continue_complement(items, complement, query, query.work[0] + WORK_BETWEEN_CHECKS):
        if run.should_stop():
            break
    return complement.best
