"""Searches one core best first, with its numbers in units of energy that are small enough for the kernel's lanes."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from mkpdist.kernels.level_queue import empty_queue
from mkpdist.kernels.swap_search import COUNTERS, DEAREST, RICHEST, Core, Position, position_of, visit_best_first
from mkpdist.kernels.vectors import FOUR_COPIES
from mkpdist.problem.arrays import Floats, Integers, Mask

_WORK_A_SECOND = 1e9  # on a recent core
_WORK_AN_OFFER, _WORK_BETWEEN_CHECKS = 5, 2_000_000
_LONGEST_SECONDS = 60.0
_MOST_VISITS = 400_000  # which bounds the memory

# Energies, tuned for the number of distinct good solutions found in a second. Halving or doubling one costs little.
OF_MEAN_SLACK = 13  # of a violation as large as a tight row's mean slack
OF_LOG_ODDS = 3.5  # of going against an item's log odds, for each unit of them
OF_SHORTFALL = 8  # of falling short in profit by the temperature
SLACK_MARGIN = 8  # violation sets in this much before a row is full

FINEST, HEAVIEST = 55, 200  # the most energy that a byte has room for: in a weight's deviation, and in a weight
LEAST_DEVIATION = 0.25  # of a row's weights, which may all be equal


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
        visit_best_first(core, here, queue, counters, best, min(visits, at["visits"] + visits_between_checks))
        if at["offers"] * _WORK_AN_OFFER > work:  # only where energies tie in great numbers
            break

    found = np.unpackbits(best.view(np.uint8), count=len(x), bitorder="little").astype(bool)
    return found if at["to_beat"] > gain_to_beat else None, int(at["visits"])


def _work_a_visit(here: Position) -> int:
    """Fitted to timings: a fixed part for the queue, and a scan of each block and row for each item inside."""
    return 700 + (len(here.inside) + 8) * len(here.slot_weights) * (len(here.slack) + 8) * 2 // 3


def in_energy(
    profits: Integers, weights: Integers, odds: Floats, duals: Floats, temperature: float, rng: np.random.Generator
) -> Core:
    """`weights` has a row for each item, and a column for each of the `duals`."""
    excess = weights - weights.min(axis=0, initial=2**62)  # a swap feels only differences
    gains = profits - profits.min(initial=2**62)
    deviations = np.maximum(excess.std(axis=0), LEAST_DEVIATION) if len(profits) else np.ones(len(duals))

    # Rows are measured in their own deviations, so the units in which the user gave them do not matter.
    tightness = duals * deviations / temperature  # a deviation, in mean slacks
    wanted = OF_MEAN_SLACK * max(1.0, (tightness**2).sum() / (tightness.sum() + 1e-30))
    shrink = min(1.0, FINEST / wanted)
    row_scales = np.minimum(shrink * wanted / deviations, HEAVIEST / excess.max(axis=0, initial=1))
    profit_scale = float(min(shrink * OF_SHORTFALL / temperature, RICHEST / gains.max(initial=1)))
    return Core(
        profits=profits,
        weights=weights,
        # Linear in an item's numbers, so that trading an item for its like is not taken for progress.
        keys=np.column_stack([profits, weights]) @ rng.integers(-(2**63), 2**63, 1 + len(duals)),
        coarse=np.rint(excess * row_scales).astype(np.uint32) * np.uint32(FOUR_COPIES),
        prices=np.rint(np.clip(shrink * OF_LOG_ODDS * odds, -DEAREST, DEAREST)).astype(np.int64),
        worth=np.rint(gains * profit_scale).astype(np.int64),
        row_scales=row_scales,
        profit_scale=profit_scale,
        slack_margin=float(shrink * SLACK_MARGIN),
        profit_margin=profit_scale * temperature,
    )


@cache
def warm_up() -> None:
    numbers, x = np.array([1, 2], np.int64), np.array([True, False])
    problem = CoreProblem(numbers, numbers[None], np.zeros(2), x, np.zeros(1, np.int64), np.ones(1), 1.0)
    best_in_core(problem, 0, 0.0, np.random.default_rng(0), lambda: False)
