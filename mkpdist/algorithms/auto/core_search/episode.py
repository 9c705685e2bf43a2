"""An episode, the core search's unit: draw a start and a core from an ensemble, and search that core best first."""

from dataclasses import dataclass

import numpy as np

from mkpdist.algorithms.auto.core_search.ensemble import Cell, Ensemble
from mkpdist.algorithms.auto.core_search.flooding import CoreProblem, Finding, best_in_core
from mkpdist.kernels.vectors import LANES
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.run.units import Unit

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
    seconds: float


def search_episode(instance: Instance, episode: Episode, unit: Unit) -> Finding:
    ensemble = episode.ensemble
    odds = np.where(episode.usable, ensemble.log_odds(instance), -np.inf)
    x, items = _start_and_core(odds, episode, unit.rng)
    problem = CoreProblem(
        profits=instance.c[items],
        weights=instance.A[:, items],
        odds=odds[items],
        x=x[items],
        slack=instance.b - instance.A @ x,
        duals=ensemble.duals[:-1],
        temperature=ensemble.temperature,
    )
    gain_to_beat = episode.to_beat - int(instance.c @ x)
    best, unit.work = best_in_core(problem, gain_to_beat, episode.seconds, unit.rng, unit.should_stop)
    if best is None:
        return Finding(None, unit.work)
    x[items], unit.outcome = best, "improved"
    return Finding(np.flatnonzero(x), unit.work)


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
