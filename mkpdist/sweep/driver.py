"""Runs what a plan is missing: admits runs, hears their reports, restarts the dead and stores the results."""

import time
from collections import deque
from contextlib import AbstractContextManager, ExitStack, closing
from itertools import count

from mkpdist.config.plan import Plan
from mkpdist.executors.cores import all_cores
from mkpdist.executors.jobs import DEATHS_ALLOWED, Backend, Began, Death, Failure, Job, Report, Returned
from mkpdist.executors.local_backend import LocalBackend
from mkpdist.executors.ray.connection import ray_backend
from mkpdist.run.events import Checkpoint, Improvement, Notice, UnitRecord
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec
from mkpdist.store.identity import run_id
from mkpdist.sweep.active_run import ActiveRun, AlgorithmWork
from mkpdist.sweep.ledger import Ledger
from mkpdist.sweep.signals import StopSignals
from mkpdist.sweep.watcher import Outcome, Watcher

TICK_SECONDS = 0.1
STOP_SECONDS = 1.0  # for runs to hand in their last checkpoint
COMMIT_SECONDS = 0.25


def run_sweep(plan: Plan, watcher: Watcher | None = None, *, keep_ray: bool = False) -> Outcome:
    """Ctrl-C and SIGTERM end it early, with all that is finished stored."""
    watcher = watcher or Watcher()
    specs = {run_id(spec): spec for spec in plan.runs}
    with StopSignals() as signals, closing(_ledger(plan, specs, watcher)) as ledger:
        missing = [(key, spec) for key, spec in specs.items() if key not in ledger.stored]
        outcome = Outcome(len(specs), stored=len(specs) - len(missing))
        watcher.planned(outcome)
        if watcher.wants_stored:
            for key, result in ledger.results().items():
                watcher.stored(specs[key], result)
        if missing and not signals.count:
            _Driver(plan, missing, ledger, watcher, outcome).drive(signals)
        outcome.interrupted = signals.count > 0 and outcome.remaining > 0
    return outcome


def _ledger(plan: Plan, specs: dict[str, RunSpec], watcher: Watcher) -> Ledger:
    if plan.output is None:
        return Ledger()
    from mkpdist.sweep.folder_ledger import FolderLedger  # pyarrow would slow down a plain `solve`

    return FolderLedger(plan, plan.output, specs, watcher.notice)


class _Driver:
    def __init__(
        self, plan: Plan, missing: list[tuple[str, RunSpec]], ledger: Ledger, watcher: Watcher, outcome: Outcome
    ) -> None:
        self._plan, self._ledger, self._watcher, self._outcome = plan, ledger, watcher, outcome
        self._waiting = deque(missing)
        self._cores_waiting = sum(spec.workers for _, spec in missing)
        self._to_restart: dict[str, ActiveRun] = {}
        self._active: dict[int, ActiveRun] = {}
        self._works: dict[tuple[int, int], AlgorithmWork] = {}
        self._keys = count()
        self._uncommitted: list[tuple[RunSpec, Result]] = []
        self._commit_at = 0.0
        self._ticked_at = time.monotonic()
        self._stopping = False
        self._said: set[str] = set()

    def drive(self, signals: StopSignals) -> None:
        with ExitStack() as stack:
            with signals.breaking_in():  # Ray takes seconds to start
                self._backend = stack.enter_context(self._open_backend())
            if signals.count:
                return
            stack.callback(self._commit)
            while (self._waiting or self._active) and not signals.count and not self._must_fail_fast():
                self._admit()
                self._listen()
            self._stop()

    def _open_backend(self) -> AbstractContextManager[Backend]:
        executor = self._plan.executor
        if executor.name == "ray":
            return ray_backend(executor.address, min(all_cores(), self._cores_waiting), self._say_once)
        # One process cannot tell the memory of one run from another's.
        one_by_one = self._plan.memory_limit is not None
        inline = executor.name == "inline"
        return closing(LocalBackend(all_cores(), self._say_once, inline=inline, one_by_one=one_by_one))

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._watcher.notice(text)

    def _must_fail_fast(self) -> bool:
        return self._plan.fail_fast and self._outcome.failed > 0

    def _admit(self) -> None:
        while self._waiting and self._backend.has_room(self._waiting[0][1].workers):
            name, spec = self._waiting.popleft()
            self._cores_waiting -= spec.workers
            run = self._to_restart.pop(name, None) or ActiveRun(name, spec, self._ledger.checkpoint_of(name))
            run.rewind()
            job = Job(
                key=next(self._keys),
                seed=spec.seed,
                time_limit=spec.time_limit,
                workers=spec.workers,
                resume=run.checkpoint,
                memory_limit=self._plan.memory_limit,
                records_units=self._plan.output is not None,
            )
            self._active[job.key] = run
            work = self._works.setdefault(
                (id(spec.algorithm), id(spec.params)), AlgorithmWork(spec.algorithm, spec.params)
            )
            self._backend.start(job, work, spec.instance)
        self._backend.expect(self._cores_waiting)

    def _listen(self) -> None:
        for report in self._backend.wait(TICK_SECONDS):
            self._hear(report)
        now = time.monotonic()
        if now >= self._commit_at:
            self._commit()
        if now >= self._ticked_at + TICK_SECONDS:
            # Time in which the driver itself stood still (Ctrl-Z, a stalled disk) makes no run a hung one.
            self._tick(min(now - self._ticked_at, 1.0))
            self._ticked_at = now

    def _hear(self, report: Report) -> None:
        run, ending = self._active[report.key], report.ending
        is_finished = isinstance(ending, Returned) and not ending.interrupted
        for event in report.events:
            match event:
                case UnitRecord():
                    run.units.append(event)
                case Improvement() if run.improve(event):
                    self._watcher.improved(run.spec, event)
                case Began():
                    run.begin(event)
                    self._watcher.started(run.spec)
                case Checkpoint() if not is_finished:
                    run.checkpoint = event
                    self._ledger.save_checkpoint(run, event)
                    run.units, run.trace = [], []
                case Notice():
                    self._watcher.notice(f"{run.spec.instance.name}: {event.text}")
        if ending is None:
            return
        del self._active[report.key]
        if isinstance(ending, Death):
            self._restart(run, ending)
        elif isinstance(ending, Failure):
            self._fail(run, ending)
        elif flaw := run.flaw(ending.result):
            self._fail(run, flaw)
        elif ending.interrupted:
            self._watcher.interrupted(run.spec, ending.result)
        else:
            self._ledger.add_result(run, ending.result)
            self._uncommitted.append((run.spec, ending.result))

    def _restart(self, run: ActiveRun, death: Death) -> None:
        run.count_death()
        if self._stopping:
            self._watcher.interrupted(run.spec, run.best_so_far())
        elif run.deaths >= DEATHS_ALLOWED:
            self._fail(run, Failure("crashed", f"crashed: its process died {run.deaths} times", death.reason))
        else:
            origin = f"its checkpoint at {run.checkpoint.seconds:.0f} s" if run.checkpoint else "the beginning"
            name = f"{run.spec.instance.name}, {run.spec.algorithm.name}"
            self._watcher.notice(f"{name}: its process died; starting it again from {origin}")
            self._to_restart[run.run_id] = run
            self._waiting.appendleft((run.run_id, run.spec))
            self._cores_waiting += run.spec.workers

    def _fail(self, run: ActiveRun, failure: Failure) -> None:
        if self._stopping:  # the signal may have reached the run's own processes too
            self._watcher.interrupted(run.spec, run.best_so_far())
            return
        self._outcome.failed += 1
        self._watcher.failed(run.spec, failure)
        self._ledger.add_failure(run, failure)

    def _tick(self, seconds: float) -> None:
        for key, run in list(self._active.items()):
            run.seconds += seconds
            if hang := run.hang():
                self._backend.abandon(key)
                self._fail(self._active.pop(key), hang)
        self._ledger.show_running(self._active.values())
        self._watcher.tick()

    def _commit(self) -> None:
        began = time.monotonic()
        finished, self._uncommitted = self._uncommitted, []
        if self._ledger.commit():
            # On a slow disk, wait longer, so that writing takes a tenth of the driver's time at most.
            self._commit_at = began + max(COMMIT_SECONDS, min(10 * (time.monotonic() - began), 5.0))
        for spec, result in finished:
            self._outcome.finished += 1
            self._watcher.finished(spec, result)

    def _stop(self) -> None:
        self._stopping = True
        self._commit()
        self._backend.interrupt()
        deadline = time.monotonic() + STOP_SECONDS
        while self._active and time.monotonic() < deadline:
            self._listen()
            if not any(run.began for run in self._active.values()):  # one that is still compiling has nothing to save
                break
        for run in self._active.values():
            self._watcher.interrupted(run.spec, run.best_so_far())
