"""An episode, the core search's unit: draw a start and a core from an ensemble, and search that core best first."""

from dataclasses import dataclass

import numpy as np

from mkpdist.algorithms.auto.core_search.energy import in_energy
from mkpdist.algorithms.auto.core_search.ensemble import Cell, Ensemble
from mkpdist.kernels.integer_lanes import LANES
from mkpdist.kernels.level_queue import empty_queue
from mkpdist.kernels.swap_flood import COUNTERS, Position, flood, position_of
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.run.units import Unit

WORK_AN_OFFER, WORK_BETWEEN_CHECKS = 5, 2_000_000  # a unit of work takes about a nanosecond
MOST_VISITS = 400_000
NOISE = 0.35  # in log odds, so that episodes differ in their starts and cores
VARIANCE_A_BLOCK, MOST_BLOCKS = 28, 6  # each side of the core has 64 items for so much of the ensemble's variance
SIZE_NOISE = 0.3  # in the logarithm of that number of blocks
MOST_KICKS = 3


@dataclass(frozen=True)
class Episode:
    cell: Cell
    ensemble: Ensemble
    usable: Mask  # the items that some solution may hold
    start: Integers | None  # the items to start from; None to draw them
    to_beat: int
    work: int


@dataclass(frozen=True)
class Finding:
    items: Integers | None  # a solution worth more than `to_beat`
    visits: int


def search_episode(instance: Instance, episode: Episode, unit: Unit) -> Finding:
    ensemble, rng = episode.ensemble, unit.rng
    odds = np.where(episode.usable, ensemble.log_odds(instance), -np.inf)
    x, items = _start_and_core(odds, episode, rng)
    slack, weights = instance.b - instance.A @ x, instance.A[:, items]
    most_load = np.maximum(0, np.where(x[items], -weights, weights)).sum(axis=1)
    rows = np.flatnonzero(most_load > slack)  # the others hold whatever the core does
    weights = np.ascontiguousarray(weights[rows].T)
    core = in_energy(instance.c[items], weights, odds[items], ensemble.duals[rows], ensemble.temperature, rng)
    here = position_of(x[items], slack[rows])

    work_a_visit = _work_a_visit(here)
    visits = min(MOST_VISITS, 1 + episode.work // work_a_visit)
    queue = empty_queue(visits, len(here.bits))
    counters, best = np.zeros(1, COUNTERS), here.bits.copy()
    at = counters[0]
    at["value"], at["to_beat"] = instance.c @ x, episode.to_beat
    at["price"] = np.maximum(0, np.where(x[items], -core.prices, core.prices)).sum()
    while at["visits"] < visits and not at["ended"] and not unit.should_stop():
        flood(core, here, queue, counters, best, min(visits, at["visits"] + 1 + WORK_BETWEEN_CHECKS // work_a_visit))
        if at["offers"] * WORK_AN_OFFER > episode.work:  # only where energies tie in great numbers
            break

    unit.work = int(at["visits"])
    if at["to_beat"] == episode.to_beat:
        return Finding(None, unit.work)
    unit.outcome = "improved"
    x[items] = np.unpackbits(best.view(np.uint8), count=len(items), bitorder="little")
    return Finding(np.flatnonzero(x), unit.work)


def _work_a_visit(here: Position) -> int:
    """Fitted to timings: a fixed part for the queue, and a scan of each block and row for each item inside."""
    return 700 + (len(here.inside) + 8) * len(here.slot_weights) * (len(here.slack) + 8) * 2 // 3


def _start_and_core(odds: Floats, episode: Episode, rng: np.random.Generator) -> tuple[Mask, Integers]:
    """A selection in the cell, and the core: on each side of the selection, the items most likely to cross over."""
    cell, x = episode.cell, np.zeros(len(odds), bool)
    free = episode.usable.copy()
    free[[*cell.taken, *cell.left]] = False
    if episode.start is None:
        assert cell.k is not None
        x[list(cell.taken)] = True
        x[_highest(odds + NOISE * rng.logistic(size=len(odds)), free, cell.k - len(cell.taken))] = True
    else:
        x[episode.start] = True

    crossing = NOISE * rng.gumbel(size=len(odds)) - np.logaddexp(0, np.where(x, odds, -odds))
    blocks = round(episode.ensemble.variance / VARIANCE_A_BLOCK * rng.lognormal(0, SIZE_NOISE))
    side = LANES * min(max(blocks, 1), MOST_BLOCKS)
    inside, outside = _highest(crossing, free & x, side), _highest(crossing, free & ~x, side)
    # A given start has been searched before: a few swaps that cannot be undone lead to new ground.
    kicks = 0 if episode.start is None else min(int(rng.integers(MOST_KICKS + 1)), len(inside), len(outside))
    x[inside[:kicks]], x[outside[:kicks]] = False, True
    return x, np.concatenate([inside[kicks:], outside[kicks:]])


def _highest(scores: Floats, among: Mask, count: int) -> Integers:
    items = np.flatnonzero(among)
    if count < len(items):
        items = np.sort(items[np.argpartition(-scores[items], count)[:count]])
    return items[np.argsort(-scores[items], kind="stable")]
