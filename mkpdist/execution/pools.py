"""Where units execute within one process: inline, or on threads."""

import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Protocol

from mkpdist.execution.units import Done, Task, execute
from mkpdist.problem.instance import Instance


class Pool(Protocol):
    """Serves one run, which never has more than `workers` tasks in it."""

    workers: int
    overhead_seconds: float  # what handing out one task costs the run

    def submit(self, task: Task) -> None: ...

    def next_done(self) -> Done:
        """Wait for any task; raises what the task raised."""
        ...

    def close(self) -> None: ...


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


class ThreadPool:
    """Threads are enough for every core of one machine, because kernels release the GIL."""

    overhead_seconds = 2e-4

    def __init__(self, instance: Instance, stop: threading.Event, workers: int) -> None:
        self.workers = workers
        self._instance, self._stop = instance, stop
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="mkpdist")
        self._finished: SimpleQueue[Future[Done]] = SimpleQueue()

    def submit(self, task: Task) -> None:
        self._threads.submit(execute, self._instance, task, self._stop).add_done_callback(self._finished.put)

    def next_done(self) -> Done:
        return self._finished.get().result()

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)


def local_pool(instance: Instance, stop: threading.Event, workers: int) -> Pool:
    return InlinePool(instance, stop) if workers == 1 else ThreadPool(instance, stop, workers)
