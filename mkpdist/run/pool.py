"""What a run needs of the place where its units execute, and the places within one process."""

import threading
import time
from collections import deque
from contextvars import copy_context
from queue import SimpleQueue
from typing import Protocol

from mkpdist.problem.instance import Instance
from mkpdist.run.units import Done, Task, execute

_HANDOUTS_ALONE = 100  # a run that ends within the cost of handing out so many units is faster without workers


class Pool(Protocol):
    """Serves one run, which adds no task while `workers` are in it."""

    @property
    def workers(self) -> int:
        """On a cluster, this follows the workers that come and go."""
        ...

    @property
    def overhead_seconds(self) -> float:
        """What handing out one task costs the run."""
        ...

    def submit(self, task: Task) -> None: ...

    def next_done(self) -> Done:
        """Wait for any task; raises what the task raised."""
        ...

    def close(self) -> None:
        """Units still at work are told to stop; their results are dropped."""


class InlinePool:
    workers = 1
    overhead_seconds = 1e-4

    def __init__(self, instance: Instance, stop: threading.Event) -> None:
        self._instance, self._stop = instance, stop
        self._waiting: deque[Task] = deque()

    def submit(self, task: Task) -> None:
        self._waiting.append(task)

    def next_done(self) -> Done:
        return execute(self._instance, self._waiting.popleft(), self._stop)

    def close(self) -> None:
        self._waiting.clear()


class InlineAtFirst:
    """For runs of which most are tiny: executes units itself, and turns to `pool` only once the run has lasted."""

    def __init__(self, pool: Pool, instance: Instance, stop: threading.Event) -> None:
        self._pool, self._inline = pool, InlinePool(instance, stop)
        self._turns_at = time.perf_counter() + _HANDOUTS_ALONE * pool.overhead_seconds
        self._current: Pool = self._inline

    @property
    def workers(self) -> int:
        return self._current.workers

    @property
    def overhead_seconds(self) -> float:
        return self._current.overhead_seconds

    def submit(self, task: Task) -> None:
        self._current.submit(task)

    def next_done(self) -> Done:
        done = self._current.next_done()
        if time.perf_counter() >= self._turns_at:  # with its one worker, the inline pool is empty now
            self._current = self._pool
        return done

    def close(self) -> None:
        """`pool` belongs to another run, which closes it."""


# Units on the threads of one process.


CLOSING_SECONDS = 1.0  # for units to notice that their run has stopped


class _StoppedOrClosed:
    """The run's own flag must stay clear when its pool closes, since it means that the user interrupted."""

    def __init__(self, stop: threading.Event) -> None:
        self.closed, self._stop = False, stop

    def is_set(self) -> bool:
        return self.closed or self._stop.is_set()


class ThreadPool:
    """Threads are enough for every core of one machine, because kernels release the GIL.

    They are daemons, unlike those of `concurrent.futures`, so that a hung unit cannot keep the process from ending.
    """

    overhead_seconds = 2e-4

    def __init__(self, instance: Instance, stop: threading.Event, workers: int) -> None:
        self.workers = workers
        self._instance, self._stop = instance, stop
        self._unit_stop = _StoppedOrClosed(stop)
        self._threads: list[threading.Thread] = []
        self._tasks: SimpleQueue[Task | None] = SimpleQueue()
        self._finished: SimpleQueue[Done | BaseException] = SimpleQueue()
        self._pending = 0

    def submit(self, task: Task) -> None:
        self._tasks.put(task)
        self._pending += 1
        if len(self._threads) < self._pending:
            in_context = copy_context().run  # so that what a unit prints is its run's
            self._threads.append(
                threading.Thread(target=in_context, args=[self._serve], name="mkpdist-unit", daemon=True)
            )
            self._threads[-1].start()

    def next_done(self) -> Done:
        done = self._finished.get()
        self._pending -= 1
        if isinstance(done, BaseException):
            raise done
        return done

    def close(self) -> None:
        self._unit_stop.closed = True
        for _ in self._threads:
            self._tasks.put(None)
        deadline = time.monotonic() + CLOSING_SECONDS
        for thread in self._threads:
            while thread.is_alive() and not (self._stop.is_set() and time.monotonic() > deadline):
                thread.join(0.1)

    def _serve(self) -> None:
        while task := self._tasks.get():
            try:
                self._finished.put(execute(self._instance, task, self._unit_stop))
            except BaseException as error:
                self._finished.put(error)


def local_pool(instance: Instance, stop: threading.Event, workers: int) -> Pool:
    return InlinePool(instance, stop) if workers == 1 else ThreadPool(instance, stop, workers)
