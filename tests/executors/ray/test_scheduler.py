"""The scheduler, given jobs by hand. All tests share one Ray of two CPUs."""

from contextlib import closing
from types import SimpleNamespace

import pytest

from mkpdist.executors.jobs import Began, Death, Failure, Placed, Report, Returned
from mkpdist.executors.ray.backend import RayBackend, drop_superseded_checkpoints
from mkpdist.executors.ray.clusters import OwnCluster
from mkpdist.executors.ray.node_faults import NodeFaults
from mkpdist.run.events import Checkpoint
from tests.executors.by_hand import Desk, job_of
from tests.executors.talkers import PRINTED


@pytest.fixture(scope="module")
def backend():
    with closing(RayBackend(OwnCluster(2))) as backend:
        yield backend


@pytest.fixture
def desk(backend):
    backend.begin_sweep(print)
    return Desk(backend)


@pytest.mark.parametrize("workers", [1, 2])
def test_each_run_has_its_own_output_and_peak(desk, workers):
    _, large = desk.perform("talk", then="allocate", workers=workers)
    ending, small = desk.perform("talk", then="raise", workers=workers)
    assert (large.output, small.output, ending.kind) == (PRINTED + "done\n", PRINTED, "raised")
    assert 250e6 < large.peak_memory - small.peak_memory < 350e6


def test_a_child_counts_towards_the_peak(desk):
    assert desk.perform("talk", then="allocate_in_child")[1].peak_memory > 400e6


def test_a_flood_leaves_its_head_and_tail(desk):
    output = desk.perform("talk", then="flood")[1].output
    assert output.startswith(PRINTED) and output.endswith("xxx\ndone\n") and len(output) < 65_000


@pytest.mark.parametrize(("workers", "kind"), [(1, Death), (2, Failure)])
def test_a_segfault_leaves_its_stack(desk, workers, kind):
    ending, usage = desk.perform("talk", then="segfault", workers=workers)
    assert isinstance(ending, kind) and ending.node
    assert usage.output.startswith(PRINTED) and "Segmentation fault" in usage.output and "in _unit" in usage.output


def test_a_frozen_run_is_killed_and_leaves_its_output(desk, tmp_path):
    job, hung = desk.start(job_of("freeze", sign=str(tmp_path / "frozen"))), Failure("hung", "too late")
    desk.until((tmp_path / "frozen").exists)
    desk.backend.time_out(job.key, hung)
    ending, usage = desk.end_of(job)
    assert (ending, usage.output) == (hung, "freezing\n")


@pytest.mark.parametrize("workers", [1, 2])
def test_a_worker_that_has_grown_is_replaced(desk, workers):
    outputs = [desk.perform("leak", workers=workers, memory_limit=200_000_000)[1].output for _ in range(4)]
    assert max(int(output.split()[1]) for output in outputs) == 2  # of 60 MB each


def test_a_wide_run_waits_for_its_workers_and_an_interruption_ends_all(desk):
    narrow = desk.start(job_of("idle"))
    desk.until(lambda: desk.has_told(narrow, Began))
    wide = desk.start(job_of("idle", workers=2))
    desk.backend.interrupt()
    assert desk.end_of(wide)[0] == Death("", "interrupted") and not desk.has_told(wide, Placed)
    ending = desk.end_of(narrow)[0]
    assert isinstance(ending, Returned) and ending.interrupted


def test_only_the_newest_checkpoint_of_each_job_reaches_a_driver_that_is_behind():
    old, new, other = (Checkpoint(seconds, 0.0, 0.0, (), 0, {}) for seconds in range(3))
    reports = [Report(1, [Placed(), old]), Report(2, [other]), Report(1, [old, new])]
    drop_superseded_checkpoints(reports)
    assert [report.events for report in reports] == [[Placed()], [other], [new]]


def faults_among(node_ids, expected=1):
    nodes, notices = dict.fromkeys(node_ids), []
    return NodeFaults(SimpleNamespace(usable=nodes, alive=nodes), expected, notices.append), notices


def queued(run, work="ga"):
    return SimpleNamespace(job=SimpleNamespace(run=run), work=SimpleNamespace(digest=work), algorithm_name=work)


def test_a_node_is_avoided_at_once_and_named_when_the_run_has_worked_elsewhere():
    faults, notices = faults_among("abc")
    assert faults.should_retry(queued(1), "a", Failure("raised", "no numba", node="a"))
    assert (faults.avoided_by(queued(2)), faults.avoided_by(queued(3, "other")), notices) == ({"a"}, set(), [])
    faults.convict(queued(1))
    assert notices == ["Leaving out node a for ga, which works on another: no numba"]


def test_an_error_met_on_every_node_blames_none_and_is_not_tried_around_again():
    (faults, notices), failure = faults_among("abc"), Failure("raised", "no such package")
    assert [faults.should_retry(queued(1), node, failure) for node in "abc"] == [True, True, False]
    assert not faults.should_retry(queued(2), "a", failure)
    assert not faults.avoided_by(queued(3)) and not notices


def test_a_run_waits_for_the_nodes_that_are_still_to_come():
    (faults, _), failure = faults_among("a", expected=2), Failure("raised", "no numba")
    assert faults.should_retry(queued(1), "a", failure) and faults.avoided_by(queued(1)) == {"a"}
    assert not faults.should_retry(queued(1), "a", failure)  # they did not come
