"""The way of a run's units to its pool and back."""

import os
import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

from mkpdist.problem.instance import Instance
from mkpdist.run.clock import ClockName, CpuClock
from mkpdist.run.events import UnitRecord
from mkpdist.run.pool import Pool
from mkpdist.run.replay import FinishedUnits
from mkpdist.run.units import Order, Task, Unit, UnitFunction, node_name


class Dispatcher:
    """Holds units back until the pool has a worker free, and answers those that `finished` has kept.

    `timing` gives the run's seconds so far and its seconds left.
    """

    def __init__(
        self,
        pool: Pool,
        seed: int,
        timing: Callable[[], tuple[float, float]],
        on_record: Callable[[UnitRecord], None] | None,
        cpu_clock: CpuClock | None,
    ) -> None:
        self.pool = pool
        self.finished: FinishedUnits | None = None
        self.cpu_seconds = 0.0  # of units in other threads
        self._seed, self._timing, self._on_record = seed, timing, on_record
        self._cpu_clock = cpu_clock
        self._thread = threading.get_native_id()
        self._tickets = count()
        self._queued: deque[Order] = deque()
        self._replayed: deque[tuple[int, Any]] = deque()
        self._in_pool = 0

    @property
    def pending(self) -> int:
        return self._in_pool + len(self._queued) + len(self._replayed)

    def submit(self, function: UnitFunction, argument: Any, kind: str, label: str) -> int:
        order = Order(next(self._tickets), function, argument, kind, label)
        was_finished, result = self.finished.recall(order) if self.finished else (False, None)
        if was_finished:
            self._replayed.append((order.ticket, result))
        else:
            self._queued.append(order)
            self._feed_pool()
        return order.ticket

    def next_result(self) -> tuple[int, Any]:
        if self._replayed:
            return self._replayed.popleft()
        if not self.pending:
            raise RuntimeError("no unit is pending")
        done = self.pool.next_done()
        self._in_pool -= 1
        if done.record.thread != self._thread:
            self.cpu_seconds += done.record.cpu_seconds
        if self._cpu_clock and (done.record.node, done.record.pid) != (node_name(), os.getpid()):
            self._cpu_clock.elsewhere += done.record.cpu_seconds
        if self._on_record:
            self._on_record(done.record)
        self._feed_pool()
        if self.finished:
            self.finished.keep(done)
        return done.ticket, done.result

    def drain(self) -> None:
        """Wait for all pending units, and drop their results."""
        while self.pending:
            self.next_result()

    def _feed_pool(self) -> None:
        clock: ClockName = "cpu" if self._cpu_clock else "wall"
        while self._queued and self._in_pool < self.pool.workers:
            self.pool.submit(Task(*self._queued.popleft(), self._seed, *self._timing(), clock))
            self._in_pool += 1


def on_instance(instance: Instance, function: UnitFunction) -> UnitFunction:
    """A unit that brings its instance along, as a pool knows only the one that its run began with."""
    return partial(_call_with, instance, function)


def _call_with(instance: Instance, function: UnitFunction, _: Instance, argument: Any, unit: Unit) -> Any:
    return function(instance, argument, unit)
