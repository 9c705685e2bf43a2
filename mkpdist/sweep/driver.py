"""Runs what a plan is missing: admits runs, hears their reports, restarts the dead and stores the results."""

import math
import time
from collections import deque
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from mkpdist.config.plan import Plan
from mkpdist.executors.cores import all_cores
from mkpdist.executors.jobs import (
    DEATHS_ALLOWED,
    Backend,
    Began,
    ClusterLost,
    Death,
    Delay,
    Ending,
    Failure,
    Job,
    JobEvent,
    Misplaced,
    Placed,
    Report,
    Returned,
    Usage,
)
from mkpdist.executors.local_backend import CallerBackend, LocalBackend
from mkpdist.run.events import Checkpoint, Improvement, Notice, ProofChunk, UnitRecord
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec
from mkpdist.sweep.active_run import ActiveRun, Ledger
from mkpdist.sweep.signals import CtrlC, StopSignals
from mkpdist.sweep.watcher import Outcome, Watcher, warming_up

TICK_SECONDS = 0.1
# For runs to hand in their last checkpoint: when someone waits for the stop, and when it was foreseen or a
# certificate has to be closed.
STOP_SECONDS, PLANNED_STOP_SECONDS = 1.0, 10.0
# Results are stored this often, or on a slow disk so that writing takes at most this share of the driver's time.
COMMIT_SECONDS, _WRITING_SHARE, _LONGEST_COMMIT_INTERVAL = 0.25, 0.1, 5.0
_LONGEST_TICK = 1.0  # time in which the driver itself stood still (Ctrl-Z, a stalled disk) makes no run a hung one

# Takes the cores that the missing runs could use, and where notices go.
OpenBackend = Callable[[int, Callable[[str], None]], AbstractContextManager[Backend]]
_job_keys = count()  # they rise from sweep to sweep too, as workers may be kept


def run_sweep(plan: Plan, watcher: Watcher | None = None, *, keep_ray: bool = False) -> Outcome:
    """Ctrl-C and SIGTERM end it early, with all that is finished stored.

    With `keep_ray`, a Ray that it starts on this machine stays up for the next sweep of this process.
    """
    watcher = watcher or Watcher()
    if plan.executor.name == "slurm":
        from mkpdist.sweep.slurm_sweep import sweep_on_slurm

        return sweep_on_slurm(plan, watcher)
    return drive(plan, watcher, partial(_open_backend, plan, keep_ray))


def run_in_caller(spec: RunSpec, watcher: Watcher) -> Outcome:
    """One run on this very thread. Ctrl-C ends it early; a second one does not wait."""
    backend = CallerBackend()
    return drive(Plan([spec], None), watcher, lambda *_: closing(backend), signals=CtrlC(backend.interrupt))


def drive(
    plan: Plan,
    watcher: Watcher,
    open_backend: OpenBackend,
    *,
    failed: Collection[str] = (),
    until: float = math.inf,
    signals: StopSignals | None = None,
) -> Outcome:
    """Be the driver here. The runs in `failed` are not tried again. All stop at `until`, on the monotonic clock."""
    specs = _by_id(plan)
    with signals or StopSignals() as signals, closing(_open_ledger(plan, specs, watcher, signals)) as ledger:
        missing = [key for key in specs if key not in ledger.stored]
        to_run = [(key, specs[key]) for key in missing if key not in failed]
        outcome = Outcome(len(specs), stored=len(specs) - len(missing), failed=len(missing) - len(to_run))
        watcher.planned(outcome)
        if watcher.wants_stored:
            for key, result in ledger.results().items():
                watcher.stored(specs[key], result)
        if to_run and not signals.has_come():
            _Driver(plan, to_run, ledger, watcher, outcome).drive(open_backend, signals, until)
        outcome.signalled = signals.has_come()
        outcome.interrupted = outcome.signalled and outcome.remaining > 0
    return outcome


def _by_id(plan: Plan) -> dict[str, RunSpec]:
    if plan.output is None:  # ids are for the store, and take long to make for a large instance
        return {str(position): spec for position, spec in enumerate(plan.runs)}
    from mkpdist.sweep.changes import run_ids

    return dict(zip(run_ids(plan), plan.runs, strict=True))


def _open_ledger(plan: Plan, specs: dict[str, RunSpec], watcher: Watcher, signals: StopSignals) -> Ledger:
    if plan.output is None:
        return Ledger()
    from mkpdist.sweep.folder_ledger import FolderLedger  # pyarrow would slow down a plain `solve`

    return FolderLedger(plan, specs, watcher.notice, signals.has_come)


def _open_backend(
    plan: Plan, keep_ray: bool, cores: int, notify: Callable[[str], None]
) -> AbstractContextManager[Backend]:
    if plan.executor.name == "ray":
        from mkpdist.executors.ray.backend import ray_backend
        from mkpdist.executors.ray.clusters import choose_cluster

        local_cpus = all_cores() if keep_ray else min(all_cores(), cores)
        return ray_backend(choose_cluster(plan.executor.address, local_cpus), notify, keep=keep_ray)
    # One process cannot tell the memory or the CPU time of one run from another's.
    one_by_one = plan.memory_limit is not None or any(spec.clock == "cpu" for spec in plan.runs)
    return closing(LocalBackend(all_cores(), notify, inline=plan.executor.name == "inline", one_by_one=one_by_one))


class _Driver:
    def __init__(
        self, plan: Plan, to_run: list[tuple[str, RunSpec]], ledger: Ledger, watcher: Watcher, outcome: Outcome
    ) -> None:
        self._plan, self._ledger, self._watcher, self._outcome = plan, ledger, watcher, outcome
        self._waiting = deque(to_run)
        self._cores_waiting = sum(spec.workers for _, spec in to_run)
        self._to_restart: dict[str, ActiveRun] = {}
        self._active: dict[int, ActiveRun] = {}  # by the key of their job
        self._uncommitted: list[tuple[RunSpec, Result]] = []
        self._commit_at = 0.0
        self._ticked_at = time.monotonic()
        self._is_stopping = False
        self._loss: ClusterLost | None = None
        self._said: set[str] = set()

    def drive(self, open_backend: OpenBackend, signals: StopSignals, until: float) -> None:
        with ExitStack() as stack:
            with signals.breaking_in():  # a head that is silent takes seconds to find out
                opening = open_backend(self._cores_waiting, self._say_once)
            if signals.has_come():
                return
            self._backend = stack.enter_context(opening)
            stack.callback(self._show_unstored)
            stack.callback(self._ledger.flush)
            stack.callback(self._commit)
            while self._should_go_on() and not signals.has_come() and time.monotonic() < until:
                self._admit()
                self._listen()
            is_certifying = any(run.spec.certificate for run in self._active.values())
            can_wait = self._loss or time.monotonic() >= until or is_certifying
            self._stop(PLANNED_STOP_SECONDS if can_wait else STOP_SECONDS)
        if self._loss and self._outcome.remaining and not signals.has_come():
            folder = self._plan.output
            kept = f"\n{self._outcome.what_is_stored(folder)}; the same command goes on from there." if folder else ""
            raise ClusterLost(f"{self._loss}{kept}")

    def _should_go_on(self) -> bool:
        must_fail_fast = self._plan.fail_fast and self._outcome.failed > 0
        return bool(self._waiting or self._active) and not must_fail_fast and not self._loss

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._watcher.notice(text)

    # Starting runs

    def _admit(self) -> None:
        while self._waiting and self._backend.has_room(self._waiting[0][1].workers):
            self._start(*self._waiting.popleft())
        self._backend.expect(self._cores_waiting, self._waiting[0][1].workers if self._waiting else 1)

    def _start(self, run_id: str, spec: RunSpec) -> None:
        self._cores_waiting -= spec.workers
        run = self._to_restart.pop(run_id, None)
        if run is None:
            run = ActiveRun(run_id, spec)
            self._ledger.resume(run)
        run.rewind()
        job = Job(next(_job_keys), spec, run.checkpoint, self._plan.memory_limit, self._plan.output is not None)
        self._active[job.key] = run
        self._backend.start(job)

    def _restart(self, run: ActiveRun, cause: str) -> None:
        origin = f"its checkpoint at {run.checkpoint.seconds:.0f} s" if run.checkpoint else "the beginning"
        self._requeue(run)
        self._watcher.notice(f"{run.name}: {cause}; starting it again from {origin}")

    def _requeue(self, run: ActiveRun) -> None:
        self._watcher.restarted(run.spec)
        self._to_restart[run.run_id] = run
        self._waiting.appendleft((run.run_id, run.spec))
        self._cores_waiting += run.spec.workers

    # Hearing from them

    def _listen(self) -> None:
        try:
            reports = self._backend.wait(TICK_SECONDS)
        except ClusterLost as loss:
            self._loss, reports = loss, []
        for report in reports:
            if report.key in self._active:
                self._hear(report)
        now = time.monotonic()
        if now >= self._commit_at:
            self._commit()
        if now >= self._ticked_at + TICK_SECONDS:
            self._tick(min(now - self._ticked_at, _LONGEST_TICK))
            self._ticked_at = now

    def _hear(self, report: Report) -> None:
        run, ending = self._active[report.key], report.ending
        is_finished = isinstance(ending, Returned) and not ending.interrupted
        for event in report.events:
            if isinstance(event, Delay) and run.is_spoilt_by(event):
                self._redo(report, event)
                return
            if not (isinstance(event, Checkpoint) and is_finished):
                self._take_event(run, event)
        if ending:
            self._take_ending(self._active.pop(report.key), ending)

    def _take_event(self, run: ActiveRun, event: JobEvent) -> None:
        match event:
            case UnitRecord():
                run.units.append(event)
            case Improvement():
                if better := run.improve(event):
                    self._watcher.improved(run.spec, better)
            case Placed():
                run.is_placed = True
            case Began():
                run.begin(event)
                self._watcher.started(run.spec)
            case Checkpoint():
                self._outcome.has_checkpointed |= run.is_advanced_by(event)
                run.checkpoint = event
                self._ledger.save_checkpoint(run, event)
                run.units, run.trace = [], []
            case Delay():
                run.note_delay(event)
                self._say_once(f"A run's time is inflated, and is marked so: {event.cause}")
            case ProofChunk():
                self._write_proof(run, event)
            case Usage():
                run.output, run.peak_memory = event.output, event.peak_memory
            case Notice():
                self._watcher.notice(f"{run.spec.instance.name}: {event.text}")

    def _write_proof(self, run: ActiveRun, chunk: ProofChunk) -> None:
        from mkpdist.certificates.files import ProofFile

        is_kept = run.spec.certificate == "keep"
        run.proof = run.proof or ProofFile(self._ledger.proof_path(run) if is_kept else Path(str(run.spec.certificate)))
        run.proof.write(chunk)

    def _redo(self, report: Report, delay: Delay) -> None:
        run = self._active.pop(report.key)
        if not report.ending:
            self._backend.abandon(report.key)
        run.note_delay(delay)
        run.stalls += 1
        if self._is_stopping:
            self._watcher.interrupted(run.spec, run.best_so_far())
        else:
            self._restart(run, f"{delay.cause}, which cost it {delay.stalled_seconds:.0f} s")

    def _take_ending(self, run: ActiveRun, ending: Ending) -> None:
        if isinstance(ending, Returned):
            self._take_result(run, ending)
        elif self._is_stopping:  # the signal may have reached the run's own processes too
            self._watcher.interrupted(run.spec, run.best_so_far())
        elif isinstance(ending, Death):
            self._take_death(run, ending)
        elif isinstance(ending, Misplaced):
            self._requeue(run)
        else:
            self._fail(run, ending)
        run.discard_proof()

    def _take_result(self, run: ActiveRun, ending: Returned) -> None:
        if run.proof:
            ending = replace(ending, result=run.proof.amended(ending.result))
        # The driver trusts no worker: an algorithm can reach past the checks of its `Run`.
        if flaw := ending.result.flaw(run.spec.instance):
            self._take_ending(run, Failure("wrong_answer", flaw))
        elif ending.interrupted:
            self._watcher.interrupted(run.spec, ending.result)
        else:
            self._uncommitted.append((run.spec, ending.result))
            self._ledger.add_result(run, ending.result)

    def _take_death(self, run: ActiveRun, death: Death) -> None:
        run.count_death()
        cause = f" ({death.cause})" if death.cause else ""
        if run.deaths >= DEATHS_ALLOWED:
            error = f"crashed: its process died {run.deaths} times{cause}"
            self._fail(run, Failure("crashed", error, death.reason, death.node or None))
        else:
            self._restart(run, "its process died" + (f" on {death.node}" if death.node else "") + cause)

    def _fail(self, run: ActiveRun, failure: Failure) -> None:
        self._outcome.failed += 1
        self._watcher.failed(run.spec, failure)
        self._ledger.add_failure(run, failure)

    # Keeping time

    def _tick(self, seconds: float) -> None:
        placed = {key: run for key, run in self._active.items() if run.is_placed}
        for key, run in placed.items():
            run.seconds += seconds
            if not run.is_timed_out and (hang := run.hang()):
                run.is_timed_out = True
                self._backend.time_out(key, hang)
        self._outcome.phase = warming_up(run.spec for run in placed.values() if not run.began) or self._backend.phase
        self._ledger.show_running(placed.values())
        self._watcher.tick()

    def _commit(self) -> None:
        began = time.monotonic()
        if self._ledger.commit():
            interval = (time.monotonic() - began) / _WRITING_SHARE
            self._commit_at = began + max(COMMIT_SECONDS, min(interval, _LONGEST_COMMIT_INTERVAL))
        finished, self._uncommitted = self._uncommitted, []
        for spec, result in finished:
            self._outcome.finished += 1
            self._watcher.finished(spec, result)

    def _stop(self, seconds: float) -> None:
        self._is_stopping = True
        self._commit()
        self._backend.interrupt()
        deadline = time.monotonic() + seconds
        while self._active and time.monotonic() < deadline:
            self._listen()
            if not any(run.began for run in self._active.values()):  # one that is still compiling has nothing to save
                break

    def _show_unstored(self) -> None:
        """Whatever has ended the sweep, a full disk too, the answers at hand are told."""
        for spec, result in self._uncommitted:
            self._watcher.interrupted(spec, result)
        for run in self._active.values():
            run.discard_proof()
            if run.best or self._is_stopping:
                self._watcher.interrupted(run.spec, run.best_so_far())
