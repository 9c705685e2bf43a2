"""The units of one run, spread over workers that may come and go."""

import pickle
import threading
import time
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue
from typing import Any

from ray import cloudpickle

from mkpdist.executors.attempt import Failed
from mkpdist.executors.jobs import DEATHS_ALLOWED, Failure
from mkpdist.problem.instance import Instance
from mkpdist.run.pool import CLOSING_SECONDS
from mkpdist.run.units import Done, Task, execute

Crew = dict[int, Any]  # actors, by the driver's number for each
Inbox = SimpleQueue[Crew | tuple[int, Future[bytes]]]  # newcomers, and answers

_ROUND_TRIP_SECONDS = 5e-3  # for which a worker idles between two units
_HANDLING_SECONDS = 5e-4  # which each unit takes of the one process that hands them out
_MOST_OVERHEAD_SECONDS = 1.0  # slices last ten times this, and a running slice is in no checkpoint


def overhead_of_round(busy: int) -> float:
    """What it costs to give each busy worker one unit. Round trips overlap; handling does not."""
    return min(_ROUND_TRIP_SECONDS + _HANDLING_SECONDS * busy, _MOST_OVERHEAD_SECONDS)


@dataclass
class _Errand:
    task: Task
    since: float
    deaths: int = 0

    def now(self) -> Task:
        waited = time.perf_counter() - self.since
        seconds_left = max(0.0, self.task.seconds_left - waited)
        return replace(self.task, submitted_at=self.task.submitted_at + waited, seconds_left=seconds_left)


class RayPool:
    """A dead worker's unit goes to another. Workers that must not be used again are added to `lost`."""

    def __init__(
        self, key: int, instance: Instance, stop: threading.Event, crew: Crew, inbox: Inbox, lost: list[int]
    ) -> None:
        self._key, self._instance, self._stop, self._inbox, self._lost = key, instance, stop, inbox, lost
        self._crew: Crew = {}
        self._idle: deque[int] = deque()
        self._busy: dict[int, _Errand] = {}
        self._waiting: deque[_Errand] = deque()
        self._welcome(crew)

    @property
    def workers(self) -> int:
        return max(1, len(self._crew))

    @property
    def overhead_seconds(self) -> float:
        """Idle workers cost nothing, so slices are short while a search fans out and while it ends."""
        return overhead_of_round(len(self._busy) + 1) / self.workers

    def submit(self, task: Task) -> None:
        self._waiting.append(_Errand(task, time.perf_counter()))
        self._hand_out()

    def next_done(self) -> Done:
        while True:
            if not self._crew and self._waiting and (self._stop.is_set() or not self._waiting[0].now().seconds_left):
                return execute(self._instance, self._waiting.popleft().now(), self._stop)  # it only has to give up
            with suppress(Empty):
                done = self._take(self._inbox.get(timeout=None if self._crew else 0.1))
                self._hand_out()
                if done:
                    return done

    def close(self) -> None:
        for number in self._busy:
            self._crew[number].call.remote("stop", self._key)
        deadline = time.monotonic() + CLOSING_SECONDS
        with suppress(Empty):
            while self._busy:
                message = self._inbox.get(timeout=max(0.0, deadline - time.monotonic()))
                if isinstance(message, tuple):
                    del self._busy[message[0]]
                    if message[1].exception():
                        self._lost.append(message[0])
        self._lost += self._busy

    def _take(self, message: Crew | tuple[int, Future[bytes]]) -> Done | None:
        if isinstance(message, dict):
            self._welcome(message)
            return None
        number, future = message
        errand = self._busy.pop(number)
        if death := future.exception():
            self._bury(number, errand, death)
            return None
        self._idle.append(number)
        answer: Done | Failure = pickle.loads(future.result())
        if isinstance(answer, Failure):
            raise Failed(answer)
        return answer

    def _bury(self, number: int, errand: _Errand, death: BaseException) -> None:
        del self._crew[number]
        self._lost.append(number)
        errand.deaths += 1
        if errand.deaths >= DEATHS_ALLOWED:
            error = f"crashed: the process of unit {errand.task.label} died {errand.deaths} times"
            raise Failed(Failure("crashed", error, str(death)))
        self._waiting.appendleft(errand)

    def _welcome(self, crew: Crew) -> None:
        self._crew |= crew
        self._idle += crew

    def _hand_out(self) -> None:
        while self._waiting and self._idle:
            task = cloudpickle.dumps(self._waiting[0].now())
            # The worker that answered last is the one most surely alive.
            self._send(self._idle.pop(), self._waiting.popleft(), task)

    def _send(self, number: int, errand: _Errand, task: bytes) -> None:
        answer = self._crew[number].call.remote("execute", task).future()
        self._busy[number] = errand
        answer.add_done_callback(lambda future: self._inbox.put((number, future)))
