"""What a run needs of the place where its units execute, and the simplest such place."""

import threading
import time
from collections import deque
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
