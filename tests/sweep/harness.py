"""Running sweeps as a user does, and checking their tables with nothing but pandas."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil

import mkpdist
from mkpdist.config.compose import plan_sweep
from mkpdist.sweep.driver import run_sweep
from mkpdist.sweep.watcher import Watcher
from tests.oracles import brute_force

SUBJECTS = Path(__file__).with_name("subjects.py")
SMALL = "gen:cb:n14:m3:t0.5:s0"
PATIENCE_SECONDS = 300  # only a broken test waits this long


class Diary(Watcher):
    wants_stored = True

    def __init__(self):
        self.notices, self.starts, self.failures, self.stored_results = [], [], [], []

    def notice(self, text):
        self.notices.append(text)

    def started(self, spec):
        self.starts.append(spec)

    def failed(self, spec, failure):
        self.failures.append(failure)

    def stored(self, spec, result):
        self.stored_results.append(result)


def words(folder, function="first_fit", **keys):
    """The overrides of a sweep into `folder`/out; `a__b` stands for the key a.b."""
    given = {"instances": SMALL, "algorithm": f"{SUBJECTS}:{function}", "output": folder / "out"}
    if function != "first_fit":
        given["algorithm.folder"] = folder
    return [f"{key.replace('__', '.')}={value}" for key, value in (given | keys).items()]


def sweep(folder, function="first_fit", diary=None, **keys):
    """In this process, on threads."""
    diary = diary or Diary()
    return run_sweep(plan_sweep(words(folder, function, **{"executor": "threads"} | keys)), diary), diary


class Command:
    def __init__(self, folder, arguments, environment, prefix=()):
        self._log = folder / f"log-{time.monotonic_ns()}"
        inherited = {name: value for name, value in os.environ.items() if name != "RAY_ADDRESS"}
        with self._log.open("w") as log:
            self.process = psutil.Popen(
                [*prefix, sys.executable, "-m", "mkpdist", *map(str, arguments)],
                cwd=folder,
                env=inherited | environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )

    @property
    def output(self):
        return self._log.read_text()

    def until(self, condition):
        """Wait for something that must happen while the command runs."""
        return wait_for(lambda: self._check_alive() or condition(), lambda: self.output)

    def press_ctrl_c(self):
        """A terminal signals the whole group."""
        os.killpg(self.process.pid, signal.SIGINT)

    def exit_code(self):
        return self.process.wait(PATIENCE_SECONDS)

    def _check_alive(self):
        assert self.process.poll() is None, self.output


@contextmanager
def command(folder, *arguments, prefix=(), **environment):
    started = Command(folder, arguments, environment, prefix)
    try:
        yield started
    finally:
        with suppress(psutil.NoSuchProcess):
            started.process.kill()
        started.process.wait()


def wait_for(condition, explain=lambda: "timed out"):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.05)
    return result


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def waiting_units(folder):
    """The prefix of each gated unit of `subjects.exhaustive`, by the live process that waits in it."""
    found = [tuple(map(int, path.name.split("-")[1:])) for path in folder.glob("waiting-*")]
    return {pid: prefix for pid, prefix in found if psutil.pid_exists(pid)}


def table(folder, name="runs"):
    return pd.read_parquet(folder / "out" / name)


def assert_proved_once(folder, count=1):
    """Every run is there once, has the true optimum, and each of its prefixes was done once."""
    runs, units, trace = (table(folder, name) for name in ("runs", "units", "trace"))
    assert len(runs) == runs.run_id.nunique() == count
    for run in runs.itertuples():
        optimum = brute_force(mkpdist.load_instance(run.instance))
        assert (run.status, run.value, run.upper_bound) == ("optimal", optimum, optimum)
        done = units[(units.run_id == run.run_id) & (units.outcome == "done")]
        assert sorted(done.label.astype(int)) == list(range(64))
        steps = trace[trace.run_id == run.run_id]
        assert steps.value.is_monotonic_increasing and steps.upper_bound.is_monotonic_decreasing
        assert steps.seconds.is_monotonic_increasing and steps.value.iloc[-1] == optimum
    return runs
