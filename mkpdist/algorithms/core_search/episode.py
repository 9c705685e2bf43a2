"""An episode, the core search's unit: draw a start and a core from an ensemble, and search that core best first."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mkpdist.algorithms.core_search.ensemble import Ensemble, Floats
from mkpdist.execution.units import Unit
from mkpdist.kernels.integer_lanes import LANES
from mkpdist.kernels.swap_flood import COUNTERS, DEAREST, ENTRY, LEVELS, RICHEST, Core, Position, Queue, flood
from mkpdist.problem.instance import Instance, Integers

Mask = NDArray[np.bool_]
WORK_BETWEEN_CHECKS = 5_000_000
MOST_VISITS = 400_000
T = dict(Q=13, QM=55, MU=3.5, LAM=8, MAR=10, ZM=1, NZ=0.5, NI=64, NO=64, INC=0.25, SD=1.7, FX=1, TG=0, CONT=0)


@dataclass(frozen=True)
class Episode:
    ensemble: Ensemble
    k: int
    usable: Mask  # the items that fit alone
    to_beat: int
    start: Integers | None  # the items to start from; None to draw them
    pinned: int  # how many of the items most in doubt stay as they were drawn
    work: int


@dataclass(frozen=True)
class Finding:
    items: Integers | None  # a solution worth more than `to_beat`
    last: Integers  # where the search stood at its end
    visits: int


def search_episode(instance: Instance, episode: Episode, unit: Unit) -> Finding:
    odds = np.where(episode.usable, episode.ensemble.log_odds(instance), -np.inf)
    x, items = _draw(odds, episode, unit.rng)
    slack = instance.b - instance.A @ x
    weights = instance.A[:, items]
    rows = np.flatnonzero((weights * ~x[items]).sum(axis=1) > slack)  # the others hold whatever the core does
    core = _core(instance.c[items], weights[rows], odds[items], episode.ensemble, rows, unit.rng)
    here = _position(core, x[items], slack[rows])

    work_a_visit = 600 + (len(here.inside) + 8) * len(here.slot_weights) * (len(rows) + 8) // 2
    visits = min(MOST_VISITS, 1 + episode.work // work_a_visit)
    queue = _queue(here, visits)
    counters, best = np.zeros(1, COUNTERS), here.bits.copy()
    at = counters[0]
    at["value"], at["to_beat"], at["entries"], at["ceiling"] = instance.c @ x, episode.to_beat, 1, LEVELS
    at["price"] = np.maximum(0, np.where(x[items], -core.prices, core.prices)).sum()
    while at["visits"] < visits and not at["ended"] and not unit.should_stop():
        flood(core, here, queue, counters, best, min(visits, at["visits"] + 1 + WORK_BETWEEN_CHECKS // work_a_visit))

    def selection(bits: NDArray[np.uint64]) -> Integers:
        x[items] = np.unpackbits(bits.astype("<u8").view(np.uint8), count=len(items), bitorder="little")
        return np.flatnonzero(x)

    improved = at["to_beat"] > episode.to_beat
    unit.work, unit.outcome = at["visits"], "improved" if improved else "done"
    return Finding(selection(best) if improved else None, selection(here.bits), int(at["visits"]))


def _draw(odds: Floats, episode: Episode, rng: np.random.Generator) -> tuple[Mask, Integers]:
    """A selection of k items, and the core: on each side of it, the items most likely to belong on the other."""
    leaning = odds + T["NZ"] * rng.logistic(size=len(odds))
    pinned = np.argsort(np.abs(leaning), kind="stable")[: episode.pinned]
    rank = leaning.copy()
    rank[pinned] = 1e3 * (odds[pinned] + rng.logistic(size=len(pinned)))
    if episode.start is not None:
        rank[episode.start] += 1e9
    x = np.zeros(len(odds), bool)
    x[np.argsort(-rank, kind="stable")[: episode.k]] = True

    flip_odds = -np.logaddexp(0, np.where(x, odds, -odds)) + T["NZ"] * rng.gumbel(size=len(odds))
    flip_odds[pinned] = -np.inf
    order = np.argsort(-flip_odds, kind="stable")[: np.isfinite(flip_odds).sum()]
    return x, np.concatenate([order[x[order]][: int(T["NI"])], order[~x[order]][: int(T["NO"])]])


def _core(
    profits: Integers, weights: Integers, odds: Floats, ensemble: Ensemble, rows: Integers, rng: np.random.Generator
) -> Core:
    """Choose the units of energy."""
    weights = np.ascontiguousarray(weights.T)
    excess = weights - weights.min(axis=0, initial=2**62)  # a swap feels only differences
    deviations = np.maximum(excess.std(axis=0), 0.25) if len(profits) else np.ones(len(rows))
    tightness = ensemble.duals[rows] * deviations / ensemble.temperature + 1e-9
    ideal = T["Q"] * max(1.0, (tightness**2).sum() / (tightness.sum() + 1e-30))
    resolution = min(ideal, T["QM"])
    row_scales = np.minimum(resolution / deviations, 200 / excess.max(axis=0, initial=1))
    fineness = resolution / ideal

    coarse = np.zeros((len(profits), -(-len(rows) // 4) * 4), np.uint8)
    coarse[:, : len(rows)] = np.rint(excess * row_scales)
    gains = profits - profits.min(initial=2**62)
    profit_scale = min(T["LAM"] * fineness / ensemble.temperature, RICHEST / gains.max(initial=1))
    return Core(
        profits=profits,
        weights=weights,
        keys=rng.integers(-(2**63), 2**63, len(profits)),
        coarse=coarse,
        prices=np.rint(np.clip(T["MU"] * fineness * odds, -DEAREST, DEAREST)).astype(np.int64),
        worth=np.rint(gains * profit_scale).astype(np.int64),
        row_scales=row_scales,
        profit_scale=float(profit_scale),
        slack_margin=float(T["MAR"] * fineness),
        profit_margin=float(T["ZM"] * profit_scale * ensemble.temperature),
    )


def _position(core: Core, x: Mask, slack: Integers) -> Position:
    inside, outside = np.flatnonzero(x), np.flatnonzero(~x)
    blocks, rows = -(-len(outside) // LANES), core.coarse.shape[1]
    places = np.zeros(len(x), np.int64)
    places[inside] = np.arange(len(inside))
    padded = np.append(x, np.zeros(LANES - (len(x) - 1) % LANES - 1 + LANES * (len(x) == 0), bool))
    return Position(
        bits=np.packbits(padded, bitorder="little").view("<u8").astype(np.uint64),
        slack=slack,
        inside=inside,
        outside=outside,
        places=places,
        slot_weights=_aligned(blocks * rows * LANES).reshape(blocks, rows, LANES),
        slot_loads=_aligned(blocks * rows * LANES),
        slot_prices=np.full(blocks * LANES, 2**16 - 1, np.uint16),
        slot_worth=np.zeros(blocks * LANES, np.uint16),
        energies=np.zeros(LANES, np.uint16),
    )


def _aligned(size: int) -> NDArray[np.uint8]:
    """Zeros that begin on a cache line."""
    spare = np.zeros(size + LANES, np.uint8)
    return spare[-spare.ctypes.data % LANES :][:size]


def _queue(here: Position, visits: int) -> Queue:
    return Queue(
        entries=np.empty(6 * visits + 200_000, ENTRY),
        heads=np.zeros(LEVELS, np.int32),
        sizes=np.zeros(LEVELS, np.int32),
        seen=np.zeros(4 << max(visits, 4096).bit_length(), np.int32),
        visited_bits=np.empty((visits, len(here.bits)), np.uint64),
        visited_values=np.empty(visits, np.int64),
        offers=np.empty((len(here.inside) * len(here.outside), 3), np.int32),
    )
