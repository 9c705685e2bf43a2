"""One process on the cluster. It hosts a run, or executes units for the process that does.

Ray's threads only take calls and wait; all work is done on one thread of its own. What crosses the network is
pickled here rather than by Ray, which would hand back read-only arrays and so make kernels compile anew.
"""

import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any

import ray
from ray import cloudpickle

from mkpdist.executors.attempt import Attempt, failure_from
from mkpdist.executors.jobs import Job, Work
from mkpdist.executors.memory import CHECK_SECONDS, MemoryWatch
from mkpdist.executors.ray.pool import Crew, Inbox, RayPool
from mkpdist.problem.instance import Instance
from mkpdist.run.machine import name_node, this_machine
from mkpdist.run.pool import InlinePool, Pool
from mkpdist.run.units import execute

_LONGEST_SILENCE = 10.0


@dataclass
class _Turn:
    """What belongs to the job now served. Calls may arrive in any order, so whichever comes first makes it."""

    key: int
    stop: threading.Event = field(default_factory=threading.Event)
    inbox: Inbox = field(default_factory=SimpleQueue)
    lost: list[int] = field(default_factory=list)
    memory: MemoryWatch | None = None


class Worker:
    _work: Work
    _instance: Instance
    _attempt: Attempt

    def __init__(self) -> None:
        name_node(ray.get_runtime_context().get_node_id())
        self.machine = vars(this_machine())
        self._thread = ThreadPoolExecutor(1)
        self._turn, self._turn_lock = _Turn(-1), threading.Lock()

    def prepare(self, pickled_job: bytes, work: bytes | None, instance: bytes | None) -> bytes:
        """Warm up, off the clock. Returns a `Failure` or None. With no `work` or `instance`, the last one holds."""
        job: Job = pickle.loads(pickled_job)
        turn = self._turn_of(job.key)

        def warm_up() -> None:
            self._unpack(work, instance)
            self._work.warm_up()
            turn.memory = MemoryWatch(job.memory_limit) if job.memory_limit else None

        return self._guarded(warm_up).result()

    def begin(
        self, pickled_job: bytes, work: bytes | None, instance: bytes | None, crew: Crew | None, interval: float
    ) -> bytes:
        """Start a run that `prepare` has warmed up for. Its units go to `crew`, if any. Returns as `poll` does."""
        job: Job = pickle.loads(pickled_job)
        turn = self._turn_of(job.key)
        self._unpack(work, instance)
        pool: Pool = InlinePool(self._instance, turn.stop)
        if crew:
            pool = RayPool(job.key, self._instance, turn.stop, crew, turn.inbox, turn.lost)
        self._attempt = Attempt(job, self._work, self._instance, pool, turn.stop)
        self._thread.submit(self._attempt.perform)
        return self.poll(interval)

    def poll(self, interval: float) -> bytes:
        """Wait for the run's end, or for news and `interval` seconds. Returns its `Report` and the crew it lost."""
        attempt, turn, began = self._attempt, self._turn, time.monotonic()
        while not attempt.ended.wait(CHECK_SECONDS) and not attempt.excess():
            if time.monotonic() - began > (interval if attempt.has_news or turn.lost else _LONGEST_SILENCE):
                break
        return pickle.dumps((attempt.report(), [turn.lost.pop() for _ in range(len(turn.lost))]))

    def reinforce(self, key: int, crew: Crew) -> None:
        self._turn_of(key).inbox.put(crew)

    def stop(self, key: int) -> None:
        self._turn_of(key).stop.set()

    def execute(self, task: bytes) -> bytes:
        """Returns a `Done` or a `Failure`."""
        turn = self._turn
        future = self._guarded(lambda: execute(self._instance, pickle.loads(task), turn.stop))
        while turn.memory:
            is_done = wait([future], CHECK_SECONDS).done
            if excess := turn.memory.excess():
                return pickle.dumps(excess)
            if is_done:
                break
        return future.result()

    def _turn_of(self, key: int) -> _Turn:
        with self._turn_lock:
            if key < self._turn.key:  # a straggler from an earlier job
                return _Turn(key)
            if key > self._turn.key:
                self._turn = _Turn(key)
            return self._turn

    def _unpack(self, work: bytes | None, instance: bytes | None) -> None:
        if instance is not None:
            self._instance = pickle.loads(instance)
        if work is not None:
            self._work = pickle.loads(work)

    def _guarded(self, work: Callable[[], Any]) -> Future[bytes]:
        def answer() -> bytes:
            try:
                return cloudpickle.dumps(work())
            except BaseException as error:
                return pickle.dumps(failure_from(error))

        return self._thread.submit(answer)
