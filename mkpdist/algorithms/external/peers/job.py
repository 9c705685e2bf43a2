"""What passes between a run and the child process in which a solver works."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mkpdist.algorithms.external.peers.program import Program
from mkpdist.problem.arrays import Mask


@dataclass(frozen=True)
class Job:
    program: Program
    start: Mask | None
    seconds: float
    threads: int
    seed: int


@dataclass(frozen=True)
class Ready:
    """The solver is loaded."""

    version: str


@dataclass(frozen=True)
class Found:
    x: Mask


@dataclass(frozen=True)
class Bounded:
    bound: float


@dataclass(frozen=True)
class Certified:
    """A bound that does not rest on a solver's word."""

    bound: float


@dataclass(frozen=True)
class Ended:
    """`status` is in the solver's own words; `bound` is infinite unless it ended at the optimum or the time limit."""

    status: str
    bound: float
    nodes: int


Message = Ready | Found | Bounded | Certified | Ended


class Reporter:
    """A solver's clock and its line to the run, for use from any of its threads."""

    def __init__(self, job: Job, send: Callable[[Message], None]) -> None:
        self._send, self._lock = send, threading.Lock()
        self._began = time.perf_counter()
        self._seconds = min(job.seconds, 1e9)  # not every solver takes an infinite limit
        self._bound, self._next_bound_at = math.inf, 0.0

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._seconds - (time.perf_counter() - self._began))

    def solution(self, values: ArrayLike) -> None:
        with self._lock:
            self._send(Found(np.asarray(values) > 0.5))

    def bound(self, bound: float) -> None:
        """Passed on at growing intervals, as a bound creeps down with almost every node."""
        if 0 <= bound <= self._bound - 0.5 and (elapsed := time.perf_counter() - self._began) >= self._next_bound_at:
            with self._lock:
                self._bound, self._next_bound_at = bound, elapsed + min(0.05 * elapsed, 5.0)
                self._send(Bounded(bound))
