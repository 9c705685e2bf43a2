"""What the result folder costs the driver: for a tiny run, and for many runs that checkpoint on a slow disk.

    python benchmarks/store.py

The slow disk is simulated by making each fsync wait; "serial" lets only one wait at a time.
"""

import os
import tempfile
import threading
import time
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import Any
from unittest.mock import patch

from mkpdist.config.compose import plan_sweep
from mkpdist.executors.jobs import Began, Job, Report
from mkpdist.run.events import Checkpoint
from mkpdist.run.machine import this_machine
from mkpdist.store.checkpoints import Checkpoints
from mkpdist.sweep.driver import drive, run_sweep
from mkpdist.sweep.watcher import Watcher

TINY_RUNS, RUNS_AT_ONCE, FSYNC_SECONDS, CHECKPOINT_SECONDS, SWEEP_SECONDS = 5000, 1000, 0.02, 10.0, 40.0


class SimulatedRuns:
    """A backend whose runs do nothing but send a checkpoint of 10 kB every ten seconds, and one more when stopped."""

    phase = ""

    def __init__(self) -> None:
        self.lags: list[float] = []  # between a checkpoint's being due and the driver's taking it
        self.stopped_at = 0.0
        self._due: dict[int, float] = {}
        self._began: list[int] = []
        self._start = time.monotonic()

    def start(self, job: Job) -> None:
        self._due[job.key] = time.monotonic() + CHECKPOINT_SECONDS * len(self._due) / RUNS_AT_ONCE
        self._began.append(job.key)

    def wait(self, seconds: float) -> list[Report]:
        time.sleep(seconds / 10)
        now = time.monotonic()
        reports = [Report(key, [Began(this_machine(), 1)], None) for key in self._began]
        self._began = []
        for key in [key for key, due in self._due.items() if due <= now]:
            self.lags.append(now - self._due[key])
            self._due[key] += CHECKPOINT_SECONDS
            checkpoint = Checkpoint(now - self._start, 0.0, 0.0, (), 10**6, {"open": list(range(2000))})
            reports.append(Report(key, [checkpoint], None))
        return reports

    def interrupt(self) -> None:
        self.stopped_at = time.monotonic()
        self._due = dict.fromkeys(self._due, self.stopped_at)

    def __getattr__(self, name: str) -> Any:
        return lambda *_: True


def plan_of(folder: str, runs: int) -> Any:
    Path(folder, "empty.py").write_text("def empty(instance):\n    return [0]\n")
    keys = f"algorithm={folder}/empty.py:empty", f"seed=range(0,{runs})", f"output={folder}/out"
    return plan_sweep(["instances=gen:cb:n20:m2", "executor=inline", *keys])


def tiny_runs() -> None:
    with tempfile.TemporaryDirectory() as folder:
        plan, began = plan_of(folder, TINY_RUNS), time.process_time()
        run_sweep(plan)
        print(f"a tiny run: {1000 * (time.process_time() - began) / TINY_RUNS:.2f} ms of CPU")


def slow_disk(name: str, turn: AbstractContextManager[Any]) -> None:
    def slow_fsync(_: int) -> None:
        with turn:
            time.sleep(FSYNC_SECONDS)

    with tempfile.TemporaryDirectory() as folder, patch.object(os, "fsync", slow_fsync):
        plan, runs = plan_of(folder, RUNS_AT_ONCE), SimulatedRuns()
        with patch("mkpdist.sweep.driver.PLANNED_STOP_SECONDS", 1.0):
            drive(plan, Watcher(), lambda *_: closing(runs), until=time.monotonic() + SWEEP_SECONDS)  # type: ignore[arg-type,return-value]
        stop_seconds = time.monotonic() - runs.stopped_at
        saved = Checkpoints(plan.output, print).saved.values()
        last = sum(it.seconds >= SWEEP_SECONDS - 1 for it in saved)
        print(f"{name}: heard at most {max(runs.lags):.1f} s late; stopped in {stop_seconds:.1f} s; {last} last saved")


if __name__ == "__main__":
    tiny_runs()
    slow_disk("syncs overlap", nullcontext())
    slow_disk("syncs are serial", threading.Lock())
