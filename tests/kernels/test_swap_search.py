"""The best-first kernel, against energies worked out in numpy."""

from itertools import product
from math import comb

import numpy as np
import pytest

from mkpdist.kernels.level_queue import empty_queue
from mkpdist.kernels.swap_search import COUNTERS, Core, position_of, visit_best_first


def searched(n, m, k, visits, to_beat, seed=0):
    """A core so small in its numbers that energy needs no rounding; returns all it takes to check the visits."""
    rng = np.random.default_rng(seed)
    profits, weights, prices = rng.integers(0, 30, n), rng.integers(0, 5, (n, m)), rng.integers(-9, 10, n)
    capacities, x = np.full(m, 2 * k + 3), np.arange(n) < k
    coarse = weights.astype(np.uint32) * np.uint32(0x01010101)
    keys = rng.integers(-(2**63), 2**63, n)
    core = Core(profits, weights, keys, coarse, prices, profits, np.ones(m), 1.0, 0.0, 0.0)
    here = position_of(x, capacities - x @ weights)
    queue, counters, best = empty_queue(visits, len(here.bits)), np.zeros(1, COUNTERS), here.bits.copy()
    queue = queue._replace(seen=np.zeros(2**24, np.int32))  # so large that no hash overwrites another
    counters["value"], counters["to_beat"], counters["price"] = profits @ x, to_beat, 3000 - prices @ x
    for last_visit in (visits // 2, visits):
        visit_best_first(core, here, queue, counters, best, last_visit)
    bits = np.vstack([best, queue.visited_bits[: counters["visits"][0]]])
    best, *visited = np.unpackbits(bits.view(np.uint8), axis=1, count=n, bitorder="little").astype(np.int64)
    return core, capacities, np.array(visited), best


@pytest.mark.parametrize(("n", "m", "k"), [(12, 3, 5), (40, 35, 9), (150, 17, 6)])
def test_each_visit_has_the_least_energy_of_all_neighbours_of_earlier_visits(n, m, k):
    out_of_reach = 30 * k
    core, capacities, visited, _ = searched(n, m, k, 25, out_of_reach)

    def energy_of(y):
        violation = np.maximum(0, y @ core.weights - capacities).sum()
        return violation - core.prices @ y + out_of_reach + 1 - core.profits @ y

    energies, done = {}, set()
    for number, x in enumerate(visited):
        here = frozenset(np.flatnonzero(x).tolist())
        if number:
            assert min(energies.values()) == energies.pop(here)
            done.add(here)
        for swap in product(here, set(range(n)) - here):
            if (neighbour := here ^ set(swap)) not in done and neighbour not in energies:
                y = x.copy()
                y[list(swap)] = 0, 1
                energies[neighbour] = energy_of(y)
    assert len(visited) == 25


@pytest.mark.parametrize("seed", range(5))
def test_a_small_space_is_searched_to_its_end_and_its_best_is_kept(seed):
    core, capacities, visited, best = searched(9, 4, 4, 1000, 0, seed)
    assert len(np.unique(visited, axis=0)) == comb(9, 4) >= len(visited) - 10
    feasible = visited[(visited @ core.weights <= capacities).all(axis=1)]
    assert (best @ core.weights <= capacities).all()
    assert best @ core.profits == (feasible @ core.profits).max()
