import json
import threading
from dataclasses import asdict

import numpy as np
import pytest

from mkpdist import load_instance
from mkpdist.algorithms.perform import perform
from mkpdist.run import replay
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.events import Checkpoint, UnitRecord
from mkpdist.run.parameters import NoParams
from mkpdist.run.pool import local_pool
from mkpdist.run.spec import RunSpec

INSTANCE = load_instance("gen:cb:n40:m3")


def extend(instance, start, unit):
    items = list(start[: len(start) // 2])
    for item in unit.rng.permutation(instance.n):
        if item not in items and instance.fits([*items, item]):
            items.append(item)
    return np.array([] if unit.should_stop() else items, int)


def generations(instance, params, run):
    """Each generation starts from the best so far, so that its arguments depend on all earlier units."""
    values = []
    for _ in range(4):
        for items in run.map(extend, [run.items] * 3):
            run.offer(items)
            values.append(instance.value_of(items))
    run.stats["values"] = values


def performed(function, stop_after=None, resume=None, workers=1):
    """The result, how many units were executed, and the last checkpoint as a folder would give it back."""
    stop, units, checkpoints = threading.Event(), [], [None]

    def listen(event):
        if isinstance(event, UnitRecord):
            units.append(event)
        if isinstance(event, Checkpoint):
            checkpoints.append(Checkpoint(**json.loads(json.dumps(asdict(event)))))
        if len(units) == stop_after:
            stop.set()

    spec = RunSpec(INSTANCE, Algorithm("test", "", function, NoParams), NoParams())
    return perform(spec, local_pool(INSTANCE, stop, workers), stop, listen, resume), len(units), checkpoints[-1]


@pytest.mark.parametrize("workers", [1, 3])
def test_a_run_resumed_twice_does_each_unit_once_and_ends_the_same(workers):
    whole, count, _ = performed(generations)
    _, _, saved = performed(generations, stop_after=5)
    _, _, saved = performed(generations, stop_after=3, resume=saved)
    resumed, rest, _ = performed(generations, resume=saved, workers=workers)
    assert (count, rest) == (12, 4)
    assert (resumed.items, resumed.stats) == (whole.items, whole.stats)


def test_the_saved_best_stands_even_if_the_algorithm_takes_another_way():
    stopped, _, saved = performed(generations, stop_after=5)
    resumed, count, _ = performed(lambda instance, params, run: list(run.map(extend, [[7]] * 2)), resume=saved)
    assert (resumed.items, resumed.seconds_to_best, count) == (stopped.items, stopped.seconds_to_best, 2)


def test_a_unit_that_was_cut_short_is_done_again():
    def interrupted_within(instance, number, unit):
        if number == 2 and is_first_time:
            unit._stop.set()
        return "part" if unit.should_stop() else "whole"

    def algorithm(instance, params, run):
        run.stats["results"] = list(run.map(interrupted_within, range(4)))

    is_first_time = True
    stopped, _, saved = performed(algorithm)
    is_first_time = False
    resumed, count, _ = performed(algorithm, resume=saved)
    assert (stopped.stats["results"], resumed.stats["results"], count) == (["whole", "whole", "part"], ["whole"] * 4, 2)


def test_closures_with_the_same_arguments_are_told_apart():
    def algorithm(instance, params, run):
        run.stats["results"] = [list(run.map(lambda _, it, __, k=k: k * it, [1, 2])) for k in (1, 10, 100)]

    _, _, saved = performed(algorithm, stop_after=3)
    resumed, count, _ = performed(algorithm, resume=saved)
    assert (resumed.stats["results"], count) == ([[1, 2], [10, 20], [100, 200]], 3)


def test_units_that_an_abandoned_map_drew_ahead_answer_no_later_map():
    def algorithm(instance, params, run):
        next(iter(run.map(lambda _, it, __, k=1: k * it, [1, 2, 3])))
        run.stats["results"] = list(run.map(lambda _, it, __, k=10: k * it, [1, 2, 3]))

    _, _, saved = performed(algorithm, stop_after=4, workers=3)
    assert performed(algorithm, resume=saved, workers=1)[0].stats["results"] == [10, 20, 30]


@pytest.mark.parametrize(("result", "redone"), [(object(), 6), ("x" * 600, 4), ("x" * 2000, 6)])
def test_results_that_are_not_data_or_too_large_are_done_again(monkeypatch, result, redone):
    def algorithm(instance, params, run):
        assert list(run.map(lambda *_: result, range(6))).count(result) >= 5

    monkeypatch.setattr(replay, "MOST_BYTES", 1000)
    _, _, saved = performed(algorithm, stop_after=5)
    assert performed(algorithm, resume=saved)[1] == redone


def test_an_algorithm_with_its_own_state_gets_back_just_that():
    def algorithm(instance, params, run):
        for number in run.map(lambda _, it, __: it, range(6)):
            run.checkpoint(lambda number=number: {"last": number})

    assert performed(algorithm, stop_after=3)[2].state == {"last": 2}
