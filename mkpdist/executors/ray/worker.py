"""One actor's process. It performs a run, or executes units for the coordinator that does.

Ray's threads only take calls and wait; all work is done on one thread of its own. What crosses the network is
pickled here rather than by Ray, which would hand back read-only arrays and so make kernels compile anew.
"""

import math
import os
import pickle
import secrets
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar

import cloudpickle
import ray

from mkpdist.algorithms import perform
from mkpdist.executors.attempt import Attempt, failure_from, memory_watch
from mkpdist.executors.cores import StarvationWatch
from mkpdist.executors.jobs import Failure, Job, JobEvent, Report, Usage
from mkpdist.executors.memory import CHECK_SECONDS, MemoryWatch
from mkpdist.executors.output import redirect_for_good
from mkpdist.executors.output_reader import write_all
from mkpdist.executors.ray.messages import ShippedJob
from mkpdist.executors.ray.pool import Inbox, RayPool, RemoteWorker, UnitOutcome, starvation_on
from mkpdist.executors.ray.scratch import MARK
from mkpdist.interpreter import run_output
from mkpdist.problem.instance import Instance
from mkpdist.run.clock import longest_wall_seconds
from mkpdist.run.machine import this_machine
from mkpdist.run.pool import InlinePool
from mkpdist.run.units import Done, Task, execute, name_node, node_name

T = TypeVar("T")
_LONGEST_SILENCE = 10.0
# A worker is replaced once its runs have left this share of `memory_limit` behind, or these bytes if that is more.
_GROWTH_SHARE, _LEAST_GROWTH = 0.5, 50_000_000


@dataclass(frozen=True)
class News:
    """What a run's process answers the scheduler. Workers are given by their numbers."""

    report: Report
    lost_workers: list[int]
    grown_workers: set[int]
    has_grown: bool


@dataclass
class _JobState:
    """What belongs to the job now served. Calls may arrive in any order, so whichever comes first makes it."""

    key: int
    stop: threading.Event = field(default_factory=threading.Event)
    inbox: Inbox = field(default_factory=SimpleQueue)
    pool: RayPool | None = None
    memory: MemoryWatch | None = None
    grace: float = math.inf
    due_at: float = math.inf  # when the run or the unit that is at work here should end


class Worker:
    _work: tuple[object, object]  # an algorithm and its parameters
    _instance: Instance
    _attempt: Attempt
    _starvation: StarvationWatch

    def __init__(self) -> None:
        name_node(ray.get_runtime_context().get_node_id())
        self.machine = vars(this_machine())
        self.last_output = str(Path(os.environ.get(MARK) or tempfile.gettempdir(), f"mkpdist-{secrets.token_hex(8)}"))
        self._output = redirect_for_good(self.last_output)
        self._growth = 0  # the bytes that earlier jobs have left behind
        self._thread = ThreadPoolExecutor(1, initializer=run_output.set, initargs=(partial(write_all, 1),))
        self._thread_id = self._thread.submit(threading.get_native_id).result()
        self._state, self._state_lock = _JobState(-1), threading.Lock()

    def prepare(self, pickled_job: bytes, work: bytes | None, instance: bytes | None) -> bytes:
        """Warm up, off the clock. Returns a `Failure` or None. With no `work` or `instance`, the last one holds."""
        shipped: ShippedJob = pickle.loads(pickled_job)
        state = self._state_of(shipped.key)
        state.grace = shipped.grace

        def warm_up() -> None:
            job = self._unpack(shipped, work, instance)
            perform.warm_up(job.spec)
            state.memory = memory_watch(job)

        failure = self._submit(warm_up).result()
        self._output.take()  # the warm-up belongs to no run
        self._starvation = StarvationWatch(self._thread_id)
        return pickle.dumps(failure)

    def begin(
        self,
        pickled_job: bytes,
        work: bytes | None,
        instance: bytes | None,
        workers: list[RemoteWorker],
        interval: float,
    ) -> bytes:
        """Start a run that `prepare` has warmed up for. Its units go to `workers`, if any. Returns as `poll` does."""
        shipped: ShippedJob = pickle.loads(pickled_job)
        state = self._state_of(shipped.key)
        job = self._unpack(shipped, work, instance)
        events: deque[JobEvent] = deque()
        if workers:
            state.pool = RayPool(job.key, self._instance, state.stop, state.inbox, events.append)
            state.pool.add_workers(workers)
        if job.spec.time_limit is not None:
            seconds_left = job.spec.time_limit - (job.resume.seconds if job.resume else 0.0)
            state.grace = shipped.grace
            state.due_at = time.monotonic() + longest_wall_seconds(seconds_left, job.spec.clock)
        pool = state.pool or InlinePool(self._instance, state.stop)
        self._attempt = Attempt(job, pool, state.stop, events)
        self._thread.submit(self._attempt.perform, lambda: setattr(state, "due_at", math.inf))
        return self.poll(interval)

    def poll(self, interval: float) -> bytes:
        """Wait for the run's end, or for news and `interval` seconds. Returns `News`."""
        attempt, began = self._attempt, time.monotonic()
        state, pool = self._state, self._state.pool
        lost = pool.lost if pool else deque()
        while not attempt.ended.wait(CHECK_SECONDS) and not attempt.excess():
            if self._starvation.is_starved():
                attempt.events.append(starvation_on(node_name()))
            if time.monotonic() - began > (interval if attempt.events or lost else _LONGEST_SILENCE):
                break
        if self._starvation.is_starved():  # a run that holds the GIL lets us look only now
            attempt.events.append(starvation_on(node_name()))
        report, state.memory = attempt.report(), attempt.memory
        if report.ending:
            peak = max(attempt.peak_memory or 0, pool.peak_memory if pool else 0)
            report.events.append(Usage(self._output.take().decode(errors="replace"), peak or None))
        newly_lost = [lost.pop() for _ in range(len(lost))]
        return pickle.dumps(News(report, newly_lost, set(pool.grown if pool else ()), self._has_grown()))

    def execute(self, pickled_task: bytes) -> bytes:
        """Returns a `UnitOutcome`."""
        state, began = self._state, time.monotonic()

        def unit() -> Done:
            task: Task = pickle.loads(pickled_task)
            state.due_at = began + longest_wall_seconds(task.seconds_left, task.clock)
            return execute(self._instance, task, state.stop)

        ending = _within_memory(self._submit(unit), state.memory)
        state.due_at = math.inf
        usage = self._output.take(), state.memory.peak if state.memory else 0, self._has_grown()
        circumstances = time.monotonic() - began, self._starvation.is_starved(), *usage
        try:
            return cloudpickle.dumps(UnitOutcome(ending, *circumstances))
        except Exception as error:  # a user's unit can return anything
            return pickle.dumps(UnitOutcome(failure_from(error), *circumstances))

    def add_workers(self, key: int, workers: list[RemoteWorker]) -> None:
        self._state_of(key).inbox.put(workers)

    def stop(self, key: int) -> None:
        self._state_of(key).stop.set()

    def ping(self) -> None:
        pass

    def is_overdue(self, key: int) -> bool:
        """Whether the job's work here is past its grace, by this node's clock. Waiting for others is not work."""
        state = self._state
        due_at = max(state.due_at, state.pool.stalled_at) if state.pool else state.due_at
        return state.key == key and time.monotonic() > due_at + state.grace

    def _has_grown(self) -> bool:
        memory = self._state.memory
        if not memory or not memory.limit:
            return False
        return self._growth + memory.growth > max(_GROWTH_SHARE * memory.limit, _LEAST_GROWTH)

    def _state_of(self, key: int) -> _JobState:
        with self._state_lock:
            if key < self._state.key:  # a straggler from an earlier job
                return _JobState(key)
            if key > self._state.key:
                self._growth += self._state.memory.growth if self._state.memory else 0
                self._state = _JobState(key)
            return self._state

    def _unpack(self, shipped: ShippedJob, work: bytes | None, instance: bytes | None) -> Job:
        if instance is not None:
            (self._instance,) = pickle.loads(instance)
        if work is not None:
            self._work = pickle.loads(work)
        return shipped.unpacked([*self._work, self._instance])

    def _submit(self, work: Callable[[], T]) -> Future[T | Failure]:
        def guarded() -> T | Failure:
            try:
                return work()
            except BaseException as error:
                return replace(failure_from(error), node=node_name())

        return self._thread.submit(guarded)


def _within_memory(unit: Future[Done | Failure], memory: MemoryWatch | None) -> Done | Failure:
    while memory:
        is_done = wait([unit], CHECK_SECONDS).done
        if excess := memory.excess():
            return replace(excess, node=node_name())
        if is_done:
            break
    return unit.result()
