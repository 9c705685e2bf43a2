"""Sweeps on the Ray that `mkpdist run` starts itself. A start is costly, so each test combines several faults."""

import ipaddress
import os
import signal
import subprocess
import sys
from contextlib import suppress
from itertools import count

import psutil
import yaml

import mkpdist
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.config.plan import Plan
from mkpdist.executors.ray.backend import close_kept
from mkpdist.run.spec import RunSpec
from mkpdist.store.checkpoints import Checkpoints
from mkpdist.sweep.driver import run_sweep
from tests.oracles import highs_optimum
from tests.sweep.harness import (
    SMALL,
    SUBJECTS,
    Diary,
    assert_proved_once,
    command,
    is_alive,
    table,
    wait_for,
    waiting_units,
    words,
)

FAULTS = ["hang", "none", "raise", "crash", "crash_twice", "hog", "infeasible"]
KINDS = {"hang": "hung", "raise": "raised", "crash": "crashed", "hog": "memory", "infeasible": "wrong_answer"}


def test_faulty_runs_and_units_fail_alone(tmp_path):
    faulty = {"name": f"{SUBJECTS}:faulty", "faults": [FAULTS], "folder": str(tmp_path)}
    hard, large = "gen:cb:n40:m5:t0.5:s1", "gen:cb:n1000:m30"  # the latter travels through Ray's object store
    grids = [
        {"algorithm": faulty, "seed": 0, "time_limit": 2},
        {"algorithm": faulty, "seed": "range(1,7)"},
        {"algorithm": faulty | {"place": "unit"}, "seed": [2, 3, 5], "workers": 2},
        {"algorithm": f"{SUBJECTS}:first_fit", "instances": large, "seed": 9},
        {"algorithm": "enumeration", "instances": hard, "workers": 1000},
    ]
    (tmp_path / "faults.yaml").write_text(yaml.safe_dump({"instances": SMALL, "grids": grids}))
    with command(tmp_path, "run", "experiment=faults.yaml", "output=out", "memory_limit=300MB") as sweep:
        assert sweep.exit_code() == 1, sweep.output
        assert "workers=1000 is more than" in sweep.output and "\x1b" not in sweep.output
        assert sweep.output.count("FAILED") == 8, sweep.output
    failures = table(tmp_path, "failures")
    assert list(failures.kind) == [KINDS[FAULTS[seed]] for seed in failures.seed]
    assert all("_commit" in text for text in failures[failures.kind == "raised"].traceback)
    assert [len((tmp_path / f"tried-3-{place}").read_text().split()) for place in ("run", "unit")] == [3, 3]
    runs = table(tmp_path).set_index("seed")
    assert sorted(runs.index) == [0, 1, 4, 9]
    assert (runs.status[0], runs.value[0]) == ("optimal", highs_optimum(mkpdist.load_instance(hard)))


def test_ray_stays_on_loopback_and_leaves_nothing_behind_however_it_ends(tmp_path):
    def at_the_gate(sweep):
        sweep.until(lambda: waiting_units(tmp_path) and Checkpoints(tmp_path / "out", print).saved)
        return sweep.process.children(recursive=True)

    def proof(workers):
        return "run", *words(tmp_path, "exhaustive", algorithm__gate_at=30, workers=workers)

    with command(tmp_path, *proof(2), RAY_AUTH_MODE="disabled") as sweep:
        processes = at_the_gate(sweep)
        addresses = addresses_of([sweep.process, *processes])
        assert addresses and all((getattr(it, "ipv4_mapped", None) or it).is_loopback for it in addresses)
        assert_token_is_needed(processes)
        sweep.process.kill()
        wait_for(lambda: not any(map(is_alive, processes)))
    for path in tmp_path.glob("waiting-*"):
        path.unlink()

    with command(tmp_path, *proof(1)) as sweep:
        processes = at_the_gate(sweep)
        sweep.press_ctrl_c()
        assert sweep.exit_code() == 130 and "the same command again" in sweep.output, sweep.output
        assert "resuming from" in sweep.output and "Traceback" not in sweep.output
        assert not any(map(is_alive, processes))

    with command(tmp_path, *proof(1)) as sweep:  # while Ray is still starting
        processes = sweep.until(lambda: len(found := sweep.process.children(recursive=True)) > 1 and found)
        sweep.process.send_signal(signal.SIGTERM)
        assert sweep.exit_code() == 130 and "Traceback" not in sweep.output, sweep.output
        assert not any(map(is_alive, processes))

    (tmp_path / "open").touch()
    with command(tmp_path, *proof(3), "executor=threads") as sweep:
        assert sweep.exit_code() == 0, sweep.output
    assert assert_proved_once(tmp_path).resumed[0]


def assert_token_is_needed(processes):
    (raylet,) = (process for process in processes if is_alive(process) and process.name() == "raylet")
    (head,) = (word.partition("=")[2] for word in raylet.cmdline() if word.startswith("--gcs-address="))
    joining = [sys.executable, "-c", f"import ray; ray.init({head!r})"]
    ended = subprocess.run(joining, env=os.environ | {"RAY_AUTH_MODE": "disabled"}, capture_output=True, text=True)
    assert ended.returncode and "Authentication" in ended.stderr


def addresses_of(processes):
    ends = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            ends += [end for link in process.net_connections("tcp") for end in (link.laddr, link.raddr) if end]
    return {ipaddress.ip_address(end.ip) for end in ends}


def test_a_kept_ray_serves_the_next_sweep_with_the_modules_as_they_are_then(tmp_path, monkeypatch):
    def choose_as_the_helper_says(instance):
        import kept_helper

        return [kept_helper.ITEM]

    def run_with(item):
        helper = tmp_path / "kept_helper.py"
        if not helper.exists() or helper.read_text() != f"ITEM = {item}":
            helper.write_text(f"ITEM = {item}")
        __import__("kept_helper")
        algorithm = find_algorithm(choose_as_the_helper_says)
        spec = RunSpec(mkpdist.load_instance(SMALL), algorithm, algorithm.parameters({}), seed=next(seeds))
        diary = Diary()
        assert run_sweep(Plan([spec], tmp_path / "out"), diary, keep_ray=True).finished == 1, diary.failures
        row = table(tmp_path).set_index("seed").loc[spec.seed]
        assert list(row["items"]) == [item]
        return row.pid, any("Starting Ray" in notice for notice in diary.notices)

    seeds = count()
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    close_kept()
    try:
        (first, has_started), again, (after_edit, has_restarted) = map(run_with, (1, 1, 10))
    finally:
        close_kept()
    assert has_started and again == (first, False) and after_edit != first and not has_restarted
