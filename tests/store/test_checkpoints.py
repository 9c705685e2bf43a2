import errno
import os
import shutil

from mkpdist.run.events import Checkpoint
from mkpdist.store.checkpoints import Checkpoints


def save(checkpoints, seconds, run_id="a"):
    details = {"units": {"seconds": [seconds]}, "trace": {"seconds": []}}
    checkpoints.save(run_id, "proof", "code", Checkpoint(seconds, 0.0, 0.0, (), 9, {"at": seconds}), details)


def state_and_units(checkpoints, run_id="a"):
    units = [seconds for details in checkpoints.journal(run_id) for seconds in details["units"]["seconds"]]
    return checkpoints.load(run_id).state["at"], units


def test_only_the_newest_is_written_and_no_unit_is_lost(tmp_path, monkeypatch):
    syncs = []
    monkeypatch.setattr(os, "fsync", syncs.append)
    checkpoints = Checkpoints(tmp_path, print)
    for seconds in (1, 2, 3):
        save(checkpoints, seconds)
    assert not syncs
    checkpoints.write_some()
    save(checkpoints, 4)
    assert len(syncs) == 2 and state_and_units(checkpoints) == (3, [1, 2, 3, 4])
    assert state_and_units(Checkpoints(tmp_path, print)) == (3, [1, 2, 3])


def test_a_slow_disk_serves_the_runs_in_turn(tmp_path, monkeypatch):
    clock = iter(range(10**6))
    monkeypatch.setattr("mkpdist.store.checkpoints._TURN_SECONDS", 1.5)
    monkeypatch.setattr("mkpdist.store.checkpoints._WRITERS", 2)
    monkeypatch.setattr("mkpdist.store.checkpoints.time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    checkpoints = Checkpoints(tmp_path, print)
    for seconds in (1, 2, 3):
        for run_id in "abcdef":
            save(checkpoints, seconds, run_id)
        checkpoints.write_some()
    assert [it.seconds for it in Checkpoints(tmp_path, print).saved.values()] == [1, 1, 2, 2, 3, 3]
    checkpoints.write_all()
    assert [state_and_units(Checkpoints(tmp_path, print), run_id) for run_id in "af"] == [(3, [1, 2, 3])] * 2


def test_a_full_disk_is_told_once_and_costs_nothing_when_there_is_room_again(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "")

    notices = []
    checkpoints = Checkpoints(tmp_path, notices.append)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for seconds in (1, 2):
            save(checkpoints, seconds)
            checkpoints.write_all()
    checkpoints.write_some()
    assert len(notices) == 1 and "disk is full" in notices[0]
    assert state_and_units(Checkpoints(tmp_path, print)) == (2, [1, 2])


def test_a_snapshot_by_hard_links_keeps_its_own_journal(tmp_path):
    live, snapshot = tmp_path / "live", tmp_path / "snapshot"
    live.mkdir()
    checkpoints = Checkpoints(live, print)
    save(checkpoints, 1)
    checkpoints.write_all()
    shutil.copytree(live, snapshot, copy_function=os.link)
    for folder, seconds in ((live, 2), (snapshot, 3)):
        save(checkpoints := Checkpoints(folder, print), seconds)
        checkpoints.write_all()
    assert [state_and_units(Checkpoints(it, print)) for it in (live, snapshot)] == [(2, [1, 2]), (3, [1, 3])]
