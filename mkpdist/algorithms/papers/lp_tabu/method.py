"""Vasquez and Hao (2001): a tabu search around the LP point of each promising hyperplane sum x = k."""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from mkpdist.algorithms.greedy import start
from mkpdist.algorithms.papers.lp_tabu.params import LpTabuParams
from mkpdist.algorithms.papers.lp_tabu.search import Search, begin, search_slice
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation, item_counts, relax
from mkpdist.run.run import Run

FIRST_SLICE, LONGEST_SLICE = 20_000_000, 400_000_000  # in work, of about a nanosecond each
START_CORE = 100


def lp_tabu(instance: Instance, params: LpTabuParams, run: Run) -> None:
    run.stats.update(_search_hyperplanes(instance, params, run))


def tabu_start(instance: Instance, run: Run, iterations: int) -> None:
    """Offer `run` a start as in section 6.1 of Vimont et al. (2008); a core stands in for their variable fixing."""
    factor = 2.0 if instance.m <= 5 else 1.0  # few constraints give a sphere that often shuts out the optimum
    _search_hyperplanes(instance, LpTabuParams(iterations=iterations, core=START_CORE, radius_factor=factor), run)


def _search_hyperplanes(instance: Instance, params: LpTabuParams, run: Run) -> dict[str, Any]:
    """The three steps of section 3; returns the stats.

    Searches take turns in rounds, and each round doubles both their number and their work, so that a short run goes to
    the best hyperplanes. A round's plan depends on earlier rounds alone, and so not on the workers or the clock.
    """
    root = start(instance, run)
    floor = 0 if params.lower_bound is None else instance.attainable(params.lower_bound) - 1
    hyperplanes = _Hyperplanes(instance, run, min(floor, run.upper_bound))
    stats = _start_stats(instance, run, hyperplanes.counts)
    waiting = islice(hyperplanes.best_first(float(root.x.sum())), params.hyperplanes)

    searches: dict[int, Search] = {}
    winner, work = None, FIRST_SLICE
    while not run.should_stop():
        opened = {k: begin(instance, params, k, lp) for k, lp in islice(waiting, max(2, len(searches)))}
        searches |= opened
        hyperplanes.tighten()
        for k, search in searches.items():
            if search.outcome == "open" and search.lp_bound < run.value + 1:
                searches[k] = replace(search, outcome="bounded")
        turns = [(search, params, work) for search in searches.values() if search.outcome == "open"]
        if not turns and not opened:
            break
        for search in run.map(search_slice, turns, kind="hyperplane", label=lambda turn: f"k={turn[0].k}"):
            searches[search.k] = search
            if (solution := search.solution()) is not None and run.offer(solution):
                winner = search
        work = min(2 * work, LONGEST_SLICE)
    return stats | _final_stats(instance, run, root, [searches[k] for k in sorted(searches)], winner)


class _Hyperplanes:
    """Section 4: `counts` are the k on which the LP allows a value above both `floor` and the run's best."""

    def __init__(self, instance: Instance, run: Run, floor: int) -> None:
        self._problem, self._run = (instance.c, instance.A, instance.b), run
        self._floor = max(floor, run.value)
        self._bounds: dict[int, float] = {}
        self.counts = item_counts(*self._problem, self._floor, run.should_stop)

    def best_first(self, peak: float) -> Iterator[tuple[int, Relaxation]]:
        """Each one's LP, solved only when needed: the bound is concave in k, so it falls on both sides of `peak`."""
        below, above = [k for k in self.counts if k <= peak], [k for k in self.counts if k > peak]
        return heapq.merge(self._solved(reversed(below)), self._solved(above), key=lambda pair: -pair[1].bound)

    def tighten(self) -> None:
        """Narrow `counts` to the run's best; once all their LPs are solved, the highest bounds the instance."""
        if self._run.value > self._floor and not self._all_solved():
            self._floor = self._run.value
            self.counts = item_counts(*self._problem, self._floor, self._run.should_stop)
        if self._all_solved():
            self._run.bound(max([self._floor, *(self._bounds[k] for k in self.counts)]))

    def _all_solved(self) -> bool:
        return all(k in self._bounds for k in self.counts)

    def _solved(self, ks: Iterable[int]) -> Iterator[tuple[int, Relaxation]]:
        for k in ks:
            if k in self.counts and not self._run.should_stop():
                lp = relax(*self._problem, k, self._run.should_stop)
                self._bounds[k] = -math.inf if lp is None else lp.bound
                if lp is not None:
                    yield k, lp


def _start_stats(instance: Instance, run: Run, counts: range) -> dict[str, Any]:
    k_min, k_max = (counts[0], counts[-1]) if counts else (None, None)
    return {"start_value": instance.value_of(run.items), "k_min": k_min, "k_max": k_max}


def _final_stats(
    instance: Instance, run: Run, root: Relaxation, searches: list[Search], winner: Search | None
) -> dict[str, Any]:
    value, lp_bound = instance.value_of(run.items), instance.bound_in_user_units(root.bound)
    moves, seconds = sum(search.count("moves") for search in searches), sum(search.seconds for search in searches)
    return {
        "k_best": len(run.items),
        "moves_to_best": winner.count("moves_to_best") if winner else 0,
        "search_seconds_to_best": winner.seconds_to_best if winner else 0.0,
        "lp_bound": lp_bound,
        "lp_gap_percent": 100 * (lp_bound - value) / lp_bound if run.upper_bound else 0.0,
        "moves": moves,
        "moves_per_second": moves / seconds if seconds else 0.0,
        "hyperplanes": [search.stats(instance) for search in searches],
    }
