"""What passes between a run and the child process in which a solver works."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mkpdist.algorithms.external.peers.binary_program import BinaryProgram
from mkpdist.problem.arrays import Mask

LONGEST_SECONDS = 1e9  # not every solver takes an infinite limit
# A bound creeps down with almost every node, so after each the line is quiet for a share of the time so far.
QUIET_SHARE, LONGEST_QUIET_SECONDS = 0.05, 5.0


@dataclass(frozen=True)
class Request:
    program: BinaryProgram
    start: Mask | None
    seconds: float
    lp_seconds: float  # for a safe bound from the LP, where the solver's own will not be believed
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
    """`status` is in the solver's own words. `bound` is inf if it has none, and -inf if there is no solution."""

    status: str
    bound: float
    nodes: int


Message = Ready | Found | Bounded | Certified | Ended


class Reporter:
    """A solver's clock and its line to the run, for use from any of its threads."""

    def __init__(self, request: Request, send: Callable[[Message], None]) -> None:
        self._send, self._lock = send, threading.Lock()
        self._began = time.perf_counter()
        self._seconds = min(request.seconds, LONGEST_SECONDS)
        self._bound, self._next_bound_at = math.inf, 0.0

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._seconds - (time.perf_counter() - self._began))

    def solution(self, values: ArrayLike) -> None:
        with self._lock:
            self._send(Found(np.asarray(values) > 0.5))

    def bound(self, bound: float) -> None:
        elapsed = time.perf_counter() - self._began
        is_news = bound != 0 and bound <= self._bound - 0.5  # solvers show 0 before they have a bound
        if is_news and elapsed >= self._next_bound_at:
            with self._lock:
                self._bound = bound
                self._next_bound_at = elapsed + min(QUIET_SHARE * elapsed, LONGEST_QUIET_SECONDS)
                self._send(Bounded(bound))
