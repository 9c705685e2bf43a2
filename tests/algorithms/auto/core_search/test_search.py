import numpy as np
import pytest

import mkpdist
from mkpdist import Instance
from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto.core_search.episodes import CoreSearch
from mkpdist.formats.catalogue import best_known
from mkpdist.relaxation.lp import relax
from tests.oracles import FAMILIES, awkward_instance, brute_force, highs_optimum
from tests.watching import new_run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def started(instance, **budget):
    run = new_run(instance, **budget)
    return run, CoreSearch(run, greedy.start(instance, run))


def search_for(run, search, episodes, seconds, in_flight=1):
    """The run checks every solution that it is offered."""
    for _ in range(episodes // in_flight):
        for _ in range(in_flight):
            search.submit(seconds)
        while run.pending:
            search.absorb(*run.next_result())
    return run.value


@pytest.mark.parametrize("family", FAMILIES)
def test_it_finds_the_optimum_of_small_awkward_instances(family):
    for seed in range(10):
        instance = awkward_instance(family, seed)
        optimum, (run, search) = brute_force(instance), started(instance, seed=seed)
        assert any(search_for(run, search, 3, 0.001, in_flight=3) == optimum for _ in range(30)), seed


@pytest.mark.parametrize(
    "instance",
    [
        Instance([5], [[3]], [2]),
        Instance([5], [[3]], [3]),
        Instance([0, 0], [[0, 1]], [0]),
        Instance([7] * 300, [[2] * 300], [101]),
        Instance([2**50, 1, 2**49], [[2**50, 1, 2**50], [1, 2**50, 0]], [2**50 + 1, 2**50 - 1]),
    ],
)
def test_it_goes_on_giving_episodes_when_nothing_is_left_to_find(instance):
    run, search = started(instance)
    assert search_for(run, search, 30, 0.0002) == mkpdist.solve(instance, "enumeration", workers=1).value


@pytest.mark.parametrize(("n", "m"), [(20_000, 3), (300, 150)])
def test_it_improves_on_greedy_with_more_items_or_rows_than_the_fit_sees(n, m):
    run, search = started(awkward_instance("correlated", 0, n, m))
    first = run.value
    assert search_for(run, search, 6, 0.01) > first


def test_it_finds_a_first_solution_and_then_the_optimum_with_minimums():
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 1000, (12, 40))
    halves = (weights.sum(axis=1) // 2).tolist()
    instance = Instance(
        rng.integers(-500, 1000, 40), weights, halves[:6] + [None] * 6, minimums=[None] * 6 + halves[6:]
    )
    run = new_run(instance)
    search, optimum = CoreSearch(run, relax(instance.c, instance.A, instance.b)), highs_optimum(instance)
    assert not run.has_solution
    assert any(search_for(run, search, 1, 0.002) == optimum for _ in range(200))


def test_a_seed_gives_one_result():
    def outcome(seed):
        run, search = started(awkward_instance("correlated", 0, 250, 30), seed=seed)
        search_for(run, search, 4, 0.003, in_flight=2)
        return run.items.tolist(), search.visits

    assert outcome(0) == outcome(0) != outcome(1)


def test_episodes_must_beat_a_solution_found_elsewhere():
    instance = awkward_instance("correlated", 0, 40, 5)
    run, search = started(instance)
    search_for(run, search, 1, 0)
    assert run.offer(mkpdist.solve(instance, "enumeration", workers=1).items)
    search.submit(0.005)
    finding = run.next_result()[1]
    assert finding.items is None
    assert finding.visits > 1000


def test_an_episode_does_nothing_once_time_is_up():
    run, search = started(awkward_instance("correlated", 0, 250, 30), time_limit=0)
    search_for(run, search, 2, np.inf)
    assert search.visits == 0


def test_the_units_of_a_row_do_not_matter(public_data):
    instance = mkpdist.load_instance("cb30.100_0")
    factors = 10 ** (np.arange(instance.m) % 7)
    run, search = started(Instance(instance.c, instance.A * factors[:, None], instance.b * factors))
    assert any(search_for(run, search, 1, 0.02) == best_known(instance) for _ in range(40))
