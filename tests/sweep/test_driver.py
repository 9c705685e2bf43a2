import json
import os
import shutil
import signal
import threading

import pytest

import mkpdist
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.config.plan import Plan
from mkpdist.executors import jobs
from mkpdist.executors.jobs import Delay
from mkpdist.executors.settings import Executor
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.events import Checkpoint
from mkpdist.run.parameters import NoParams
from mkpdist.run.spec import RunSpec
from mkpdist.store.checkpoints import Checkpoints
from mkpdist.sweep import active_run
from mkpdist.sweep.driver import run_sweep
from tests.sweep.harness import SMALL, SUBJECTS, Diary, assert_proved_once, sweep, table, waiting_units


class Interrupter(Diary):
    """Presses Ctrl-C once a unit waits at the gate."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.best = folder, []

    def tick(self):
        if waiting_units(self.folder):
            os.kill(os.getpid(), signal.SIGINT)

    def interrupted(self, spec, result):
        self.best.append(result)


def interrupted_proof(folder, **keys):
    outcome, diary = sweep(folder, "exhaustive", Interrupter(folder), algorithm__gate_at=40, **keys)
    assert outcome.exit_code == 130 and table(folder).empty
    (folder / "open").touch()
    return diary.best[0]


@pytest.mark.parametrize("executor", ["inline", "threads"])
def test_the_same_command_runs_only_what_is_missing(tmp_path, executor):
    sweep(tmp_path, seed="range(0,3)", executor=executor)
    before = table(tmp_path)
    outcome, diary = sweep(tmp_path, seed="range(0,5)", executor=executor)
    assert (outcome.stored, outcome.finished, outcome.exit_code) == (3, 2, 0)
    assert sorted(spec.seed for spec in diary.starts) == [3, 4]
    assert sorted(result.items for result in diary.stored_results) == sorted(map(list, before["items"]))
    runs = table(tmp_path)
    assert sorted(runs.seed) == list(range(5)) and set(table(tmp_path, "units").run_id) == set(runs.run_id)
    instance = mkpdist.load_instance(SMALL)
    assert list(runs.value) == [instance.profits[items].sum() for items in runs["items"]]


def test_a_row_says_what_ran_and_where(tmp_path):
    sweep(tmp_path, time_limit=100, seed=7)
    (row,) = table(tmp_path).to_dict("records")
    assert (row["instance"], row["n"], row["m"], row["origin"]) == (SMALL, 14, 3, "generated")
    assert (row["seed"], row["time_limit"], row["workers"], row["resumed"]) == (7, 100, 1, False)
    assert json.loads(row["params"]) == {"pause": 0.0} and json.loads(row["stats"]) == {}
    assert row["pid"] == os.getpid() and json.loads(row["versions"])["mkpdist"] == mkpdist.__version__
    assert not (tmp_path / "out" / "instances").exists()


@pytest.mark.parametrize("workers", [1, 2])
def test_failures_are_recorded_and_tried_again(tmp_path, workers):
    keys = {"algorithm__faults": "[raise,none,exit,infeasible]", "seed": "range(0,4)", "workers": workers}
    outcome, _ = sweep(tmp_path, "faulty", **keys)
    assert (outcome.finished, outcome.failed, outcome.exit_code) == (1, 3, 1)
    failures = table(tmp_path, "failures").set_index("seed")
    assert failures.kind.to_dict() == {0: "raised", 2: "raised", 3: "wrong_answer"}
    assert "boom" in failures.error[0] and "_commit" in failures.traceback[0]
    (tmp_path / "cured").touch()
    outcome, _ = sweep(tmp_path, "faulty", **keys)
    assert (outcome.stored, outcome.finished, outcome.exit_code) == (1, 3, 0)


def test_fail_fast_starts_nothing_more(tmp_path):
    keys = {"algorithm__faults": "[none,raise,none]", "seed": "range(0,3)", "executor": "inline", "fail_fast": "true"}
    outcome, _ = sweep(tmp_path, "faulty", **keys)
    assert (outcome.finished, outcome.failed, outcome.remaining, outcome.exit_code) == (1, 1, 1, 1)
    assert list(table(tmp_path).seed) == [0]


def test_a_hung_run_is_given_up_but_a_slow_warm_up_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0.5)
    (tmp_path / "slow.py").write_text(
        "import os, time\ndef warm_up():\n    time.sleep(1)\n"
        f"def hang(instance):\n    while os.path.exists({str(tmp_path / 'slow.py')!r}):\n        time.sleep(0.01)\n"
    )
    threads = set(threading.enumerate())
    outcome, diary = sweep(tmp_path, algorithm=f"{tmp_path}/slow.py:hang", time_limit=0.1)
    # Left running, it would share the global random generators with the users' functions of later tests.
    (tmp_path / "slow.py").unlink()
    for thread in set(threading.enumerate()) - threads:
        thread.join(10)
    assert outcome.exit_code == 1 and len(diary.starts) == 1  # it got past its warm-up
    assert [failure.kind for failure in diary.failures] == ["hung"]


def test_the_driver_rechecks_what_an_algorithm_slips_past_its_run(tmp_path):
    (tmp_path / "sly.py").write_text(
        "import numpy\ndef sly(instance, run):\n    run.answer.items = numpy.arange(instance.n)\n"
    )
    _, diary = sweep(tmp_path, algorithm=f"{tmp_path}/sly.py:sly")
    assert [failure.kind for failure in diary.failures] == ["wrong_answer"] and table(tmp_path).empty


def test_odd_statistics_do_not_cost_the_result(tmp_path):
    (tmp_path / "odd.py").write_text(
        "import numpy, threading\ndef odd(instance, run):\n"
        "    run.stats.update(a={numpy.int64(1): numpy.ones(2)}, b=float('nan'), c=threading.Lock())\n    return [0]\n"
    )
    sweep(tmp_path, algorithm=f"{tmp_path}/odd.py:odd")
    stats = json.loads(table(tmp_path).stats[0])
    assert stats["a"] == {"1": [1, 1]} and stats["b"] is None and "lock" in stats["c"]


def test_odd_unit_records_do_not_cost_the_result(tmp_path):
    (tmp_path / "odd.py").write_text(
        "def part(instance, argument, unit):\n    unit.work, unit.outcome = 2**70, None\n"
        "def odd(instance, run):\n    list(run.map(part, [5], label=abs))\n    return [0]\n"
    )
    sweep(tmp_path, algorithm=f"{tmp_path}/odd.py:odd")
    assert table(tmp_path, "units")[["label", "outcome"]].values.tolist() == [["5", "None"]]


def test_memory_is_limited_on_threads_too(tmp_path):
    keys = {"algorithm__faults": "[hog,none]", "seed": "0,1", "memory_limit": "200MB"}
    outcome, diary = sweep(tmp_path, "faulty", **keys)
    assert outcome.finished == 1 and [failure.kind for failure in diary.failures] == ["memory"]


def test_deaths_are_forgiven_after_long_saved_work():
    run = active_run.ActiveRun("id", None)
    for saved, deaths in [(10, 1), (20, 2), (3000, 1), (3000, 2), (3010, 3)]:
        run.checkpoint = Checkpoint(saved, 0, 0, (), 0, {})
        run.count_death()
        assert run.deaths == deaths


def test_a_proof_resumes_with_other_workers_and_its_time_is_the_sum(tmp_path):
    best = interrupted_proof(tmp_path)
    assert best.status == "feasible" and best.value > 0
    (saved,) = Checkpoints(tmp_path / "out", print).saved.values()
    sweep(tmp_path, "exhaustive", algorithm__gate_at=40, workers=2)
    (run,) = assert_proved_once(tmp_path).itertuples()
    assert run.resumed and run.workers == 2
    units = table(tmp_path, "units").query("outcome == 'done'")
    later = units[units.label.astype(int) >= 40]
    assert saved.seconds <= later.start.min() <= run.seconds
    assert not list((tmp_path / "out" / "checkpoints").iterdir())


@pytest.mark.parametrize(("workers", "resumed"), [("2,1", {1: True, 2: False}), ("2,3", {2: True, 3: False})])
def test_runs_of_one_sweep_never_share_a_checkpoint(tmp_path, workers, resumed):
    interrupted_proof(tmp_path)
    sweep(tmp_path, "exhaustive", algorithm__gate_at=40, workers=workers)
    assert assert_proved_once(tmp_path, 2).set_index("workers").resumed.to_dict() == resumed


def test_a_damaged_checkpoint_is_not_believed(tmp_path):
    interrupted_proof(tmp_path)
    (path,) = (tmp_path / "out" / "checkpoints").glob("*.json")
    assert " 50, " in path.read_text()
    path.write_text(path.read_text().replace(" 50, ", " "))
    _, diary = sweep(tmp_path, "exhaustive", algorithm__gate_at=40)
    assert any("damaged" in notice for notice in diary.notices)
    assert not assert_proved_once(tmp_path).resumed[0]


def test_changed_code_is_reported_and_only_that_algorithm_is_rerun(tmp_path):
    mine = shutil.copy(SUBJECTS, tmp_path / "mine.py")
    keys = {"algorithm": f"{mine}:first_fit,{SUBJECTS}:first_fit", "seed": "0,1"}
    sweep(tmp_path, **keys)
    mine.write_text(mine.read_text().replace("return chosen", "return chosen[:1]"))
    outcome, diary = sweep(tmp_path, **keys)
    assert outcome.finished == 0 and ["rerun=mine.py:first_fit" in notice for notice in diary.notices] == [True]

    outcome, diary = sweep(tmp_path, rerun="mine.py:first_fit", **keys)
    assert (outcome.stored, outcome.finished, diary.notices) == (2, 2, [])
    runs = table(tmp_path)
    assert list(runs["items"].map(len) == 1) == list(runs.algorithm == "mine.py:first_fit")
    assert sorted(table(tmp_path, "units").run_id) == sorted(runs.run_id)
    assert list(table(tmp_path, "replaced").algorithm) == ["mine.py:first_fit"] * 2


def test_runs_with_no_solution_and_costs_are_stored_and_found_again(tmp_path):
    def searched_in_vain(instance, params, run):
        run.bound(run.upper_bound - 1)

    numbers = [5, 4, 3], [[4, 3, 2]], [7]
    cheapest = mkpdist.Instance(*numbers, minimums=[5], sense="min", name="cheapest")
    impossible = mkpdist.Instance(*numbers, count=(3, None), name="impossible")
    highs = find_algorithm("highs")
    idle = Algorithm("idle", "", searched_in_vain, NoParams, side_constraints=True)
    methods = [(cheapest, highs), (impossible, highs), (cheapest, idle)]
    specs = [RunSpec(instance, algorithm, algorithm.parameters({})) for instance, algorithm in methods]
    plan, diary = Plan(specs, tmp_path / "out", Executor("inline")), Diary()
    assert run_sweep(plan).finished == 3 and run_sweep(plan, diary).stored == 3
    found = [(result.status, result.value, result.sense) for result in diary.stored_results]
    assert found == [("optimal", 7, "min"), ("infeasible", None, "max"), ("unknown", None, "min")]
    trace = table(tmp_path, "trace").set_index("run_id").loc[[table(tmp_path).run_id[2]]]
    assert trace.value.isna().all() and trace.lower_bound.notna().all()


def test_a_stall_is_marked_and_spoils_only_a_run_that_it_cost_much_of_its_limit():
    def run_with(time_limit):
        return active_run.ActiveRun("id", RunSpec(mkpdist.load_instance(SMALL), None, None, time_limit=time_limit))

    stall = Delay("a worker died on node", 60)
    assert [run_with(limit).is_spoilt_by(stall) for limit in (None, 30, 3600)] == [False, True, False]
    for checkpoint, faults in [(None, []), (Checkpoint(5, 0, 0, (), 10**6, {}), [stall.cause])]:
        run = run_with(30)
        run.checkpoint = checkpoint
        run.note_delay(stall)
        run.rewind()
        assert run.faults == faults  # only a start from the beginning is free of it


def test_results_are_not_put_where_ray_job_submit_will_delete_them(tmp_path):
    with pytest.raises(mkpdist.InputError, match="give a full path"):
        sweep(tmp_path / "session_1" / "runtime_resources" / "working_dir_files" / "_ray_pkg_1")
    assert not list(tmp_path.iterdir())


def test_a_sweep_can_run_on_any_thread(tmp_path):
    thread = threading.Thread(target=sweep, args=[tmp_path])
    thread.start()
    thread.join()
    assert len(table(tmp_path)) == 1


def test_a_wrong_letter_in_a_journal_does_not_cost_the_proof(tmp_path):
    interrupted_proof(tmp_path)
    (journal,) = (tmp_path / "out" / "checkpoints").glob("*.jsonl")
    journal.write_bytes(journal.read_bytes().replace(b'"trace"', b'"trice"', 1))
    sweep(tmp_path, "exhaustive", algorithm__gate_at=40)
    assert list(table(tmp_path).status) == ["optimal"]


def test_a_default_that_numpy_computed_is_stored_as_a_number(tmp_path):
    (tmp_path / "my.py").write_text("import numpy\ndef f(instance, rate=numpy.sqrt(4)): return []\n")
    sweep(tmp_path, algorithm=tmp_path / "my.py:f")
    assert json.loads(table(tmp_path).params[0]) == {"rate": 2.0}
    assert "rate: 2.0" in (tmp_path / "out" / "config.yaml").read_text()
