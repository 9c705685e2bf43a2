"""Vasquez and Hao (2001): a tabu search around the LP point of each promising hyperplane sum x = k."""

from typing import Any

from mkpdist.algorithms.greedy import start
from mkpdist.algorithms.papers.lp_tabu.params import LpTabuParams
from mkpdist.algorithms.papers.lp_tabu.rounds import Hyperplanes, Rounds
from mkpdist.algorithms.papers.lp_tabu.search import HyperplaneSearch
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.plain_data import decode, encode
from mkpdist.run.run import Run

START_CORE = 100  # items; about where a larger core stops paying in a short search
_FEW_CONSTRAINTS = 5  # with no more, the sphere often shuts out the optimum, so a start doubles it


def lp_tabu(instance: Instance, params: LpTabuParams, run: Run) -> None:
    """The three steps of section 3."""
    root = _first_solution(instance, run)  # the lower bound z
    if run.saved_state:
        rounds: Rounds = decode(run.saved_state["rounds"])
    else:
        rounds = _promising_hyperplanes(params, run, root)  # 1. k_min and k_max

    while not (rounds.finished or run.should_stop()):
        before = rounds.copy()
        rounds.open_hyperplanes(params, run)  # 2. the LP point of each hyperplane
        rounds.search(params, run)  # 3. tabu search in a sphere around each point
        _save(before if run.should_stop() else rounds, run)  # a round that was cut short is repeated
    run.stats.update(stats_of(rounds, run, root))


def tabu_start(instance: Instance, run: Run, iterations: int) -> None:
    """Offer `run` a start as in section 6.1 of Vimont et al. (2008); a core stands in for their variable fixing."""
    factor = 2.0 if instance.m <= _FEW_CONSTRAINTS else 1.0
    params = LpTabuParams(iterations=iterations, core=START_CORE, radius_factor=factor)
    rounds = _promising_hyperplanes(params, run, _first_solution(instance, run))
    while not (rounds.finished or run.should_stop()):
        rounds.open_hyperplanes(params, run)
        rounds.search(params, run)


def _first_solution(instance: Instance, run: Run) -> Relaxation:
    root = start(instance, run)
    assert root is not None, "taking nothing is always feasible"
    return root


def _promising_hyperplanes(params: LpTabuParams, run: Run, root: Relaxation) -> Rounds:
    claimed = 0 if params.lower_bound is None else run.instance.attainable(params.lower_bound) - 1
    cutoff = max(run.value, min(claimed, run.upper_bound))
    return Rounds.over(Hyperplanes.above(cutoff, root, run), run)


def _save(rounds: Rounds, run: Run) -> None:
    run.checkpoint(lambda: {"rounds": encode(rounds)})


# What the paper's tables show, as `stats`.


def stats_of(rounds: Rounds, run: Run, root: Relaxation) -> dict[str, Any]:
    instance, counts = run.instance, rounds.start_counts
    searches = [rounds.searches[k] for k in sorted(rounds.searches)]
    improved = run.value > instance.c[rounds.start_items].sum()
    winner = rounds.searches.get(len(run.items)) if improved else None
    value, lp_bound = instance.value_of(run.items), instance.bound_in_user_units(root.bound)
    moves, seconds = sum(search.count("moves") for search in searches), sum(search.seconds for search in searches)
    return {
        "start_value": instance.value_of(rounds.start_items),
        "k_min": counts[0] if counts else None,
        "k_max": counts[-1] if counts else None,
        "k_best": len(run.items),
        "moves_to_best": winner.count("moves_to_best") if winner else 0,
        "search_seconds_to_best": winner.seconds_to_best if winner else 0.0,
        "lp_bound": lp_bound,
        "lp_gap_percent": 100 * (lp_bound - value) / lp_bound if run.upper_bound and lp_bound else 0.0,
        "moves": moves,
        "moves_per_second": moves / seconds if seconds else 0.0,
        "hyperplanes": [_of_search(search, instance) for search in searches],
    }


def _of_search(search: HyperplaneSearch, instance: Instance) -> dict[str, Any]:
    solution = search.solution()
    return {
        "k": search.k,
        "lp_bound": instance.bound_in_user_units(search.lp_bound),
        "radius": search.radius,
        "best": None if solution is None else instance.value_of(solution),
        "moves": search.count("moves"),
        "moves_to_best": search.count("moves_to_best"),
        "seconds": search.seconds,
        "seconds_to_best": search.seconds_to_best,
        "outcome": search.outcome,
    }
