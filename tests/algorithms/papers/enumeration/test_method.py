import itertools
import json
import threading

import numpy as np
import pytest

import mkpdist
from mkpdist.algorithms.tree.frontier import Branch, Frontier
from mkpdist.algorithms.tree.subtree import Strategy, whole
from mkpdist.config.compose import plan_sweep
from mkpdist.formats.catalogue import best_known
from mkpdist.formats.sources import resolve_instances
from mkpdist.run.events import Checkpoint, Improvement, Notice
from mkpdist.run.pool import local_pool
from tests.oracles import (
    FAMILIES,
    all_solutions,
    awkward_instance,
    brute_force,
    highs_optimum,
    side_constrained_instance,
    true_optimum,
)
from tests.watching import after_units, watched

SWITCHES = ("local_propagation", "second_propagation", "global_propagation")


def prove(instance, workers=1, **parameters):
    result = mkpdist.solve(instance, "enumeration", workers=workers, **parameters)
    assert result.status == "optimal"
    assert instance.fits(result.items)
    assert result.value == result.upper_bound == instance.value_of(result.items)
    return result


def meet_in_the_middle(instance):
    """The optimum of up to about 26 items, with no LP and no floating point."""
    half = instance.n // 2
    x, y = ((np.arange(2**size)[:, None] >> np.arange(size)) & 1 for size in (half, instance.n - half))
    spare, value = instance.b - x @ instance.A[:, :half].T, x @ instance.c[:half]
    used, more = y @ instance.A[:, half:].T, y @ instance.c[half:]
    fits = np.ones((len(x), len(y)), bool)
    for i in range(instance.m):
        fits &= spare[:, i, None] >= used[:, i]
    return int((value[:, None] + more)[fits].max())


@pytest.mark.parametrize("family", FAMILIES)
def test_equals_brute_force(family):
    for seed in range(40):
        instance = awkward_instance(family, seed)
        optimum = brute_force(instance)
        assert prove(instance).value == optimum
        assert prove(instance, start="greedy").value == optimum


@pytest.mark.parametrize("family", FAMILIES)
def test_equals_exhaustive_search_on_two_blocks_of_columns(family):
    for seed in range(4):
        instance = awkward_instance(family, seed, n=21, m=2 + seed)
        assert prove(instance, start="greedy").value == meet_in_the_middle(instance)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_papers_method_equals_brute_force_with_any_switches(family):
    for seed, switches in enumerate(list(itertools.product([True, False], repeat=3)) * 3):
        instance = awkward_instance(family, seed)
        chosen = dict(zip(SWITCHES, switches, strict=True))
        assert prove(instance, branching="reduced_cost", start="greedy", **chosen).value == brute_force(instance)


@pytest.mark.parametrize("family", ["plain", "correlated", "ties", "zeros", "duplicates"])
def test_equals_highs(family):
    for seed, (n, m) in enumerate([(45, 2), (35, 5), (28, 30)]):
        instance = awkward_instance(family, seed, n, m)
        optimum = highs_optimum(instance)
        assert prove(instance, workers=1 + seed).value == optimum
        assert prove(instance, branching="reduced_cost", order="outside_in").value == optimum


@pytest.mark.parametrize("numbers", ["whole", "decimal", "float"])
def test_side_constraints_equal_brute_force(numbers):
    for seed in range(50):
        instance = side_constrained_instance(seed, numbers=numbers)
        result, optimum = mkpdist.solve(instance, "enumeration", workers=1), true_optimum(instance)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert result.value == pytest.approx(optimum)
        by_paper = mkpdist.solve(instance, "enumeration", workers=1, branching="reduced_cost", start="greedy")
        assert (by_paper.status, by_paper.value) == (result.status, pytest.approx(optimum))


def with_random_rules(seed, n=45):
    instance, rng = awkward_instance("correlated", seed, n, 3), np.random.default_rng(seed)
    pairs = [rng.choice(n, 2, replace=False).tolist() for _ in range(n)]
    numbers = instance.c, instance.A, instance.b
    return mkpdist.Instance(*numbers, at_most_one=pairs[::2], requires=pairs[1::2], exactly_one=[[0, 1, 2], [3, 4]])


def test_rules_groups_and_minimums_equal_highs():
    generated = resolve_instances("gen:choice:n60:m4:g12:s0-1") + resolve_instances("gen:multidemand:n28:m3:q2:s0-1")
    for instance in [*generated, *map(with_random_rules, range(4))]:
        assert prove(instance, start="greedy").value == prove(instance, workers=2).value == highs_optimum(instance)


def test_a_problem_whose_lp_alone_has_solutions_is_proved_infeasible_and_resumes_without_one():
    weights = np.random.default_rng(0).integers(0, 100, (7, 26))
    halves = (weights.sum(axis=1) // 2).tolist()
    instance = mkpdist.Instance(np.zeros(26), weights, halves, minimums=halves)
    first, second = ((np.arange(2**13)[:, None] >> np.arange(13) & 1) @ branch.T for branch in np.hsplit(weights, 2))
    assert not set(map(tuple, first.tolist())) & set(map(tuple, (halves - second).tolist()))
    stopped, events = watched("enumeration", instance, after_units(1), start="greedy")
    assert (stopped.status, stopped.stats["start_value"]) == ("unknown", None)
    saved = [event for event in events if isinstance(event, Checkpoint)][-1]
    assert watched("enumeration", instance, resume=saved, start="greedy")[0].status == "infeasible"


def test_a_cost_takes_a_start_and_a_known_value_in_its_own_sense():
    instance = mkpdist.Instance([4, 3, 5, 6], [[2, 2, 3, 5]], [None], minimums=[5], sense="min")
    for given in ({}, {"start_items": [0, 2]}, {"lower_bound": 8}, {"lower_bound": 2}):
        assert mkpdist.solve(instance, "enumeration", **given).value == 6
    for given, cause in (({"start_items": [0]}, "start_items"), ({"start": "lp_tabu"}, "side constraints")):
        with pytest.raises(mkpdist.InputError, match=cause):
            mkpdist.solve(instance, "enumeration", **given)


def test_each_propagation_saves_nodes():
    instance = awkward_instance("correlated", 0, 50, 5)

    def nodes(*on):
        return prove(instance, branching="reduced_cost", **{name: name in on for name in SWITCHES}).stats["nodes"]

    assert max(nodes(name) for name in SWITCHES) < nodes()
    assert nodes(*SWITCHES) < nodes("local_propagation")


def test_more_items_than_a_frame_holds():
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 30, 1100)
    profits, capacity = weights * 2 + 1, int(weights.sum()) // 2
    best = np.zeros(capacity + 1, np.int64)
    for profit, weight in zip(profits, weights, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + profit)
    assert prove(mkpdist.Instance(profits, [weights], [capacity]), start="greedy").value == best[-1]


def test_a_given_start_or_bound_is_used_and_a_false_bound_does_no_harm():
    instance = awkward_instance("correlated", 2, 50, 5)
    alone = prove(instance, start="greedy")
    for given in ({"start_items": alone.items}, {"lower_bound": alone.value}):
        helped = prove(instance, start="greedy", **given)
        assert helped.value == alone.value
        assert helped.stats["nodes"] < alone.stats["nodes"]
    result, events = watched("enumeration", instance, start="greedy", lower_bound=alone.value + 50)
    assert (result.status, result.value) == ("optimal", alone.value)
    assert any(isinstance(event, Notice) for event in events)
    assert prove(instance, lower_bound=1e30).value == alone.value
    assert prove(instance, start="lp_tabu", start_iterations=100).value == alone.value


@pytest.mark.parametrize(("items", "cause"), [([0, 0], "twice"), ([50], "from 0 to 49"), (list(range(50)), "capacity")])
def test_a_bad_start_is_refused(items, cause):
    with pytest.raises(mkpdist.InputError, match=cause):
        prove(awkward_instance("correlated", 2, 50, 5), start_items=items)


def test_a_bad_start_is_refused_before_a_sweep_starts():
    with pytest.raises(mkpdist.InputError, match="from 0 to 19"):
        plan_sweep(["instances=gen:cb:n20:m3", "algorithm=enumeration", "algorithm.start_items=[99]"])


def test_a_start_that_fits_only_the_exact_weights_does_no_harm():
    instance = mkpdist.Instance([3, 3, 3, 4, 4], [[0.1 + 0.2] * 3 + [0.45, 0.45 - 1e-15]], [0.9])
    assert prove(instance, start_items=[3, 4]).value == 8


def test_with_no_time_it_is_still_greedy_and_bounded():
    instance = awkward_instance("correlated", 0, 14, 3)
    result = mkpdist.solve(instance, "enumeration", time_limit=0)
    assert result.value <= all_solutions(instance)[1].max() <= result.upper_bound
    assert not any(instance.fits([*result.items, j]) for j in set(range(14)) - set(result.items))


@pytest.fixture(scope="module")
def hard():
    instance = mkpdist.load_instance("gen:cb:n100:m10:t0.25:s1")
    return instance, prove(instance)


def test_what_is_left_of_k_and_the_fixed_items_admit_the_optimum(hard):
    instance, optimum = hard
    result, _ = watched(
        "enumeration", instance, after_units(3), order="outside_in", start="greedy", lower_bound=optimum.value
    )
    stats, k = result.stats, len(optimum.items)
    assert result.value < optimum.value <= result.upper_bound
    assert stats["k_min"] < stats["k_left"][0] <= k <= stats["k_left"][1] <= stats["k_max"]
    plane = next(plane for plane in stats["hyperplanes"] if plane["k"] == k)
    assert plane["outcome"] == "open" and plane["fixed"] > 0
    assert set(plane["fixed_to_1"]) <= set(optimum.items)
    assert not set(plane["fixed_to_0"]) & set(optimum.items)


@pytest.mark.parametrize("kinds", [("scouting",), ("hyperplane", "subtree")])
def test_an_interrupted_proof_goes_on_with_other_workers(hard, kinds):
    instance, optimum = hard
    stopped, events = watched("enumeration", instance, after_units(4, kinds), workers=2)
    assert stopped.status == "feasible"
    saved = [event for event in events if isinstance(event, Checkpoint)][-1]
    saved.state.update(json.loads(json.dumps(saved.state)))
    result, later = watched("enumeration", instance, workers=3, resume=saved)
    assert (result.status, result.value) == ("optimal", optimum.value)
    assert all(event.upper_bound >= optimum.value for event in events + later if isinstance(event, Improvement))
    assert result.stats["nodes"] < 1.5 * optimum.stats["nodes"]


def test_one_hard_hyperplane_keeps_every_worker_busy(hard):
    instance, optimum = hard
    k, stop, busy = len(optimum.items), threading.Event(), []
    run = mkpdist.Run(instance, pool := local_pool(instance, stop, 3), stop)
    frontier = Frontier(run, [Branch("k", k, k, np.inf)], [[whole(instance.n)._replace(fewest=k, most=k)]], Strategy())
    frontier.search(lambda: busy.append(len(frontier.running)))
    pool.close()
    assert (run.value, run.proved) == (optimum.value, True)
    assert np.median(busy) == 2  # the other two work on while one reports


def test_one_worker_repeats_itself_and_item_order_does_not_matter(hard):
    instance, first = hard
    again = prove(instance)
    assert (again.items, again.stats["nodes"]) == (first.items, first.stats["nodes"])
    order = np.random.default_rng(0).permutation(instance.n)
    assert prove(mkpdist.Instance(instance.c[order], instance.A[::-1, order], instance.b[::-1])).value == first.value


@pytest.mark.parametrize("algorithm", ["enumeration", "auto"])
def test_published_optima(public_data, algorithm):
    names = ["classical", "cb5.100", "cb10.100_20-29", "cb5.250_25-28", "cb30.100_22", "cb5.500_20"]
    for instance in (instance for name in names for instance in resolve_instances(name)):
        result = mkpdist.solve(instance, algorithm, workers=1)
        assert (instance.name, result.status, result.value) == (instance.name, "optimal", best_known(instance))
