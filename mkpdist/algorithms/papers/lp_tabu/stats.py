"""What the paper's tables show, as `stats`."""

from typing import Any

from mkpdist.algorithms.papers.lp_tabu.rounds import Rounds
from mkpdist.algorithms.papers.lp_tabu.sphere import HyperplaneSearch
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run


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
