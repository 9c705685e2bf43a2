"""The units of one run, spread over workers that may come and go."""

import pickle
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle

from mkpdist.executors.attempt import Failed
from mkpdist.executors.jobs import DEATHS_ALLOWED, Delay, Failure
from mkpdist.executors.output_reader import write_all
from mkpdist.problem.instance import Instance
from mkpdist.run.pool import CLOSING_SECONDS
from mkpdist.run.units import Done, Task, execute, node_name

_ROUND_TRIP_SECONDS = 5e-3  # for which a worker idles between two units
_HANDLING_SECONDS = 5e-4  # which each unit takes of the one process that hands them out
_MOST_OVERHEAD_SECONDS = 1.0  # slices last ten times this, and a running slice is in no checkpoint
_STALL_SECONDS = 5.0  # an answer that spends this long on the way has met a fault, not a slow network
_WAKE_SECONDS = 0.1
# If a node drops a connection while it is cut off, Ray waits five minutes for the answers that were due on it.
# Any further call shows the loss at once, so an actor that is silent for this long is pinged.
PING_SECONDS = 20.0


def overhead_of_round(busy: int) -> float:
    """What it costs to give each busy worker one unit. Round trips overlap; handling does not."""
    return min(_ROUND_TRIP_SECONDS + _HANDLING_SECONDS * busy, _MOST_OVERHEAD_SECONDS)


@dataclass(frozen=True)
class RemoteWorker:
    number: int  # by which the scheduler knows it
    handle: Any = field(compare=False)
    node: str


@dataclass(frozen=True)
class UnitOutcome:
    """What a worker sends back."""

    ending: Done | Failure
    seconds: float  # from the task's arrival to this answer
    is_starved: bool
    output: bytes
    peak_memory: int
    has_grown: bool  # too much to serve another run


@dataclass
class _PendingUnit:
    task: Task
    since: float
    deaths: int = 0

    def current_task(self) -> Task:
        waited = time.perf_counter() - self.since
        seconds_left = max(0.0, self.task.seconds_left - (waited if self.task.clock == "wall" else 0.0))
        return replace(self.task, submitted_at=self.task.submitted_at + waited, seconds_left=seconds_left)


@dataclass(frozen=True)
class _Reply:
    worker: RemoteWorker
    future: Future[Any]
    seconds: float  # since the call, less those in which this process was too busy to take the reply


Inbox = SimpleQueue[list[RemoteWorker] | _Reply]  # new workers, and replies


class RayPool:
    """A dead worker's unit goes to another. The numbers of workers that must not be used again gather in `lost`."""

    def __init__(
        self, key: int, instance: Instance, stop: threading.Event, inbox: Inbox, on_delay: Callable[[Delay], None]
    ) -> None:
        self.lost: deque[int] = deque()
        self.grown: set[int] = set()  # these serve to the end of the run, and no other
        self.peak_memory = 0  # of any worker
        self.stalled_at = 0.0  # the last moment at which the run was found waiting long for a unit
        self._key, self._instance, self._stop, self._inbox, self._on_delay = key, instance, stop, inbox, on_delay
        self._pinged_at = time.monotonic()
        self._workers: set[RemoteWorker] = set()
        self._idle: list[RemoteWorker] = []
        self._busy: dict[RemoteWorker, _PendingUnit] = {}
        self._waiting: deque[_PendingUnit] = deque()

    @property
    def workers(self) -> int:
        return max(1, len(self._workers))

    @property
    def overhead_seconds(self) -> float:
        """Idle workers cost nothing, so slices are short while a search fans out and while it ends."""
        return overhead_of_round(len(self._busy) + 1) / self.workers

    def add_workers(self, workers: list[RemoteWorker]) -> None:
        """For the run's own thread, or before it starts; others put them in the inbox."""
        self._workers.update(workers)
        self._idle += workers

    def submit(self, task: Task) -> None:
        if task.clock == "cpu":  # a worker sees only its own time, so each gets its share of what is left
            task = replace(task, seconds_left=task.seconds_left / max(1, self.workers))
        self._waiting.append(_PendingUnit(task, time.perf_counter()))
        self._hand_out()

    def next_done(self) -> Done:
        began = time.monotonic()
        while True:
            if not self._workers and self._waiting and self._is_time_up():  # the unit only has to give up
                return execute(self._instance, self._waiting.popleft().current_task(), self._stop)
            self._ping_the_silent()
            with suppress(Empty):
                done = self._take(self._inbox.get(timeout=_WAKE_SECONDS))
                self._hand_out()
                if done:
                    return done
            if time.monotonic() > began + _STALL_SECONDS:
                self.stalled_at = time.monotonic()

    def close(self) -> None:
        for worker in self._busy:
            worker.handle.call.remote("stop", self._key)
        deadline = time.monotonic() + CLOSING_SECONDS
        with suppress(Empty):
            while self._busy:
                message = self._inbox.get(timeout=max(0.0, deadline - time.monotonic()))
                if isinstance(message, _Reply):
                    unit = self._busy.pop(message.worker, None)
                    if message.future.exception():
                        self.lost.append(message.worker.number)
                    elif unit:
                        self._note_usage(message)
        self.lost += [worker.number for worker in self._busy]

    def _ping_the_silent(self) -> None:
        if time.monotonic() > self._pinged_at + PING_SECONDS:
            self._pinged_at = time.monotonic()
            for worker, unit in self._busy.items():
                if time.perf_counter() > unit.since + PING_SECONDS:
                    worker.handle.call.remote("ping")

    def _is_time_up(self) -> bool:
        return self._stop.is_set() or not self._waiting[0].current_task().seconds_left

    def _take(self, message: list[RemoteWorker] | _Reply) -> Done | None:
        if isinstance(message, list):
            self.add_workers(message)
            return None
        worker = message.worker
        unit = self._busy.pop(worker, None)  # None if the worker was only asked whether it is alive
        if death := message.future.exception():
            self._on_worker_death(worker)
            if unit:
                self._retry(unit, message, death)
            return None
        self._idle.append(worker)
        return self._open(message) if unit else None

    def _open(self, reply: _Reply) -> Done:
        outcome = self._note_usage(reply)
        node, on_the_way = reply.worker.node, reply.seconds - outcome.seconds
        if node != node_name() and on_the_way > _STALL_SECONDS:
            self._on_delay(Delay(f"the network to {node} stalled", on_the_way))
        if outcome.is_starved:
            self._on_delay(starvation_on(node))
        if isinstance(outcome.ending, Failure):
            raise Failed(outcome.ending)
        return outcome.ending

    def _note_usage(self, reply: _Reply) -> UnitOutcome:
        outcome: UnitOutcome = pickle.loads(reply.future.result())
        write_all(1, outcome.output)  # and so it is part of the run's own
        self.peak_memory = max(self.peak_memory, outcome.peak_memory)
        if outcome.has_grown:
            self.grown.add(reply.worker.number)
        return outcome

    def _on_worker_death(self, worker: RemoteWorker) -> None:
        """The whole node may be gone. Its idle workers must answer first, or it could use up all of a unit's tries."""
        self._workers.remove(worker)
        self.lost.append(worker.number)
        neighbours = [idle for idle in self._idle if idle.node == worker.node]
        for neighbour in neighbours:
            self._idle.remove(neighbour)
            self._call(neighbour, "ping")

    def _retry(self, unit: _PendingUnit, reply: _Reply, death: BaseException) -> None:
        unit.deaths += 1
        if unit.deaths >= DEATHS_ALLOWED:
            error = f"crashed: the process of unit {unit.task.label} died {unit.deaths} times"
            raise Failed(Failure("crashed", error, str(death), reply.worker.node))
        self._on_delay(Delay(f"a worker died on {reply.worker.node}", reply.seconds))
        self._waiting.appendleft(unit)

    def _hand_out(self) -> None:
        while self._waiting and self._idle:
            task = cloudpickle.dumps(self._waiting[0].current_task())
            worker = self._idle.pop()  # the one that answered last is the one most surely alive
            self._busy[worker] = self._waiting.popleft()
            self._call(worker, "execute", task)

    def _call(self, worker: RemoteWorker, method: str, *arguments: Any) -> None:
        began = _idle_seconds()
        answer = worker.handle.call.remote(method, *arguments).future()
        answer.add_done_callback(lambda future: self._inbox.put(_Reply(worker, future, _idle_seconds() - began)))


def starvation_on(node: str) -> Delay:
    return Delay(f"other programs took most of its CPU time on {node}")


def _idle_seconds() -> float:
    """A clock that stands still while this process computes."""
    return time.perf_counter() - time.process_time()
