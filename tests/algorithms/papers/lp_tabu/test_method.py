import json

import pytest

import mkpdist
from mkpdist import Instance
from mkpdist.algorithms.papers.lp_tabu import LpTabuParams, tabu_start
from mkpdist.algorithms.papers.lp_tabu.search import begin
from mkpdist.errors import InputError
from mkpdist.formats.catalogue import best_known
from mkpdist.formats.sources import resolve_instances
from mkpdist.relaxation.lp import relax
from tests.oracles import FAMILIES, all_solutions, awkward_instance, brute_force
from tests.watching import new_run

SAMPLE = Instance([12, 12, 9, 8, 8], [[11, 12, 10, 10, 10]], [30])  # section 3


def solve(instance, workers=1, **parameters):
    return mkpdist.solve(instance, "lp_tabu", workers=workers, **parameters)


@pytest.mark.parametrize(("k", "bound", "items"), [(2, 24, [0, 1]), (3, 25, [2, 3, 4])])
def test_the_hyperplanes_of_the_worked_example(k, bound, items):
    search = begin(SAMPLE, LpTabuParams(), k, relax(SAMPLE.c, SAMPLE.A, SAMPLE.b, k))
    assert (search.lp_bound, search.radius, search.solution().tolist()) == (pytest.approx(bound), 0, items)


def test_the_worked_example():
    assert relax(SAMPLE.c, SAMPLE.A, SAMPLE.b, 1).bound == pytest.approx(12)
    result = solve(SAMPLE)
    assert (result.status, result.value, result.items) == ("optimal", 25, [2, 3, 4])
    assert result.stats["lp_bound"] == pytest.approx(30.3)
    assert result.stats["lp_gap_percent"] == pytest.approx(100 * 5.3 / 30.3)
    assert (result.stats["k_best"], result.stats["moves_to_best"]) == (3, 0)


@pytest.mark.parametrize("family", FAMILIES)
def test_bounds_and_item_counts_hold_against_brute_force(family):
    for seed in range(12):
        instance = awkward_instance(family, seed)
        x, values = all_solutions(instance)
        result = solve(instance, running_list=400, core=[None, 4][seed % 3 == 0])
        assert instance.fits(result.items)
        assert result.value <= values.max() <= result.upper_bound
        better = x[values > result.stats["start_value"]].sum(axis=1)
        assert all(result.stats["k_min"] <= k <= result.stats["k_max"] for k in better)
        json.dumps(result.stats, allow_nan=False)


@pytest.mark.parametrize("lower_bound", [0, 0.9, 1, 1.001, 5, 1e30])
def test_the_bound_holds_whatever_the_lower_bound_claims(lower_bound):
    for seed in range(6):
        instance = awkward_instance("correlated", seed, 14, 3)
        optimum = brute_force(instance)
        result = solve(instance, lower_bound=lower_bound * optimum, hyperplanes=[None, 1][seed % 2])
        assert result.value <= optimum <= result.upper_bound
        assert result.value == optimum or seed % 2 or lower_bound > 1


def test_a_seed_gives_one_result_on_any_number_of_workers():
    def outcome(**budget):
        result = solve(awkward_instance("correlated", 0, 150, 9), running_list=30_000, hyperplanes=4, **budget)
        searches = [(each["k"], each["best"], each["moves"], each["outcome"]) for each in result.stats["hyperplanes"]]
        return result.items, result.upper_bound, result.stats["moves_to_best"], searches

    assert outcome(workers=1) == outcome(workers=3) == outcome(workers=2)


def test_it_finds_the_classical_optima(public_data):
    def finds_optimum(instance):
        # The default list only makes each search go on for longer, so it is tried last, to save time.
        lists = (400, 4000, LpTabuParams().running_list)
        return any(solve(instance, running_list=size).value == best_known(instance) for size in lists)

    instances = resolve_instances("classical")
    assert len(instances) == 55
    assert [instance.name for instance in instances if not finds_optimum(instance)] == []


def test_the_paper_s_radius_alone_shuts_out_an_optimum(public_data):
    instance = mkpdist.load_instance("weish02")
    narrow = solve(instance, widen=False)
    assert narrow.value < best_known(instance) == solve(instance).value
    assert {search["outcome"] for search in narrow.stats["hyperplanes"]} <= {"no_move", "bounded"}


def test_limits_on_moves_and_hyperplanes():
    instance = awkward_instance("correlated", 0, 100, 9)
    searches = solve(instance, iterations=50, hyperplanes=2).stats["hyperplanes"]
    bounds = [lp.bound for k in range(101) if (lp := relax(instance.c, instance.A, instance.b, k))]
    assert [search["moves"] for search in searches] == [50, 50]
    assert sorted(search["lp_bound"] for search in searches) == sorted(bounds)[-2:]


@pytest.mark.parametrize("time_limit", [0, 0.2])
def test_a_time_limit_ends_an_endless_search(time_limit):
    instance = awkward_instance("correlated", 0, 3000, 17)
    result = solve(instance, time_limit=time_limit, running_list=10**15)
    assert 0 < result.value < result.upper_bound
    assert instance.fits(result.items)


def test_stats_are_in_the_user_s_units():
    whole = awkward_instance("correlated", 0, 30, 5)
    plain, tenths = (solve(Instance(c, whole.A, whole.b), iterations=100).stats for c in (whole.c, whole.c / 10))
    for key in ("lp_bound", "best"):
        assert max(search[key] or 0 for search in tenths["hyperplanes"]) == pytest.approx(
            max(search[key] or 0 for search in plain["hyperplanes"]) / 10
        )


@pytest.mark.parametrize("given", [{"running_list": 1}, {"core": 0}, {"tabu": "tenure"}, {"radius_factor": -1}])
def test_bad_parameters_are_named(given):
    with pytest.raises(InputError, match=next(iter(given))):
        solve(SAMPLE, **given)


def test_a_start_for_another_algorithm_leaves_its_stats_alone():
    instance = awkward_instance("correlated", 0, 150, 9)
    run = new_run(instance)
    tabu_start(instance, run, 300)
    assert run.value > solve(instance, iterations=0).value
    assert (run.stats, run.pending) == ({}, 0)
