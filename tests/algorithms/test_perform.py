"""Arbitrary floats from end to end, against brute force in exact fractions."""

import threading
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from mkpdist import Instance
from mkpdist.algorithms.perform import perform
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.events import Improvement, Notice
from mkpdist.run.parameters import NoParams
from mkpdist.run.pool import local_pool
from mkpdist.run.spec import RunSpec
from tests.oracles import all_solutions, selections, side_constrained_instance


def best_mask(instance, _, unit):
    x, values = all_solutions(instance)
    return x[values.argmax()].astype(bool) if len(x) else None


def exhaustive(instance, params, run):
    for mask in run.map(best_mask, [None]):
        if mask is not None:
            run.offer(mask)
    run.bound(run.value)


def unproved(instance, params, run):
    run.offer(best_mask(instance, None, None))


def performed(instance, function, time_limit=None):
    stop, events = threading.Event(), []
    spec = RunSpec(instance, Algorithm("test", "", function, NoParams), NoParams(), time_limit=time_limit)
    return perform(spec, local_pool(instance, stop, 1), stop, events.append), events


def exact(numbers):
    """Short decimals stand for themselves, other floats for their binary value."""
    return np.vectorize(lambda x: Fraction(str(x)) if len(str(x)) < 12 else Fraction(x), otypes=[object])(numbers)


def float_instance(family, seed):
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(3, 8)), int(rng.integers(1, 4))
    profits, weights = rng.random(n), rng.random((m, n))
    if family == "tenths":
        weights = rng.integers(1, 8, (m, n)) * 0.1
    if family == "magnitudes":
        profits, weights = 10 ** rng.uniform(-12, 12, n), 10 ** rng.uniform(-30, 12, (m, n))
    if family == "tiny":
        profits, weights = profits * 1e-310, weights * 1e-310
    capacities = weights @ (rng.random(n) < 0.6)  # met or missed in the last digit
    return profits, weights, capacities


@pytest.mark.parametrize("family", ["uniform", "tenths", "magnitudes", "tiny"])
def test_answers_fit_and_bounds_hold_for_the_numbers_given(family):
    for seed in range(25):
        numbers = float_instance(family, seed)
        profits, weights, capacities = map(exact, numbers)
        selections = map(np.array, product([0, 1], repeat=len(profits)))
        optimum = max(profits @ x for x in selections if (weights @ x <= capacities).all())
        result, events = performed(Instance(*numbers), exhaustive)
        for state in [result, *(event for event in events if isinstance(event, Improvement))]:
            assert (weights[:, list(state.items)].sum(axis=1) <= capacities).all()
            assert state.upper_bound >= float(optimum) >= state.value * (1 - 1e-15)
        assert result.status == "optimal"
        assert float(optimum) - result.value <= result.precision <= max(1e-10 * profits.sum(), 1e-300)


def near_misses():
    """The three best items exceed the capacity by 1e-16; the best that fits is worth 8."""
    return Instance([3, 3, 3, 4, 4], [[0.1 + 0.2] * 3 + [0.45, 0.45]], [0.9])


def test_a_near_miss_is_cut_off_and_the_optimum_proved():
    result, _ = performed(near_misses(), exhaustive)
    assert (result.status, result.value, result.upper_bound, result.items) == ("optimal", 8, 8, [3, 4])


def test_a_heuristic_gets_a_second_try_and_claims_nothing():
    result, events = performed(Instance([3, 3, 3, 4, 4], [[0.1 + 0.2] * 3 + [0.44, 0.44]], [0.9]), unproved)
    assert (result.status, result.items) == ("feasible", [3, 4])
    assert any(isinstance(event, Notice) and "last digits" in event.text for event in events)


def test_without_time_a_near_miss_is_repaired_and_not_called_optimal():
    def hasty(instance, params, run):
        run.offer([0, 1, 2])
        run.bound(run.value)

    result, _ = performed(near_misses(), hasty, time_limit=0)
    assert (result.status, result.value, result.upper_bound) == ("feasible", 6, 9)


def test_noisy_decimals_may_still_fill_the_capacity():
    result, _ = performed(Instance([31, 31, 31, 45, 45], [[0.1 + 0.2] * 3 + [0.45, 0.45]], [0.9]), unproved)
    assert result.items == [3, 4]


def test_a_later_search_keeps_the_units_of_the_profits():
    # Item 0 fills the capacity alone, so with weights rounded up it never fits; the other profits must not grow for it.
    result, _ = performed(Instance([1e6 / 3, 1 / 3, 1 / 7], [[1 / 3, 1e-20, 1e-20]], [1 / 3]), unproved)
    assert result.items == [0]


@pytest.mark.parametrize("numbers", ["whole", "decimal", "float"])
def test_side_constraints_give_the_true_optimum_or_a_true_infeasibility(numbers):
    statuses = set()
    for seed in range(120):
        instance = side_constrained_instance(seed, numbers=numbers)
        solutions = selections(instance)
        result, _ = performed(instance, exhaustive)
        statuses.add(result.status)
        assert result.flaw(instance) is None
        if solutions:
            optimum = solutions[0][0]
            assert result.status == "optimal"
            assert result.items in [items for _, items in solutions]
            assert result.lower_bound - 1e-12 <= optimum <= result.upper_bound + 1e-12
        else:
            assert (result.status, result.value, result.items, result.bound) == ("infeasible", None, [], None)
    assert statuses == {"optimal", "infeasible"}
