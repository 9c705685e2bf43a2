import threading
import time

from mkpdist.config.compose import plan_sweep
from mkpdist.store.identity import run_id
from mkpdist.sweep.follower import FileTail, FolderFollower
from tests.sweep.harness import Diary, sweep, table, wait_for, words


def follower_of(folder, function, **keys):
    specs = {run_id(spec): spec for spec in plan_sweep(words(folder, function, **keys)).runs}
    diary = Diary()
    return FolderFollower(folder / "out", specs, diary, since=time.time()), diary


def test_each_run_is_told_once_and_earlier_failures_do_not_count(tmp_path):
    faults = {"algorithm__faults": "[none,raise,none]"}
    sweep(tmp_path, "faulty", seed="0,1", **faults)
    follower, diary = follower_of(tmp_path, "faulty", seed="0,1,2", **faults)
    follower.look("pending")
    assert (follower.outcome.stored, follower.outcome.remaining, follower.outcome.phase) == (1, 2, "pending")
    assert [result.value for result in diary.stored_results] == list(table(tmp_path).value)
    sweep(tmp_path, "faulty", seed="0,1,2", **faults)
    for _ in range(2):
        follower.look("running")
        assert (follower.outcome.finished, follower.outcome.failed, follower.outcome.exit_code) == (1, 1, 1)
    assert [failure.kind for failure in diary.failures] == ["raised"]


def test_a_run_at_work_is_told_with_its_bounds(tmp_path):
    follower, diary = follower_of(tmp_path, "exhaustive", algorithm__gate_at=40)
    improvements = []
    diary.improved = lambda spec, improvement: improvements.append(improvement)
    driver = threading.Thread(target=sweep, args=[tmp_path, "exhaustive"], kwargs={"algorithm__gate_at": 40})
    driver.start()
    wait_for(lambda: follower.look("") or improvements)
    (tmp_path / "open").touch()
    driver.join()
    assert len(diary.starts) == 1 and improvements[0].value <= table(tmp_path).value[0] < improvements[0].bound


def test_a_log_is_read_in_whole_new_lines(tmp_path):
    log = tmp_path / "log"
    log.write_text("old\n")
    tail = FileTail(log)
    with log.open("a", buffering=1) as file:
        file.write("one\ntw")
        assert tail.new_lines() == ["one"]
        file.write("o\n")
    assert (tail.new_lines(), tail.new_lines()) == (["two"], [])
