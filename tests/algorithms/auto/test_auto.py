import itertools
import json
import threading

import numpy as np
import pytest

import mkpdist
from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto.proof import Proof
from mkpdist.executors.threads import local_pool
from mkpdist.run.events import Checkpoint, Improvement, Notice, UnitRecord
from tests.oracles import FAMILIES, awkward_instance, brute_force, highs_optimum
from tests.watching import after_units, watched


@pytest.mark.parametrize("family", FAMILIES)
def test_equals_brute_force(family):
    for seed in range(20):
        instance = awkward_instance(family, seed)
        result = mkpdist.solve(instance, workers=1 + seed % 2)
        assert (result.status, result.value) == ("optimal", brute_force(instance))


@pytest.fixture(scope="module")
def hard():
    instance = mkpdist.load_instance("gen:cb:n100:m30:t0.75:s2")
    return instance, mkpdist.solve(instance, "enumeration").value


def test_both_bounds_improve_and_stay_valid_on_the_way_to_the_proof(hard):
    instance, optimum = hard
    result, events = watched("auto", instance, workers=2)
    steps = [event for event in events if isinstance(event, Improvement)]
    assert (result.status, result.value) == ("optimal", optimum)
    assert all(step.value <= optimum <= step.upper_bound for step in steps)
    assert len({step.value for step in steps}) > 2
    assert len({step.upper_bound for step in steps}) > 4
    assert not any(isinstance(event, Notice) for event in events)


def test_gap_ends_the_run_early_with_a_true_bound(hard):
    instance, optimum = hard
    result = mkpdist.solve(instance, gap=0.003)
    assert result.status == "feasible"
    assert result.value <= optimum <= result.upper_bound <= result.value / (1 - 0.003)


@pytest.mark.parametrize("units", [2, 14])
def test_it_goes_on_from_a_checkpoint(hard, units):
    instance, optimum = hard
    stopped, events = watched("auto", instance, after_units(units, ("hyperplane", "subtree")), workers=2)
    assert stopped.status == "feasible"
    saved = [event for event in events if isinstance(event, Checkpoint)][-1]
    saved.state.update(json.loads(json.dumps(saved.state)))
    result, _ = watched("auto", instance, resume=saved)
    assert (result.status, result.value) == ("optimal", optimum)


def test_it_says_when_a_proof_is_out_of_reach():
    instance, units = mkpdist.load_instance("gen:cb:n500:m30:t0.25"), itertools.count()
    result, events = watched(
        "auto",
        instance,
        lambda event: isinstance(event, Notice) or (isinstance(event, UnitRecord) and next(units) > 200),
    )
    assert any(isinstance(event, Notice) and "out of reach" in event.text for event in events)
    assert result.status == "feasible"


def test_many_identical_items_are_handed_to_highs():
    rng = np.random.default_rng(1)
    weights, kinds = rng.integers(1, 1000, (2, 12)), rng.integers(0, 12, 1500)
    profits = weights.sum(axis=0) // 2 + rng.integers(0, 200, 12)
    instance = mkpdist.Instance(profits[kinds], weights[:, kinds], weights[:, kinds].sum(axis=1) // 3)
    result = mkpdist.solve(instance, workers=1, time_limit=120)
    assert (result.status, result.value) == ("optimal", highs_optimum(instance))
    assert result.stats["seconds_by_engine"]["highs"] > 0


def test_a_run_that_highs_has_whole_warns_and_ends_at_its_gap(monkeypatch):
    monkeypatch.setattr("mkpdist.algorithms.auto.handover._LP_SECONDS", 0)
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 1000, (300, 800)) * (rng.random((300, 800)) < 0.03)
    instance = mkpdist.Instance(rng.integers(1, 1000, 800), weights, weights.sum(axis=1) // 2)
    result, events = watched("auto", instance, lambda event: getattr(event, "seconds", 0) > 120, gap=0.1)
    assert any(isinstance(event, Notice) and "out of reach" in event.text for event in events)
    assert result.upper_bound <= result.value / (1 - 0.1)
    assert result.stats["solver_status"] == "stopped" and result.seconds < 120


def test_a_proof_that_only_looked_short_makes_way_for_passes():
    instance, stop, events = mkpdist.load_instance("gen:cb:n500:m10:t0.25"), threading.Event(), []
    run = mkpdist.Run(instance, local_pool(instance, stop, 1), stop, listener=events.append)
    proof = Proof(run, greedy.start(instance, run), 0.0, None)
    proof.is_final = True
    for _ in range(100):
        if proof.is_final and proof.submit(0.25) is not None:
            proof.absorb(*run.next_result())
    labels = [event.label for event in events if isinstance(event, UnitRecord)]
    assert labels[0].startswith("k=")
    assert labels[-1].startswith("above=")
