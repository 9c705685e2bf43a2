"""Runs in the driver's own process: quick to start, but a crash takes the driver along."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from mkpdist.algorithms.perform import perform
from mkpdist.executors.attempt import Attempt
from mkpdist.executors.jobs import Began, Failure, Job, Placed, Report, Returned, Usage
from mkpdist.run.events import ProofChunk
from mkpdist.run.pool import Pool, local_pool
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec

if TYPE_CHECKING:
    from mkpdist.executors.output import SharedOutput


class LocalBackend:
    """With `inline`, one run at a time does its own units; otherwise runs share `cores` as threads."""

    phase = "starting"

    def __init__(self, cores: int, notify: Callable[[str], None], *, inline: bool, one_by_one: bool) -> None:
        self._cores, self._notify, self._inline = cores, notify, inline
        self._one_by_one = inline or one_by_one
        self._attempts: dict[int, Attempt] = {}
        self._announced: set[int] = set()
        self._unsent: list[Report] = []
        self._endings: SimpleQueue[None] = SimpleQueue()
        self._output: SharedOutput | None = None

    def expect(self, cores: int, next_workers: int) -> None:
        pass

    def has_room(self, workers: int) -> bool:
        busy = sum(attempt.job.spec.workers for attempt in self._attempts.values())
        return not busy or (not self._one_by_one and busy + workers <= self._cores)

    def start(self, job: Job) -> None:
        workers = job.spec.workers
        if workers > 1 and self._inline:
            self._notify(f"workers={workers} was asked for, but executor=inline uses one core")
        elif workers > self._cores:
            self._notify(f"workers={workers} is more than there are cores ({self._cores}); the threads share them")
        stop = threading.Event()
        pool = local_pool(job.spec.instance, stop, 1 if self._inline else workers)
        self._attempts[job.key] = attempt = Attempt(job, pool, stop, deque([Placed()]))
        if job.is_stored and not self._output:
            from mkpdist.executors.output import SharedOutput  # a plain `solve` keeps no output

            self._output = SharedOutput()
        context = self._output.begin(job.key) if self._output else copy_context()
        arguments = attempt.perform, lambda: self._endings.put(None)
        threading.Thread(target=context.run, args=arguments, daemon=True).start()

    def wait(self, seconds: float) -> list[Report]:
        with suppress(Empty):
            self._endings.get(timeout=seconds)
        reports, self._unsent = self._unsent, []
        for key, attempt in list(self._attempts.items()):
            report = attempt.report()
            if attempt.began and key not in self._announced:
                self._announced.add(key)
                report.events.insert(0, self._began(attempt.job))
            if report.ending:
                report.events.append(self._end(key))
            reports.append(report)
        return reports

    def _began(self, job: Job) -> Began:
        cores = 1 if self._inline else min(job.spec.workers, self._cores)
        if not job.is_stored:
            return Began(None, cores)
        from mkpdist.run.machine import this_machine  # it asks git and lists all packages

        return Began(this_machine(), cores)

    def interrupt(self) -> None:
        for attempt in self._attempts.values():
            attempt.stop.set()

    def time_out(self, key: int, failure: Failure) -> None:
        self._unsent.append(Report(key, [self._end(key)], failure))

    def abandon(self, key: int) -> None:
        self._end(key)

    def close(self) -> None:
        self.interrupt()
        if self._output:
            self._output.close()

    def _end(self, key: int) -> Usage:
        """A thread cannot be killed; one that ignores this lingers until the process ends."""
        attempt = self._attempts.pop(key)
        attempt.stop.set()
        self._announced.discard(key)
        return Usage(self._output.end(key) if self._output else "", attempt.peak_memory)


class CallerBackend(LocalBackend):
    """For `mkpdist.solve`: the run has the caller's own thread, so that it raises and is debugged like any call."""

    def __init__(self) -> None:
        super().__init__(1, print, inline=False, one_by_one=True)
        self._stop = threading.Event()

    def start(self, job: Job) -> None:
        pool = local_pool(job.spec.instance, self._stop, job.spec.workers)
        result = self._with_proof_file(job.spec, pool) if job.spec.certificate else perform(job.spec, pool, self._stop)
        self._unsent.append(Report(job.key, [], Returned(result, self._stop.is_set())))
        self._endings.put(None)

    def _with_proof_file(self, spec: RunSpec, pool: Pool) -> Result:
        """The driver cannot write it, as its thread is busy with the run."""
        from mkpdist.certificates.files import ProofFile

        file = ProofFile(Path(str(spec.certificate)))
        try:
            result = perform(spec, pool, self._stop, lambda it: file.write(it) if isinstance(it, ProofChunk) else None)
            return file.amended(result)
        finally:
            file.discard()

    def interrupt(self) -> None:
        self._stop.set()
