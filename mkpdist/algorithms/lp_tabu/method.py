"""Vasquez and Hao (2001): a tabu search around the LP point of each promising hyperplane sum x = k."""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from mkpdist.algorithms.greedy import start
from mkpdist.algorithms.lp_tabu.params import LpTabuParams
from mkpdist.algorithms.lp_tabu.search import Search, begin, search_slice
from mkpdist.execution.run import Run
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation, item_counts, relax

FIRST_SLICE, LONGEST_SLICE = 20_000_000, 400_000_000  # in work, of about a nanosecond each
START_CORE = 100


def lp_tabu(instance: Instance, params: LpTabuParams, run: Run) -> None:
    run.stats.update(_search_hyperplanes(instance, params, run))


def tabu_start(instance: Instance, run: Run, iterations: int) -> None:
    """Offer `run` a start as in section 6.1 of Vimont et al. (2008); a core stands in for their variable fixing."""
    _search_hyperplanes(instance, LpTabuParams(iterations=iterations, core=START_CORE), run)


def _search_hyperplanes(instance: Instance, params: LpTabuParams, run: Run) -> dict[str, Any]:
    """The three steps of section 3; returns the stats.

    Searches take turns in rounds, and each round doubles both their number and their work, so that a short run goes to
    the best hyperplanes. A round's plan depends on earlier rounds alone, and so not on the workers or the clock.
    """
    root = start(instance, run)
    start_value = instance.value_of(run.items)
    z = max(run.value, _in_profit_units(instance, params.lower_bound))
    counts = item_counts(instance.c, instance.A, instance.b, z, run.should_stop)
    waiting = islice(_best_first(instance, counts, float(root.x.sum()), run), params.hyperplanes)

    searches: dict[int, Search] = {}
    winner, work = None, FIRST_SLICE
    while not run.should_stop():
        for k, lp in islice(waiting, max(2, len(searches))):
            searches[k] = begin(instance, params, k, lp)
        if len(searches) == len(counts):
            run.bound(max([z, *(search.lp_bound for search in searches.values())]))
        for k, search in searches.items():
            if search.outcome == "open" and search.lp_bound < run.value + 1:
                searches[k] = replace(search, outcome="bounded")
        turns = [(search, params, work) for search in searches.values() if search.outcome == "open"]
        if not turns and (following := next(waiting, None)):
            searches[following[0]] = begin(instance, params, *following)
        elif not turns:
            break
        for search in run.map(search_slice, turns, kind="hyperplane", label=lambda turn: f"k={turn[0].k}"):
            searches[search.k] = search
            if (solution := search.solution()) is not None and run.offer(solution):
                winner = search
        work = min(2 * work, LONGEST_SLICE)

    value, lp_bound = instance.value_of(run.items), instance.bound_in_user_units(root.bound)
    moves = sum(search.count("moves") for search in searches.values())
    seconds = sum(search.seconds for search in searches.values())
    return {
        "start_value": start_value,
        "k_min": counts[0] if counts else None,
        "k_max": counts[-1] if counts else None,
        "k_best": len(run.items),
        "moves_to_best": winner.count("moves_to_best") if winner else 0,
        "search_seconds_to_best": winner.seconds_to_best if winner else 0.0,
        "lp_bound": lp_bound,
        "lp_gap_percent": 100 * (lp_bound - value) / lp_bound if lp_bound else 0.0,
        "moves": moves,
        "moves_per_second": moves / seconds if seconds else 0.0,
        "hyperplanes": [searches[k].stats(instance) for k in sorted(searches)],
    }


def _best_first(instance: Instance, counts: range, peak: float, run: Run) -> Iterator[tuple[int, Relaxation]]:
    """Each hyperplane's LP, solved only when needed: the bound is concave in k, so it falls on both sides of `peak`."""

    def side(ks: Iterable[int]) -> Iterator[tuple[int, Relaxation]]:
        for k in ks:
            if run.should_stop():
                return
            if (lp := relax(instance.c, instance.A, instance.b, k, run.should_stop)) is not None:
                yield k, lp

    below, above = [k for k in counts if k <= peak], [k for k in counts if k > peak]
    return heapq.merge(side(reversed(below)), side(above), key=lambda hyperplane: -hyperplane[1].bound)


def _in_profit_units(instance: Instance, value: float | None) -> int:
    return 0 if value is None else math.floor(value)
