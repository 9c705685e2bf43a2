"""A heuristic that is interrupted goes on from its checkpoint, to the result of an unbroken run."""

import json
import threading
from dataclasses import replace

import pytest

from mkpdist.algorithms.perform import perform
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.run.events import Checkpoint, UnitRecord
from mkpdist.run.pool import local_pool
from mkpdist.run.spec import RunSpec
from tests.oracles import awkward_instance

INSTANCE = awkward_instance("correlated", 0, n=100, m=9)
CASES = {
    "lp_tabu": {"running_list": 3000, "hyperplanes": 5},
    "ilph": {"iterations": 25, "alpha": 20},
    "dp_tabu": {"iterations": 400, "elite_size": 3, "patience": 2, "complement_size": 1, "max_list_items": 10},
    "pure_tabu": {"iterations": 1500, "elite_size": 3, "patience": 2, "complement_size": 1},
}


@pytest.fixture(autouse=True)
def short_slices(monkeypatch):
    monkeypatch.setattr("mkpdist.run.run.CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr("mkpdist.algorithms.papers.lp_tabu.search.MOST_MOVES_A_SLICE", 400)
    monkeypatch.setattr("mkpdist.algorithms.papers.dp_tabu.tabu.CHECKS_IN_A_SLICE", 1)
    monkeypatch.setattr("mkpdist.algorithms.papers.dp_tabu.tabu.WORK_BETWEEN_CHECKS", 1_000_000)


def go(algorithm, workers, resume=None, units=None):
    """The result, the units that ran and the last checkpoint of a run that is interrupted after so many units."""
    stop, done, checkpoints = threading.Event(), [], [resume]

    def listen(event):
        if isinstance(event, Checkpoint):
            checkpoints.append(replace(event, state=json.loads(json.dumps(event.state))))
        elif isinstance(event, UnitRecord):
            done.append(event)
            if len(done) == units:
                stop.set()

    method = find_algorithm(algorithm)
    spec = RunSpec(INSTANCE, method, method.parameters(CASES[algorithm]), workers=workers)
    return perform(spec, local_pool(INSTANCE, stop, workers), stop, listen, resume), done, checkpoints[-1]


def without_times(data):
    if isinstance(data, dict):
        return {key: without_times(value) for key, value in data.items() if "second" not in key}
    return list(map(without_times, data)) if isinstance(data, list) else data


def outcome(result):
    return result.items, result.upper_bound, without_times(result.stats)


@pytest.mark.parametrize(("algorithm", "workers"), [*((name, 1) for name in CASES), ("lp_tabu", 2), ("ilph", 2)])
def test_a_run_interrupted_twice_ends_as_an_unbroken_one_and_repeats_little(algorithm, workers):
    whole, units, _ = go(algorithm, workers)
    assert len(units) > 15
    for first in (1, len(units) // 3, 2 * len(units) // 3):
        _, before, checkpoint = go(algorithm, workers, units=first)
        _, between, checkpoint = go(algorithm, workers, checkpoint, units=2)
        resumed, after, _ = go(algorithm, workers, checkpoint)
        assert outcome(resumed) == outcome(whole)
        assert len(after) < len(units) or first == 1
        assert len(before) + len(between) + len(after) <= len(units) + 2 * 5  # at most a round for each interrupt
