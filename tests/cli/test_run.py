"""`run`, `status` and `verify` as real processes, without Ray."""

import os
import pty
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import pytest
from typer.testing import CliRunner

from mkpdist import InputError
from mkpdist.cli.app import app
from mkpdist.store.checkpoints import Checkpoints
from mkpdist.store.standing import standing
from tests.sweep.harness import assert_proved_once, command, sweep, table, waiting_units, words


def mkpdist(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def counts(folder):
    lines = mkpdist("status", folder / "out").stdout.splitlines()[:4]
    return {name: int(count) for name, count in map(str.split, lines)}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_sweep_shows_how_it_stands_and_goes_on(tmp_path, stop):
    keys = {"algorithm__gate_at": "64,40", "executor": "inline", "instances": "gen:cb:n14:m3:s0-1"}
    with command(tmp_path, "run", *words(tmp_path, "exhaustive", **keys)) as first:
        first.until(lambda: waiting_units(tmp_path))
        first.until(lambda: counts(tmp_path) == {"done": 1, "running": 1, "failed": 0, "remaining": 2})
        (running,) = standing(tmp_path / "out").running
        first.until(lambda: running["run_id"] in Checkpoints(tmp_path / "out", print).saved)
        if stop == signal.SIGINT:
            with pytest.raises(InputError, match=f"in use.*process {first.process.pid}"):
                sweep(tmp_path)
        first.process.send_signal(stop)
        assert first.exit_code() == (-stop if stop == signal.SIGKILL else 130)
        assert ("run the same command again" in first.output) == (stop != signal.SIGKILL)
    assert counts(tmp_path) == {"done": 1, "running": 0, "failed": 0, "remaining": 3}
    assert "resumes from" in mkpdist("status", tmp_path / "out").stdout
    (tmp_path / "open").touch()
    assert mkpdist("run", *words(tmp_path, "exhaustive", **keys)).exit_code == 0
    assert assert_proved_once(tmp_path, 4).resumed.sum() == 1
    assert mkpdist("verify", tmp_path / "out").exit_code == 0


def test_a_failure_is_shown_as_plain_text_and_sets_the_exit_code(tmp_path):
    arguments = words(tmp_path, "faulty", algorithm__faults="[raise,none]", seed="0,1", executor="inline")
    result = mkpdist("run", "-m", *arguments)
    assert result.exit_code == 1
    assert "FAILED" in result.stderr and "ValueError: [bold]boom" in result.stderr and "subjects.py" in result.stderr
    assert [line.split()[3] for line in result.stdout.splitlines()[2:]] == ["failed", "feasible"]
    status = mkpdist("status", tmp_path / "out").stdout
    assert "boom" in status and not {"\x1b", "\r"} & set(result.output + status)
    assert counts(tmp_path) == {"done": 1, "running": 0, "failed": 1, "remaining": 0}


def test_the_fail_fast_flag(tmp_path):
    arguments = words(tmp_path, "faulty", algorithm__faults="[raise,none]", seed="0,1", executor="inline")
    assert mkpdist("run", "--fail-fast", *arguments).exit_code == 1 and table(tmp_path).empty


def test_a_large_sweep_ends_with_a_row_for_each_setting(tmp_path):
    result = mkpdist("run", *words(tmp_path, seed="range(0,31)", workers="1,2", executor="inline"))
    rows = [line.split() for line in result.stdout.splitlines()[2:]]
    assert [row[2:5] for row in rows] == [["workers=1", "31", "31"], ["workers=2", "31", "31"]]


def test_a_dry_run_counts_what_is_missing_and_writes_nothing(tmp_path):
    arguments = words(tmp_path, seed="range(0,3)", workers="1,4", time_limit=1800)
    assert "Worst case: 7.50 CPU hours" in mkpdist("run", "--dry-run", *arguments).stdout
    assert not (tmp_path / "out").exists()
    sweep(tmp_path, time_limit=1800)
    grid = mkpdist("run", "dry_run=true", *arguments).stdout
    assert "5 to run" in grid and "7.00 CPU hours" in grid and "0, 1, 2" in grid
    assert "unbounded" in mkpdist("run", "--dry-run", *words(tmp_path)).stdout


def test_a_finished_sweep_does_not_import_ray(tmp_path):
    sweep(tmp_path)
    with command(tmp_path, "run", *words(tmp_path, executor="ray"), PYTHONPROFILEIMPORTTIME="1") as again:
        assert again.exit_code() == 0
        imported = {line.split("|")[-1].strip() for line in again.output.splitlines()}
    assert "pyarrow" in imported and "ray" not in imported


def test_a_terminal_gets_a_bar(tmp_path):
    ours, theirs = pty.openpty()
    arguments = [sys.executable, "-m", "mkpdist", "run", *words(tmp_path, algorithm__pause=0.3, executor="inline")]
    with subprocess.Popen(arguments, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # how a terminal says that the other side has closed
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert process.returncode == 0 and b"0/1" in shown and b"\r\x1b[2K" in shown and b"feasible" in shown


@pytest.mark.parametrize(("address", "message"), [("nowhere", "HOST:PORT"), ("ray://127.0.0.1:1", "on a node")])
def test_an_address_that_cannot_work_is_explained(tmp_path, address, message):
    with pytest.raises(InputError, match=message):
        sweep(tmp_path, executor="ray", executor__address=address)


def test_a_cluster_that_is_not_there_is_not_waited_for(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach"):
            sweep(tmp_path, executor="ray", executor__address=f"127.0.0.1:{deaf.getsockname()[1]}")
