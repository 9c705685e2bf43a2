"""Phase 2: sparse dynamic programming with reduction (Algorithm 1)."""

import numpy as np

from mkpdist.algorithms.papers.dp_tabu.params import DpTabuParams
from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.algorithms.papers.dp_tabu.search_space import SearchSpace
from mkpdist.algorithms.papers.dp_tabu.state_list import build_list, completed, list_size
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.relaxation.probing import flip_bounds, reduced_cost_bounds
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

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
