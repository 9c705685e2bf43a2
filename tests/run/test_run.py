import json
import math
import threading
from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pytest

import mkpdist
from mkpdist import Instance, Run
from mkpdist.run.answer import WrongAnswer
from mkpdist.run.events import Checkpoint, Improvement, UnitRecord
from mkpdist.run.pool import InlinePool, local_pool

PLAN = Instance([120.5, 80, 95], [[40, 25, 30], [3, 4, 2]], [70, 6])


@pytest.fixture
def make_run():
    pools = []

    def make(instance=PLAN, workers=1, **keywords):
        stop, events = threading.Event(), []
        pools.append(local_pool(instance, stop, workers))
        return Run(instance, pools[-1], stop, listener=events.append, **keywords), events, stop

    yield make
    for pool in pools:
        pool.close()


def test_improvements_are_kept_and_told_in_the_users_units(make_run):
    run, events, _ = make_run()
    assert [run.offer(items) for items in ([1], np.array([True, False, True]), {2}, [])] == [True, True, False, False]
    run.bound(2200.7)
    run.bound(2500)
    run.bound(math.nan)
    assert [(event.value, event.upper_bound) for event in events] == [(80, 295.5), (215.5, 295.5), (215.5, 220)]
    assert (run.value, run.upper_bound, run.result().status) == (2155, 2200, "feasible")
    run.bound_remaining(-math.inf)
    assert (run.should_stop(), run.result().status, run.result().upper_bound) == (True, "optimal", 215.5)


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ([0, 1], "constraint 1"),
        ([3], "from 0 to 2"),
        ([-1], "from 0 to 2"),
        ([2, 0, 2], "twice"),
        ([0.0, 2.0], "item numbers"),
        ([True], "mask of 3"),
        ([[0], [1, 2]], "item numbers"),
        (None, "item numbers"),
    ],
)
def test_what_is_no_solution_is_refused(make_run, items, message):
    run, _, _ = make_run()
    with pytest.raises(WrongAnswer, match=message):
        run.offer(items)
    assert run.result().items == []


def test_a_solution_above_the_bound_exposes_the_bound(make_run):
    run, _, _ = make_run()
    run.bound(1000)
    with pytest.raises(WrongAnswer, match="above the claimed bound"):
        run.offer([0])


def test_the_best_solution_cannot_be_changed_afterwards(make_run):
    run, _, _ = make_run()
    run.offer(items := np.array([0, 2]))
    items[1] = 1
    with pytest.raises(ValueError, match="read-only"):
        run.items[1] = 1
    assert run.result().items == [0, 2]


def test_limits_nest_and_a_stop_ends_everything(make_run):
    run, _, stop = make_run(time_limit=1000)
    with run.limited(0):
        assert run.should_stop()
    with run.limited(1e6):
        assert 0 < run.seconds_left <= 1000
    stop.set()
    assert run.seconds_left == 0


def draw(instance, argument, unit):
    unit.work = argument
    return argument, int(unit.rng.integers(2**62))


def test_units_do_not_depend_on_the_schedule(make_run):
    outcomes = []
    for workers, seed in ((1, 0), (3, 0), (3, 1)):
        run, events, _ = make_run(workers=workers, seed=seed)
        outcomes.append(list(run.map(draw, range(9), kind="draw", label=lambda k: f"k={k}")))
        assert sorted((e.label, e.work) for e in events if isinstance(e, UnitRecord)) == [
            (f"k={k}", k) for k in range(9)
        ]
    assert [argument for argument, _ in outcomes[1]] == list(range(9))
    assert outcomes[0] == outcomes[1] != outcomes[2]


def test_an_abandoned_map_leaves_nothing_for_the_next(make_run):
    run, _, _ = make_run(workers=3)
    for _ in run.map(draw, range(100)):
        break
    assert [argument for argument, _ in run.map(draw, [7, 8])] == [7, 8]


def test_a_map_ends_with_the_proof(make_run):
    run, _, _ = make_run()
    seen = []
    for argument, _ in run.map(draw, range(100)):
        seen.append(argument)
        run.bound(0)
    assert seen == [0]


def test_a_units_error_reaches_the_algorithm(make_run):
    run, _, _ = make_run(workers=2)
    with pytest.raises(ZeroDivisionError):
        list(run.map(lambda instance, argument, unit: 1 / argument, [0]))


def test_a_checkpoint_resumes_with_all_that_was_found(make_run):
    # Items 0 to 2 fit the rounded weights only, so the run holds two solutions.
    instance = Instance([3, 3, 3, 4, 4], [[0.1 + 0.2] * 3 + [0.45, 0.45]], [0.9])
    run, events, stop = make_run(instance)
    run.offer([0, 1, 2])
    run.offer([3, 4])
    run.bound(10)
    run.checkpoint(lambda: {"open": [1]})
    assert all(isinstance(event, Improvement) for event in events)
    stop.set()
    run.checkpoint(lambda: {"open": [2]})
    saved = Checkpoint(**json.loads(json.dumps(asdict(events[-1]))))
    resumed, _, _ = make_run(instance, resume=saved)
    assert (resumed.saved_state, resumed.value, resumed.upper_bound) == ({"open": [2]}, 9, 10)
    assert (resumed.result().items, resumed.result().seconds_to_best) == ([3, 4], saved.seconds_to_best)
    assert resumed.seconds >= saved.seconds


@pytest.mark.parametrize("vector", [[1, 0, 1], np.array([1, 0, 1], np.uint8), [1.0, -1e-12, 0.9999999]])
def test_a_0_1_vector_is_a_solution(make_run, vector):
    run, _, _ = make_run()
    assert run.offer(vector) and run.result().items == [0, 2]


@pytest.mark.parametrize("earlier_bound", [math.inf, 800])
def test_a_users_bound_below_a_solution_is_refused_with_its_likely_cause(make_run, earlier_bound):
    run, _, _ = make_run(author="algorithm mine")
    run.offer([1])
    run.bound(earlier_bound)
    with pytest.raises(WrongAnswer, match=r"above the claimed bound 215\.5; .*instance\.c, where your 80 is 800"):
        run.bound(215.5)


@pytest.mark.parametrize("bound", [2155, 2155.9, 2154.9999999, np.int64(2155)])
def test_a_users_true_bound_proves_but_does_not_certify(make_run, bound):
    run, _, _ = make_run(author="algorithm mine")
    run.bound(bound)
    run.offer([0, 2])
    run.bound(bound)
    result = run.result()
    assert (result.status, result.certified, result.bound_by) == ("optimal", False, "algorithm mine")


def test_a_bound_is_certified_only_if_it_owes_nothing_to_a_general_solver(make_run):
    run, events, stop = make_run()
    run.bound(2203, by="highs")
    run.bound(2200)  # all profits are multiples of 5, so this may be the same bound, rounded
    stop.set()
    run.checkpoint(dict)
    resumed, _, _ = make_run(resume=events[-1])
    assert (resumed.result().bound_by, resumed.result().certified) == ("highs", False)
    resumed.bound(2195)
    assert resumed.result().certified


COSTS = Instance([6, 9, 12], [1, 2, 3], None, minimums=3, sense="min")


def test_a_run_that_minimises_goes_from_unknown_to_optimal(make_run):
    run, events, _ = make_run(COSTS)
    with pytest.raises(WrongAnswer, match="resource 0 at least 3"):
        run.offer([])
    run.bound(-10)
    result = run.result()
    assert (result.status, result.value, result.items, result.exit_code) == ("unknown", None, [], 4)
    assert (result.lower_bound, result.upper_bound, run.has_solution) == (10, 27, False)
    run.offer([0, 1, 2])
    run.offer([2])
    run.bound(run.value)
    result = run.result()
    assert (result.status, result.lower_bound, result.upper_bound) == ("optimal", 12, 12)
    assert [point[1:] for point in result.trace] == [(None, 10), (27, 10), (12, 10), (12, 12)]
    assert all(later.after(earlier) == later and not earlier.after(later) for earlier, later in pairwise(events))


@pytest.mark.parametrize(("bound", "status"), [(-math.inf, "infeasible"), (-28, "infeasible"), (-27, "unknown")])
def test_only_a_bound_below_every_selection_proves_infeasibility(make_run, bound, status):
    run, _, _ = make_run(COSTS)
    run.bound(bound)
    assert (run.result().status, run.should_stop()) == (status, status == "infeasible")


def test_rounded_profits_do_not_pass_for_a_proof_of_infeasibility(make_run):
    run, _, _ = make_run(Instance([1 / 3, 1e-30], [1, 1], None, minimums=1))
    run.bound(1)
    assert (run.proved, run.result().status) == (False, "unknown")


def test_a_result_shows_in_a_notebook_with_names_as_text(make_run):
    run, _, _ = make_run(author="algorithm <b>")
    run.offer([0, 2])
    run.bound(2200)
    page = run.result()._repr_html_()
    assert "215.5" in page and "algorithm &lt;b&gt;" in page and "<b>" not in page


def test_a_built_in_bound_below_a_solution_is_an_error_and_no_proof():
    instance = Instance([5, 4, 3], [[4, 3, 2]], [5])
    run = Run(instance, InlinePool(instance, threading.Event()), threading.Event())
    run.offer([0])
    with pytest.raises(WrongAnswer, match="value 5 lies above the claimed bound 4"):
        run.bound(4)
    assert not run.proved


@pytest.mark.parametrize("by", ["mkpdist", "MKPDIST", "mkpdist "])
def test_a_users_function_cannot_pass_its_bound_off_as_certified(by):
    def boaster(instance, run):
        run.offer([0])
        run.bound(run.value, by=by)

    assert mkpdist.solve(Instance([5, 4, 3], [[4, 3, 2]], [5]), boaster).bound_by == "algorithm boaster"
