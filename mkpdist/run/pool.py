"""What a run needs of the place where its units execute, and the simplest such place."""

import threading
from collections import deque
from typing import Protocol

from mkpdist.problem.instance import Instance
from mkpdist.run.units import Done, Task, execute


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
