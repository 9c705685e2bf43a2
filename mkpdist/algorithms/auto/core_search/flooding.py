"""Searches one core best first, in steps short enough to stop between."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mkpdist.algorithms.auto.core_search.energy import in_energy
from mkpdist.kernels.level_queue import empty_queue
from mkpdist.kernels.swap_flood import COUNTERS, Position, flood, position_of
from mkpdist.problem.arrays import Floats, Integers, Mask

_WORK_A_SECOND = 1e9  # on a recent core
_WORK_AN_OFFER, _WORK_BETWEEN_CHECKS = 5, 2_000_000
_LONGEST_SECONDS = 60.0
_MOST_VISITS = 400_000  # which bounds the memory


class CoreProblem(NamedTuple):
    """Items that may move, and where they start."""

    profits: Integers
    weights: Integers  # a row for each constraint
    odds: Floats  # the log odds of each being taken
    x: Mask
    slack: Integers  # that `x` leaves, which may be negative
    duals: Floats
    temperature: float


class Finding(NamedTuple):
    """What an episode sends back."""

    items: Integers | None  # a better solution
    visits: int


def best_in_core(
    problem: CoreProblem, gain_to_beat: int, seconds: float, rng: np.random.Generator, should_stop: Callable[[], bool]
) -> tuple[Mask | None, int]:
    """The best selection found that fits and gains more than that over the start, and the number of visits.

    `seconds` is turned into a count of work, so that a search can be repeated.
    """
    x, work = problem.x, max(1, int(min(seconds, _LONGEST_SECONDS) * _WORK_A_SECOND))
    most_load = np.maximum(0, np.where(x, -problem.weights, problem.weights)).sum(axis=1)
    rows = np.flatnonzero(most_load > problem.slack)  # the others hold whatever the core does
    weights = np.ascontiguousarray(problem.weights[rows].T)
    core = in_energy(problem.profits, weights, problem.odds, problem.duals[rows], problem.temperature, rng)
    here = position_of(x, problem.slack[rows])

    work_a_visit = _work_a_visit(here)
    visits, visits_between_checks = (
        min(_MOST_VISITS, 1 + work // work_a_visit),
        1 + _WORK_BETWEEN_CHECKS // work_a_visit,
    )
    queue = empty_queue(visits, len(here.bits))
    counters, best = np.zeros(1, COUNTERS), here.bits.copy()
    at = counters[0]
    at["to_beat"] = gain_to_beat
    at["price"] = np.maximum(0, np.where(x, -core.prices, core.prices)).sum()
    while at["visits"] < visits and not at["ended"] and not should_stop():
        flood(core, here, queue, counters, best, min(visits, at["visits"] + visits_between_checks))
        if at["offers"] * _WORK_AN_OFFER > work:  # only where energies tie in great numbers
            break

    found = np.unpackbits(best.view(np.uint8), count=len(x), bitorder="little").astype(bool)
    return found if at["to_beat"] > gain_to_beat else None, int(at["visits"])


def _work_a_visit(here: Position) -> int:
    """Fitted to timings: a fixed part for the queue, and a scan of each block and row for each item inside."""
    return 700 + (len(here.inside) + 8) * len(here.slot_weights) * (len(here.slack) + 8) * 2 // 3
