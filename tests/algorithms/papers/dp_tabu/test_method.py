import json
import pickle
import threading

import numpy as np
import pytest

import mkpdist
from mkpdist.algorithms.papers.dp_tabu.method import dynamic_programming
from mkpdist.algorithms.papers.dp_tabu.params import DpTabuParams
from mkpdist.algorithms.papers.dp_tabu.search_space import Remainder, list_size
from mkpdist.algorithms.perform import perform
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.kernels.dp_tabu.search import continue_search
from mkpdist.run.events import UnitRecord
from mkpdist.run.pool import InlinePool, local_pool
from mkpdist.run.spec import RunSpec
from tests.oracles import FAMILIES, all_solutions, awkward_instance, brute_force, highs_optimum
from tests.watching import new_run

BOTH = pytest.mark.parametrize("algorithm", ["dp_tabu", "pure_tabu"])
HARD = awkward_instance("correlated", 0, n=100, m=9)


def perform_with(listener, algorithm, stop, pool, instance=HARD, **parameters):
    method = find_algorithm(algorithm)
    return perform(RunSpec(instance, method, method.parameters(parameters)), pool, stop, listener)


def course(result):
    phases = [(phase["phase"], phase["value"], phase["fixed"]) for phase in result.stats["phases"]]
    return result.items, result.upper_bound, phases, result.stats["moves"], result.stats["intensifications"]


@pytest.mark.parametrize("family", FAMILIES)
def test_fixing_keeps_an_optimum_and_no_bound_lies_below_it(family):
    with_fixed_items = 0
    for seed in range(40):
        instance = awkward_instance(family, seed)
        solutions, values = all_solutions(instance)
        run = new_run(instance)
        run.offer(solutions[np.argsort(-values)[min(seed % 5, len(values) - 1)]].astype(bool))  # one of the five best
        problem = dynamic_programming(Remainder.whole(instance), DpTabuParams(max_list_items=seed % 3), run).problem

        fixed = np.setdiff1d(np.arange(instance.n), problem.free)
        remaining = (solutions[:, fixed] == np.isin(fixed, problem.taken)).all(axis=1)
        assert run.upper_bound >= values[remaining].max() == values.max()
        with_fixed_items += len(fixed) > 0
    assert with_fixed_items


@pytest.mark.parametrize("family", FAMILIES)
def test_results_against_brute_force(family):
    for seed in range(10):
        instance = awkward_instance(family, seed)
        optimum = brute_force(instance)
        assert mkpdist.solve(instance, "dp_tabu", workers=1).upper_bound == optimum  # the list holds every item
        for algorithm, parameters in (("dp_tabu", {"max_list_items": 3}), ("pure_tabu", {})):
            result = mkpdist.solve(instance, algorithm, workers=1, iterations=100, **parameters)
            assert instance.fits(result.items)
            assert result.value <= optimum <= result.upper_bound


@pytest.mark.parametrize("seed", range(3))
def test_dp_tabu_reaches_the_optimum_of_highs(seed):
    instance = awkward_instance("correlated", seed, n=35, m=3)
    result = mkpdist.solve(instance, "dp_tabu", workers=1)
    assert result.upper_bound >= result.value == highs_optimum(instance)


def test_a_published_optimum(public_data):
    result = mkpdist.solve(mkpdist.load_instance("cb5.100_0"), "dp_tabu", workers=2)
    assert result.stats["initial_value"] < result.value == 24381


def test_the_default_memory_gives_the_list_sizes_of_the_papers_tables():
    published = {5: 15, 10: 15, 15: 14, 25: 14, 30: 13, 50: 13, 100: 12}
    assert {m: list_size(DpTabuParams(), m) for m in published} == published
    assert list_size(DpTabuParams(memory=0), 5) == 0


@BOTH
def test_a_seed_decides_the_result_and_with_given_searches_the_workers_do_not(algorithm):
    def solved(seed, workers):
        options = {"searches": 3, "iterations": 150, "elite_size": 3}
        return course(mkpdist.solve(HARD, algorithm, seed=seed, workers=workers, **options))

    assert solved(1, 1) == solved(1, 2) == solved(1, 3) != solved(2, 2)


@BOTH
def test_every_worker_gets_a_search(algorithm):
    events, stop = [], threading.Event()
    perform_with(events.append, algorithm, stop, local_pool(HARD, stop, 3), iterations=20)
    searches = {event.label: event.work for event in events if isinstance(event, UnitRecord) and event.kind == "tabu"}
    assert [searches[f"round=1/{number}"] for number in range(3)] == [20, 20, 20]


def test_mechanisms_can_be_switched_off():
    instance = awkward_instance("plain", 0, n=100, m=5)
    options = {"workers": 1, "iterations": 200, "elite_size": 2, "max_list_items": 4}
    counts = {"reduction": "dp_fixed", "intensification": "intensifications", "diversification": "diversifications"}
    for switch in (None, *counts):
        stats = mkpdist.solve(instance, "dp_tabu", **options, **({switch: False} if switch else {})).stats
        assert [name for name, key in counts.items() if not stats[key]] == ([switch] if switch else [])


def test_patience_counts_rounds_in_vain_and_null_goes_on_to_the_time_limit():
    options = {"workers": 1, "iterations": 0, "complement_size": 0}
    assert mkpdist.solve(HARD, "dp_tabu", time_limit=600, **options).stats["rounds"] == 1
    assert mkpdist.solve(HARD, "dp_tabu", patience=4, **options).stats["rounds"] == 4
    assert mkpdist.solve(HARD, "pure_tabu", **options).stats["rounds"] == 1
    assert mkpdist.solve(HARD, "pure_tabu", time_limit=0.2, **options).seconds >= 0.2


@BOTH
def test_an_interrupt_at_any_event_leaves_a_solution_a_bound_and_all_stats(algorithm):
    events, stop = [], threading.Event()
    whole = perform_with(events.append, algorithm, stop, local_pool(HARD, stop, 1), iterations=50)
    for last in range(len(events)):
        seen, stop = [], threading.Event()

        def interrupt(event, seen=seen, stop=stop, last=last):
            seen.append(event)
            if len(seen) > last:
                stop.set()

        result = perform_with(interrupt, algorithm, stop, local_pool(HARD, stop, 1), iterations=50)
        assert 0 < result.value <= whole.value <= result.upper_bound
        assert json.loads(json.dumps(result.stats)).keys() == whole.stats.keys()
        assert not any(isinstance(event, UnitRecord) for event in seen[last + 1 :])


@BOTH
@pytest.mark.parametrize("endless", [{"iterations": 10**12}, {"complement_size": 10, "start_pivots": 10**12}])
def test_the_time_limit_ends_phases_that_would_take_years(algorithm, endless):
    instance = awkward_instance("correlated", 0, n=600, m=60)
    result = mkpdist.solve(instance, algorithm, workers=1, time_limit=0.3, **endless)
    assert result.status == "feasible"
    assert result.value > 0.98 * result.upper_bound


class ReadOnlyPool(InlinePool):
    """Hands over arguments and results as a cluster does."""

    @staticmethod
    def sent(data):
        buffers = []
        header = pickle.dumps(data, protocol=5, buffer_callback=buffers.append)
        return pickle.loads(header, buffers=[bytes(buffer.raw()) for buffer in buffers])

    def submit(self, task):
        super().submit(self.sent(task))

    def next_done(self):
        return self.sent(super().next_done())


def test_slices_survive_the_way_to_another_process(monkeypatch):
    stop = threading.Event()
    expected = perform_with(None, "dp_tabu", stop, InlinePool(HARD, stop), iterations=300, elite_size=3)
    monkeypatch.setattr("mkpdist.algorithms.papers.dp_tabu.tabu.CHECKS_IN_A_SLICE", 1)
    events = []
    result = perform_with(events.append, "dp_tabu", stop, ReadOnlyPool(HARD, stop), iterations=300, elite_size=3)
    assert course(result) == course(expected)
    assert any(isinstance(event, UnitRecord) and event.outcome == "paused" for event in events)
    assert len(continue_search.signatures) == 1
