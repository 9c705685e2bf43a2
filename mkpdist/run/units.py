"""A unit: a piece of a run that needs nothing from the others, and is a function of plain data."""

import hashlib
import os
import socket
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from mkpdist.problem.instance import Instance
from mkpdist.problem.validation import storable
from mkpdist.run.clock import ClockName, CpuClock
from mkpdist.run.events import UnitRecord

_MOST_WORK = 2**63 - 1  # the table `units` holds it as an int64
_node = socket.gethostname()


def name_node(ray_node_id: str) -> None:
    """Called once, by a process that Ray has started."""
    global _node
    _node = f"{socket.gethostname()}/{ray_node_id[:8]}"


def node_name() -> str:
    return _node


def seeded_rng(seed: int, label: str) -> np.random.Generator:
    """Random numbers that depend on the seed and the label, and so never on the schedule."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(f"{seed}/{label}".encode()).digest()))


class Flag(Protocol):
    def is_set(self) -> bool: ...


class Unit:
    """What a unit's function may ask while it works. It sets `work` and `outcome` for the `units` table."""

    def __init__(self, task: "Task", stop: Flag) -> None:
        self.label = task.label
        self.work = 0
        self.outcome = "done"
        self._seed = task.seed
        self.clock = task.clock
        self._clock = CpuClock() if task.clock == "cpu" else time.perf_counter
        self._deadline = self._clock() + task.seconds_left
        self._stop = stop
        self._was_told_to_stop = False

    @cached_property
    def rng(self) -> np.random.Generator:
        """Random numbers that depend on the run's seed and the unit's label, and never on the schedule."""
        return seeded_rng(self._seed, self.label)

    @property
    def seconds_left(self) -> float:
        """Infinite without a limit; zero once the run is interrupted."""
        self._was_told_to_stop |= self._stop.is_set()
        return 0.0 if self._was_told_to_stop else max(0.0, self._deadline - self._clock())

    def should_stop(self) -> bool:
        """Time is up, or the run is ending. The unit should then return what it has."""
        return self.seconds_left == 0.0

    def _was_cut_short(self) -> bool:
        return self._was_told_to_stop or self._clock() >= self._deadline


UnitFunction = Callable[[Instance, Any, Unit], Any]


class Order(NamedTuple):
    """A unit as its algorithm submitted it."""

    ticket: int
    function: UnitFunction
    argument: Any
    kind: str
    label: str


@dataclass(frozen=True)
class Task:
    """A unit on its way to a worker. The instance travels apart, once."""

    ticket: int
    function: UnitFunction
    argument: Any
    kind: str
    label: str
    seed: int
    submitted_at: float
    seconds_left: float
    clock: ClockName = "wall"


@dataclass(frozen=True)
class Done:
    """A unit on its way back."""

    ticket: int
    result: Any
    record: UnitRecord
    was_cut_short: bool = False  # so that its result may be only a part of the whole


def execute(instance: Instance, task: Task, stop: Flag) -> Done:
    """Perform one unit, on whichever thread or machine this is."""
    unit = Unit(task, stop)
    began, cpu_began = time.perf_counter(), time.thread_time()
    result = task.function(instance, task.argument, unit)
    # Whatever a user's algorithm has put in must fit the table, or it would cost other runs their results.
    record = UnitRecord(
        kind=storable(task.kind),
        label=storable(task.label),
        node=node_name(),
        pid=os.getpid(),
        thread=threading.get_native_id(),
        start=task.submitted_at,
        seconds=time.perf_counter() - began,
        cpu_seconds=time.thread_time() - cpu_began,
        work=min(max(int(unit.work), 0), _MOST_WORK),
        outcome=storable(unit.outcome),
    )
    return Done(task.ticket, result, record, unit._was_cut_short())
