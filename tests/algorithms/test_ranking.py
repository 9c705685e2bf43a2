import json
from dataclasses import asdict

import pytest

from mkpdist import Instance, load_instance, solve
from mkpdist.run.events import Checkpoint, UnitRecord
from tests.oracles import FAMILIES, awkward_instance, selections, side_constrained_instance
from tests.watching import after_units, watched


def assert_ranks_like_brute_force(instance, count, algorithm="auto"):
    truth = selections(instance)
    result = solve(instance, algorithm, solutions=count, workers=1)
    assert [it.value for it in result.solutions] == pytest.approx([value for value, _ in truth[:count]], abs=1e-9)
    assert all(it.proved and it.items in [items for _, items in truth] for it in result.solutions)
    assert len({tuple(it.items) for it in result.solutions}) == len(result.solutions)
    assert result.flaw(instance) is None
    if truth:
        assert (result.status, result.items) == ("optimal", result.solutions[0].items)
        assert result.ranking_is_complete


@pytest.mark.parametrize("numbers", ["whole", "decimal", "float"])
def test_the_best_with_side_constraints_are_those_of_brute_force(numbers):
    for seed in range(30):
        assert_ranks_like_brute_force(side_constrained_instance(seed, n=9, numbers=numbers), 2 + seed % 9)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_best_of_a_pure_problem_are_those_of_brute_force(family):
    assert_ranks_like_brute_force(awkward_instance(family, 0, n=10), 7)
    assert_ranks_like_brute_force(awkward_instance(family, 1, n=10), 4, "enumeration")


def test_selections_that_fit_only_the_rounded_weights_are_not_ranked():
    assert_ranks_like_brute_force(Instance([3, 3, 3, 4, 4], [[0.1 + 0.2] * 3 + [0.45, 0.45]], [0.9]), 40)


def test_one_solution_is_listed_without_being_asked_for():
    assert solve(Instance([1, 2, 4], [1, 2, 4], 6)).solutions == [(6, [1, 2], True)]


def test_without_time_nothing_is_called_proved():
    result = solve(load_instance("gen:cb:n200:m10"), solutions=3, time_limit=0)
    assert [it.proved for it in result.solutions] == [False]
    assert not result.ranking_is_complete


def test_an_interrupted_ranking_resumes_where_it_was():
    instance = load_instance("gen:cb:n30:m3")
    whole, events = watched("auto", instance, solutions=6)
    units = [event for event in events if isinstance(event, UnitRecord)]
    stopped, events = watched("auto", instance, after_units(len(units) // 2, {it.kind for it in units}), solutions=6)
    assert not stopped.ranking_is_complete
    last = [event for event in events if isinstance(event, Checkpoint)][-1]
    resumed, events = watched("auto", instance, resume=Checkpoint(**json.loads(json.dumps(asdict(last)))), solutions=6)
    assert [(it.value, it.proved) for it in resumed.solutions] == [(it.value, True) for it in whole.solutions]
    assert sum(isinstance(event, UnitRecord) for event in events) < len(units)
