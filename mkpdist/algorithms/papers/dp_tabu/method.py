"""The hybrid method, in the order of the paper."""

import numpy as np

from mkpdist.algorithms import greedy
from mkpdist.algorithms.papers.dp_tabu.params import DpTabuParams, PureTabuParams
from mkpdist.algorithms.papers.dp_tabu.phase_log import PhaseLog
from mkpdist.algorithms.papers.dp_tabu.search_space import Remainder, SearchSpace, build_list, completed, list_size
from mkpdist.algorithms.papers.dp_tabu.tabu import WORK_BETWEEN_CHECKS, TabuPhase, settings_for
from mkpdist.algorithms.tree import subproblem
from mkpdist.kernels.dp_tabu.complement import begin_complement, continue_complement, empty_complement
from mkpdist.kernels.dp_tabu.first_fit import empty_query
from mkpdist.kernels.dp_tabu.items import PricedItems
from mkpdist.kernels.dp_tabu.search import continue_search, new_search
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.relaxation.probing import flip_bounds, reduced_cost_bounds
from mkpdist.run.run import Run
from mkpdist.run.units import Unit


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


# Phase 1: the initial solution (section 3.2).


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
    run.offer(greedy.greedy(run.instance, relaxation))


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


# Phase 2: sparse dynamic programming with reduction (Algorithm 1).


SHARE_OF_TIME_FOR_BOUNDS = 0.2  # under a time limit; most of it must be left for the tabu search
_CELLS_WORTH_A_UNIT = 100_000  # LPs times their weights; less is not worth handing to another worker


def dynamic_programming(problem: Remainder, params: DpTabuParams, run: Run) -> SearchSpace:
    """Improve the best solution and fix items, until none can be fixed or the optimum is proved."""
    bounds_deadline = run.seconds + SHARE_OF_TIME_FOR_BOUNDS * run.seconds_left
    while True:
        x, relaxation = problem.incumbent(run), problem.relaxation(run)
        with run.limited(bounds_deadline - run.seconds):
            u = upper_bounds(problem, x, relaxation, run)
        order = np.argsort(-u, kind="stable")  # (7)
        problem, x, u = problem.keep(order, x), x[order], u[order]

        states = build_list(problem, list_size(params, len(problem.b)), run.should_stop)
        problem.offer(run, completed(problem, states, x))  # l, by (9)

        # Proposition 2.1: a better solution differs from x in an item outside the list.
        run.bound_remaining(problem.bound_on_whole(u[states.size :].max(initial=0.0)))
        # Proposition 2.2: it differs from x only in items whose bound is above l.
        still_free = np.flatnonzero(u >= run.value - problem.taken_value + 1)
        if run.should_stop() or not params.reduction or len(still_free) == len(x):
            return SearchSpace(problem, problem.priced(relaxation.duals), states)
        problem = problem.keep(still_free, x)


def upper_bounds(problem: Remainder, x: Mask, relaxation: Relaxation, run: Run) -> Floats:
    """The bounds u_j. Reduced costs stand in for the LP where they suffice to fix the item, or time runs out."""
    u = reduced_cost_bounds(relaxation, x)
    order = np.argsort(-u, kind="stable")
    undecided = order[u[order] >= run.value - problem.taken_value + 1]
    units = min(run.workers, len(undecided), 1 + len(undecided) * problem.A.size // _CELLS_WORTH_A_UNIT)
    shares = [undecided[first::units] for first in range(units)]
    results = run.map(bound_share, [(problem, x, items) for items in shares], kind="bounds")
    for bounds, items in zip(results, shares, strict=False):
        u[items] = np.minimum(u[items], bounds)
    return u


def bound_share(_: Instance, given: tuple[Remainder, Mask, Integers], unit: Unit) -> Floats:
    problem, x, items = given
    bounds = flip_bounds(problem.c, problem.A, problem.b, x, items, unit.should_stop)
    unit.work = int((bounds < np.inf).sum())
    return bounds


def warm_up(params: PureTabuParams) -> None:
    """Compile the kernels of `dp_tabu` and `pure_tabu`, off the clock."""
    greedy.warm_up()
    subproblem.warm_up()
    problem, x = Remainder.whole(Instance([1, 1], [[1, 1], [1, 1]], [1, 1])), np.zeros(2, bool)
    items, states = problem.priced(np.ones(2)), build_list(problem, 1)
    completed(problem, states, x)
    search = new_search(items, x, 1, 1, diversify_first=False)
    begin_complement(items, search.complement, search.drop_order, search.drop_order, 1)
    continue_complement(items, search.complement, search.query, 0)
    settings = settings_for(SearchSpace(problem, items, states), params)
    continue_search(items, states, settings, search, np.random.default_rng(0), 0)
