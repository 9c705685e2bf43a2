import itertools
import threading

import numpy as np
import pytest

from mkpdist import Instance
from mkpdist.algorithms.auto import uncompiled
from mkpdist.algorithms.auto.uncompiled import enumerate_states, sparing_the_compiler
from mkpdist.algorithms.perform import perform
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.run.pool import InlinePool
from mkpdist.run.spec import RunSpec
from tests.oracles import brute_force, side_constrained_instance, true_optimum


def correlated(seed, n, m, largest=1000):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, largest, (m, n))
    return Instance(weights.sum(axis=0) // m + rng.integers(0, largest // 2, n), weights, weights.sum(axis=1) // 2)


def spec_for(instance, name="auto", **parameters):
    algorithm = find_algorithm(name)
    return RunSpec(instance, algorithm, algorithm.parameters(parameters), 0, None, 1)


def result_of(spec):
    stop = threading.Event()
    return perform(spec, InlinePool(spec.instance, stop), stop)


@pytest.fixture
def cold(monkeypatch):
    monkeypatch.setattr(uncompiled, "is_compiled", lambda _: False)
    monkeypatch.setattr(uncompiled, "_problems", itertools.count())


@pytest.mark.parametrize("largest", [4, 1000, 2**48])
def test_optima_are_those_of_brute_force(monkeypatch, largest):
    monkeypatch.setattr(uncompiled, "_NARROW", 2)  # so that the wide pass has work to do
    for seed in range(12):
        instance = correlated(seed, 12, 1 + seed % 4, largest)
        x, proved, _ = enumerate_states(instance, -1)
        assert proved and instance.fits(np.flatnonzero(x)) and instance.c @ x == brute_force(instance)
        assert enumerate_states(instance, instance.c @ x)[:2] == (None, True)


@pytest.mark.parametrize("multiplier", [0.0, 1e-3, 7.3, 1e12, 1e30])
def test_bounds_hold_for_any_multipliers(monkeypatch, multiplier):
    monkeypatch.setattr(uncompiled, "_multipliers", lambda c, A, b: np.full(len(b), multiplier))
    for seed in range(15):
        instance = side_constrained_instance(seed)
        x, proved, _ = enumerate_states(instance, instance.least_value - 1)
        assert proved and (None if x is None else instance.c @ x) == brute_force(instance)


@pytest.mark.parametrize("numbers", ["whole", "decimal", "float"])
def test_side_constraints_are_answered_with_no_warm_up(cold, numbers):
    for seed in range(15):
        instance = side_constrained_instance(seed, numbers=numbers)
        spec, optimum = sparing_the_compiler(spec_for(instance)), true_optimum(instance)
        assert spec.algorithm.warm_up is None
        result = result_of(spec)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert result.value == (None if optimum is None else pytest.approx(float(optimum)))


def test_a_problem_of_a_spreadsheets_size_gets_the_certified_answer_of_auto(cold):
    spec = spec_for(correlated(0, 25, 5))
    quick, usual = result_of(sparing_the_compiler(spec)), result_of(spec)
    assert list(quick.stats["seconds_by_engine"]) == ["uncompiled"]
    assert (quick.status, quick.value, quick.certified) == ("optimal", usual.value, True)


def test_a_pass_that_drops_states_for_want_of_room_proves_nothing(cold):
    spec = spec_for(correlated(0, 100, 10))
    x, proved, _ = enumerate_states(spec.instance, -1)
    assert not proved and spec.instance.fits(np.flatnonzero(x))
    assert sparing_the_compiler(spec) is spec


def test_it_stands_in_only_for_auto_and_only_while_that_would_compile(cold, monkeypatch):
    easy = correlated(0, 8, 2)
    for spec in (spec_for(easy, "enumeration"), spec_for(easy, solutions=2)):
        assert sparing_the_compiler(spec) is spec
    monkeypatch.setattr(uncompiled, "_MOST_PROBLEMS", 1)
    spec = spec_for(easy)
    assert [sparing_the_compiler(spec) is spec for _ in range(2)] == [False, True]
    monkeypatch.undo()
    spec.algorithm.warm_up(spec.params)
    assert sparing_the_compiler(spec) is spec
