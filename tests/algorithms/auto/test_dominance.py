import pickle

import numpy as np
import pytest

import mkpdist
from mkpdist import Instance
from mkpdist.algorithms.auto import dominance
from mkpdist.algorithms.auto.dominance import Dominance, StateList, knapsack_of
from mkpdist.relaxation.lp import relax
from tests.oracles import FAMILIES, awkward_instance, brute_force, side_constrained_instance
from tests.watching import new_run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
either_order = pytest.mark.parametrize("heaviest_first", [False, True])


def table_optimum(instance):
    """Bellman's table over all capacities."""
    best = np.zeros(instance.b + 1, np.int64)
    for profit, weights in zip(instance.c, instance.A.T, strict=True):
        if (weights <= instance.b).all():
            after = tuple(slice(weight, None) for weight in weights)
            before = tuple(slice(size - weight) for size, weight in zip(best.shape, weights, strict=True))
            best[after] = np.maximum(best[after], best[before] + profit)
    return int(best.max())


def reduced(instance):
    return knapsack_of(instance, relax(instance.c, instance.A, instance.b).duals)


def alone(instance, heaviest_first, optimum, seconds=1e-8):
    """The engine with no help, by default in its shortest slices. Its bound must hold after each."""
    run = new_run(instance)
    engine = Dominance(run, reduced(instance), heaviest_first)
    while engine.submit(seconds) is not None:
        ticket, advanced = run.next_result()
        engine.absorb(ticket, pickle.loads(pickle.dumps(advanced)))
        assert run.value <= optimum <= run.upper_bound
    return run


def halving_groups(n, m, capacity, seed):
    """After Jooken et al.: the LP says almost nothing about items near a half, a quarter, ... of the capacity."""
    rng = np.random.default_rng(seed)
    sizes = (capacity * (0.5 ** rng.integers(1, 6, n) + 0.002)).astype(np.int64) * (rng.random(n) > 0.2)
    profits, *weights = sizes + rng.integers(1, 2 + capacity**0.4, (1 + m, n))
    return Instance(profits, weights, [capacity] * m)


@either_order
@pytest.mark.parametrize("family", FAMILIES)
def test_equals_brute_force(family, heaviest_first):
    instances = [awkward_instance(family, seed, m=1 + seed // 2 % 2) for seed in range(24)]
    instances = [instance for instance in instances if reduced(instance)]
    assert len(instances) > 3
    for instance in instances:
        optimum = brute_force(instance)
        run = alone(instance, heaviest_first, optimum)
        assert (run.proved, run.value) == (True, optimum), instance.name


@either_order
@pytest.mark.parametrize(("m", "capacity"), [(1, 20_000), (2, 250)])
def test_equals_the_table_over_many_blocks(m, capacity, heaviest_first):
    for seed in range(2):
        rng = np.random.default_rng(seed)
        weights = rng.integers(1, capacity // 25, (m, 150))
        correlated = Instance(weights.sum(axis=0) * 3 + rng.integers(20, 23, 150), weights, [capacity] * m)
        for instance in (correlated, halving_groups(150, m, capacity, seed)):
            optimum = table_optimum(instance)
            run = alone(instance, heaviest_first, optimum, seconds=1e-3)
            assert (run.proved, run.value) == (True, optimum)


@either_order
def test_it_finds_an_optimum_that_is_one_above_its_cutoff(heaviest_first):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        weights = 2**48 + rng.integers(0, 9, (1 + seed % 2, 14))
        instance = Instance(2**49 + rng.integers(0, 9, 14), weights, weights[:, :7].sum(axis=1))
        knapsack, optimum = reduced(instance), brute_force(instance)
        states = StateList(knapsack, heaviest_first)
        bundles = states.advance(knapsack.in_own_units(optimum - 1), 10**9, lambda: False)
        assert instance.c @ knapsack.selection(bundles) == optimum


def test_a_least_cost_over_a_minimum_is_a_knapsack_too():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        weights = rng.integers(0, 50, (1 + seed % 2, 12))
        needs = weights.sum(axis=1) // 2
        instance = Instance(rng.integers(-5, 60, 12), weights, [None] * len(needs), minimums=needs, sense="min")
        assert alone(instance, False, brute_force(instance)).proved


def test_whatever_side_constraints_it_accepts_it_solves():
    accepted = []
    for seed in range(400):
        instance = side_constrained_instance(seed)
        root = relax(instance.c, instance.A, instance.b)
        if root and knapsack_of(instance, root.duals):
            accepted.append(instance)
            assert alone(instance, seed % 2, brute_force(instance)).proved
    assert any(instance.logical.include for instance in accepted)
    assert any(instance.logical.exclude for instance in accepted)


def test_it_declines_three_constraints_and_mixed_signs_but_not_rows_that_cannot_bind():
    rows = [[2, 3, 4], [4, 3, 2], [3, 4, 2]]
    assert reduced(Instance([1, 2, 3], rows, [5, 5, 5])) is None
    assert reduced(Instance([1, 2, 3], rows[:2], [6, None], minimums=[None, 4])) is None
    assert reduced(Instance([1, 2, 3], rows, [5, 9, 9])).constraints == 1


def test_identical_items_are_merged():
    instance = Instance(np.tile([7, 11], 5000), [np.tile([6, 10], 5000)], [40_001])
    assert len(reduced(instance).profits) == 2 * (5000).bit_length()
    optimum = max(7 * small + 11 * ((40_001 - 6 * small) // 10) for small in range(5001))
    assert alone(instance, False, optimum).proved


def test_forgetting_dead_ends_loses_no_solution(monkeypatch):
    instance, forget, sizes = halving_groups(300, 1, 20_000, 0), dominance.Trails.forget_dead_ends, []

    def add_and_forget(trails, *block, add=dominance.Trails.add):
        add(trails, *block)
        before = len(trails)
        forget(trails)
        sizes.append(before - len(trails))

    monkeypatch.setattr(dominance.Trails, "add", add_and_forget)
    assert alone(instance, True, table_optimum(instance)).proved
    assert sum(sizes) > 100


@pytest.mark.parametrize("cap", ["MOST_STATES", "MOST_TRAILS"])
def test_a_list_that_outgrows_its_memory_is_given_up_with_a_true_bound(cap, monkeypatch):
    monkeypatch.setattr(dominance, cap, 40)
    instance = halving_groups(150, 1, 20_000, 1)
    assert not alone(instance, False, table_optimum(instance)).proved


def test_it_does_nothing_once_told_to_stop():
    states = StateList(reduced(halving_groups(150, 1, 20_000, 1)), heaviest_first=False)
    assert states.advance(-1, 10**9, lambda: True) is None
    assert (states.work, states.is_open) == (0, True)


@pytest.mark.parametrize("workers", [1, 2])
def test_auto_proves_what_the_lp_cannot_see(workers):
    instance = halving_groups(400, 1, 100_000, 2)
    result = mkpdist.solve(instance, workers=workers)
    assert (result.status, result.value, result.certified) == ("optimal", table_optimum(instance), True)
