import json
import threading
from pathlib import Path

import numpy as np
import pytest

import mkpdist
from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto.method import AutoParams, auto, warm_up
from mkpdist.algorithms.auto.policy import Policy
from mkpdist.algorithms.auto.proof import Proof
from mkpdist.kernels.swap_search import visit_best_first
from mkpdist.kernels.undominated import decide
from mkpdist.problem.arrays import Matrix
from mkpdist.run.events import Checkpoint, Improvement, Notice, UnitRecord
from tests.oracles import (
    FAMILIES,
    awkward_instance,
    brute_force,
    highs_optimum,
    side_constrained_instance,
    true_optimum,
)
from tests.watching import after_units, new_run, watched


def on_a_driven_clock(instance, seconds_a_unit, stop_when=lambda event: False, seconds_a_reading=0.0, **parameters):
    """Time passes only when a unit ends or the clock is read, so the path is the same on any machine."""
    now, events, stop = 0.0, [], threading.Event()

    def clock():
        nonlocal now
        now += seconds_a_reading
        return now

    def listen(event):
        nonlocal now
        now += seconds_a_unit * isinstance(event, UnitRecord)
        events.append(event)
        if stop_when(event):
            stop.set()

    run = new_run(instance, stop, listener=listen, clock=clock)
    auto(instance, AutoParams(**parameters), run)
    return run.result(), events


def notices(events):
    return [event.text for event in events if isinstance(event, Notice)]


@pytest.mark.parametrize("family", FAMILIES)
def test_equals_brute_force(family):
    for seed in range(20):
        instance = awkward_instance(family, seed)
        result = mkpdist.solve(instance, workers=1 + seed % 2)
        assert (result.status, result.value) == ("optimal", brute_force(instance))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("numbers", ["whole", "decimal", "float"])
def test_equals_brute_force_with_side_constraints(numbers):
    for seed in range(40):
        instance = side_constrained_instance(seed, numbers=numbers)
        result, optimum = mkpdist.solve(instance, workers=1 + seed % 2), true_optimum(instance)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        assert optimum is None or result.value == pytest.approx(optimum, rel=1e-9, abs=1e-8), seed


@pytest.fixture(scope="module")
def hard():
    instance = mkpdist.load_instance("gen:cb:n100:m30:t0.75:s2")
    return instance, mkpdist.solve(instance, "enumeration").value


def test_both_bounds_improve_and_stay_valid_on_the_way_to_the_proof(hard):
    instance, optimum = hard
    result, events = on_a_driven_clock(instance, 0.01)
    steps = [event for event in events if isinstance(event, Improvement)]
    assert (result.status, result.value, result.certified) == ("optimal", optimum, True)
    assert all(step.value <= optimum <= step.upper_bound for step in steps)
    assert len({step.value for step in steps}) > 2
    assert len({step.upper_bound for step in steps}) > 4
    assert not notices(events)


def test_gap_ends_the_run_early_with_a_true_bound(hard):
    instance, optimum = hard
    result = mkpdist.solve(instance, gap=0.003)
    assert result.status == "feasible"
    assert result.value <= optimum <= result.upper_bound <= result.value / (1 - 0.003)


def test_gap_is_a_share_of_the_lower_bound_of_a_cost(hard):
    packing, optimum = hard
    needs = packing.weights.sum(axis=1) - packing.capacities  # what a packing leaves out covers these
    covering = mkpdist.Instance(packing.profits, packing.weights, [None] * packing.m, minimums=needs, sense="min")
    result = mkpdist.solve(covering, gap=0.01)
    assert result.status == "feasible"
    assert result.lower_bound <= packing.profits.sum() - optimum <= result.value <= 1.01 * result.lower_bound


@pytest.mark.parametrize("units", [2, 14])
def test_it_goes_on_from_a_checkpoint(hard, units):
    instance, optimum = hard
    stopped, events = watched("auto", instance, after_units(units, ("hyperplane", "subtree")), workers=2)
    assert stopped.status == "feasible"
    saved = [event for event in events if isinstance(event, Checkpoint)][-1]
    saved.state.update(json.loads(json.dumps(saved.state)))
    result, _ = watched("auto", instance, resume=saved)
    assert (result.status, result.value) == ("optimal", optimum)


@pytest.mark.parametrize("source", ["gen:choice:n200:m5:g20:t0.5", "gen:multidemand:n70:m5:q2:t0.25"])
def test_it_goes_on_from_a_checkpoint_with_side_constraints(source):
    instance = mkpdist.load_instance(source)
    stopped, events = watched("auto", instance, after_units(1, ("scouting",)))
    assert stopped.status in ("feasible", "unknown")
    result, _ = watched("auto", instance, resume=[event for event in events if isinstance(event, Checkpoint)][-1])
    assert (result.status, result.value) == ("optimal", mkpdist.solve(instance, "enumeration").value)


def test_it_says_when_a_proof_is_out_of_reach(monkeypatch):
    monkeypatch.setattr("mkpdist.algorithms.auto.method.POLICY", Policy(longest_slice=0.003))
    instance = mkpdist.load_instance("gen:cb:n500:m30:t0.25")
    result, events = on_a_driven_clock(
        instance, 0.25, lambda event: isinstance(event, Notice) or getattr(event, "start", 0) > 200
    )
    assert ["out of reach" in text for text in notices(events)] == [True]
    assert result.status == "feasible"


def test_what_highs_proves_is_not_called_certified():
    rng = np.random.default_rng(1)
    weights, kinds = rng.integers(1, 1000, (3, 12)), rng.integers(0, 12, 1500)
    profits = weights.sum(axis=0) // 3 + rng.integers(0, 200, 12)
    instance = mkpdist.Instance(profits[kinds], weights[:, kinds], weights[:, kinds].sum(axis=1) // 3)
    result, _ = on_a_driven_clock(instance, 0.1)
    assert (result.status, result.value) == ("optimal", highs_optimum(instance))
    assert (result.bound_by, result.certified) == ("highs", False)


def test_a_run_that_highs_has_whole_warns_and_ends_at_its_gap():
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 1000, (300, 800)) * (rng.random((300, 800)) < 0.03)
    instance = mkpdist.Instance(rng.integers(1, 1000, 800), weights, weights.sum(axis=1) // 2)
    result, events = on_a_driven_clock(instance, 0, seconds_a_reading=1, gap=0.1)
    assert ["HiGHS takes over" in text for text in notices(events)] == [True]
    assert result.upper_bound <= result.value / (1 - 0.1)
    assert result.stats["solver_status"] == "stopped"


def test_a_large_sparse_model_is_never_held_in_full(monkeypatch):
    rng, (m, n) = np.random.default_rng(0), (3000, 9000)
    entries = np.repeat(np.arange(m), 8), rng.integers(0, n, 8 * m), rng.integers(1, 100, 8 * m)
    instance = mkpdist.Instance(rng.integers(1, 100, n), Matrix.from_entries((m, n), *entries), np.full(m, 200))
    monkeypatch.setattr(instance.matrix, "dense", lambda: pytest.fail("it was made dense"))
    packed = greedy.sparse_packing(instance, lambda: False)
    assert instance.fits(packed)
    assert not (~packed & instance.matrix.fitting(instance.b - instance.matrix.times(packed))).any()
    result = mkpdist.solve(instance, gap=0.2)
    assert instance.value_of(packed) <= result.value <= result.upper_bound <= result.value / (1 - 0.2)


def test_more_dense_rows_than_the_basis_begins_with_agree_with_brute_force():
    for seed in range(4):
        instance = mkpdist.load_instance(f"gen:cb:n12:m600:t0.5:s{seed}")
        result = mkpdist.solve(instance, workers=1)
        assert (result.status, result.value, result.certified) == ("optimal", brute_force(instance), True)


def test_a_sparse_model_with_profits_in_dollars_is_proved():
    result = mkpdist.solve(mkpdist.load_instance(Path(__file__).parents[2] / "cases/dollar-profits.lp"))
    assert (result.status, result.value) == ("optimal", 7469355)


def test_a_proof_that_only_looked_short_makes_way_for_passes():
    instance, events = mkpdist.load_instance("gen:cb:n500:m10:t0.25"), []
    run = new_run(instance, listener=events.append)
    proof = Proof(run, greedy.start(instance, run), 0.0)
    proof.is_final = True
    for _ in range(100):
        if proof.is_final and proof.submit(0.25) is not None:
            proof.absorb(*run.next_result())
    labels = [event.label for event in events if isinstance(event, UnitRecord)]
    assert labels[0].startswith("k=")
    assert labels[-1].startswith("above=")
    assert proof.stats()["passes"] == 0


@pytest.mark.parametrize("source", ["gen:cb:n2000:m2:t0.5", "gen:choice:n400:m10:g40:t0.5"])
def test_the_warm_up_leaves_nothing_to_compile_on_the_clock(source):
    warm_up(AutoParams())
    _, events = on_a_driven_clock(mkpdist.load_instance(source), 0.02, after_units(1, ("states", "episode")))
    assert any(getattr(event, "kind", "") in ("states", "episode") for event in events)
    assert len(visit_best_first.signatures) == len(decide.signatures) == 1
