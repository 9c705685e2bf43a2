"""A job at work on a thread of its own, wherever that is. Whoever started it collects its reports."""

import json
import math
import threading
import traceback
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mkpdist.algorithms.perform import perform, warm_up
from mkpdist.executors.jobs import Ending, Failure, Job, JobEvent, Report, Returned
from mkpdist.run.answer import WrongAnswer
from mkpdist.run.events import Checkpoint, UnitRecord
from mkpdist.run.pool import Pool
from mkpdist.run.result import Result

if TYPE_CHECKING:
    from mkpdist.executors.memory import MemoryWatch


class Failed(BaseException):
    """Ends a run for a failure that happened elsewhere. No `except Exception` in an algorithm can hide it."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


def failure_from(error: BaseException) -> Failure:
    if isinstance(error, Failed):
        return error.failure
    text = "".join(traceback.format_exception(error))
    message = f"{type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, WrongAnswer):
        return Failure("wrong_answer", str(error), text)
    return Failure("memory" if isinstance(error, MemoryError) else "raised", message, text)


def memory_watch(job: Job) -> "MemoryWatch | None":
    if not job.memory_limit and not job.is_stored:
        return None
    from mkpdist.executors.memory import MemoryWatch  # psutil would slow down a plain `solve`

    return MemoryWatch(job.memory_limit)


class Attempt:
    """Its events gather in `events`, to which others may add their own."""

    def __init__(self, job: Job, pool: Pool, stop: threading.Event, events: deque[JobEvent]) -> None:
        self.job, self.stop, self.events = job, stop, events
        self.began = False
        self.ended = threading.Event()
        self._pool = pool
        self._ending: Ending | None = None
        self.memory: MemoryWatch | None = None

    def perform(self, then: Callable[[], None] = lambda: None) -> None:
        try:
            warm_up(self.job.spec)
            self.memory = memory_watch(self.job)
            self.began = True
            result = perform(self.job.spec, self._pool, self.stop, self._listen, self.job.resume)
            interrupted = self.stop.is_set() and not _is_finished(result)
            self._ending = Returned(replace(result, stats=plain(result.stats)), interrupted)
        except BaseException as error:  # also a user's sys.exit()
            self._ending = failure_from(error)
        self.ended.set()
        then()

    def excess(self) -> Failure | None:
        return self.memory.excess() if self.memory else None

    @property
    def peak_memory(self) -> int | None:
        return self.memory.peak if self.memory else None

    def report(self) -> Report:
        ending = self._ending  # read first, so that no event can follow it
        events = [self.events.popleft() for _ in range(len(self.events))]
        return Report(self.job.key, events, self.excess() or ending)

    def _listen(self, event: JobEvent) -> None:
        if isinstance(event, Checkpoint):  # a copy, because the algorithm goes on changing its state
            event = replace(event, state=json.loads(json.dumps(event.state, default=_listed)))
        if self.job.is_stored or not isinstance(event, UnitRecord):
            self.events.append(event)


def _is_finished(result: Result) -> bool:
    """A certificate is made after the proof, so it may be cut short alone."""
    certificate = result.stats.get("certificate")
    is_cut_short = isinstance(certificate, dict) and certificate.get("complete") is False
    return result.status in ("optimal", "infeasible") and not is_cut_short


def _listed(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(f"a checkpoint takes JSON data, not {type(value).__name__}")
    return value.tolist()


def plain(value: Any) -> Any:
    """The nearest strict JSON data: a result is not to be lost over an odd statistic."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | set | frozenset | deque):
        return [plain(entry) for entry in value]
    return str(value)
