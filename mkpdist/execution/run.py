"""The one object through which an algorithm meets the world."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mkpdist.execution.events import Checkpoint, Improvement, Listener, Notice
from mkpdist.execution.pools import Pool
from mkpdist.execution.result import Result
from mkpdist.execution.units import Task, UnitFunction, seeded_rng
from mkpdist.problem.instance import Instance, Integers

CHECKPOINT_SECONDS = 10.0


class WrongAnswer(RuntimeError):
    """An algorithm offered something that is no solution, or a bound below a solution."""


class Run:
    """Holds the best solution and bound, keeps the time, and farms out units. Use it from one thread.

    `value` and `upper_bound` are integers in the units of `instance.c`. `stats` takes JSON data.
    """

    def __init__(
        self,
        instance: Instance,
        pool: Pool,
        stop: threading.Event,
        *,
        seed: int = 0,
        time_limit: float | None = None,
        listener: Listener | None = None,
        resume: Checkpoint | None = None,
    ) -> None:
        self.instance, self.seed, self.time_limit, self.workers = instance, seed, time_limit, pool.workers
        self.stats: dict[str, Any] = {}
        self.items: Integers = np.empty(0, np.int64)
        self.value = 0
        self.upper_bound = int(instance.c.sum())
        self.saved_state = resume.state if resume else None
        self._pool, self._stop, self._listener = pool, stop, listener
        self._began = time.perf_counter() - (resume.seconds if resume else 0.0)
        self._deadline = math.inf if time_limit is None else time_limit
        self._thread, self._cpu_began = threading.get_native_id(), time.thread_time()
        self._cpu_elsewhere = resume.cpu_seconds if resume else 0.0
        self._seconds_to_best = 0.0
        self._checkpointed_at = self.seconds
        self._tickets = count()
        self._queued: deque[tuple[int, UnitFunction, Any, str, str]] = deque()
        self._in_pool = 0
        if resume:
            self.offer(resume.items)
            self.bound(resume.bound)
            self._seconds_to_best = resume.seconds_to_best

    # Solutions and bounds

    def offer(self, items: ArrayLike) -> bool:
        """Check a solution, given as item numbers or as a boolean mask, and keep it if it is the best so far."""
        chosen = _item_numbers(items, self.instance.n)
        excess = self.instance.A[:, chosen].sum(axis=1) - self.instance.b
        if (excess > 0).any():
            raise WrongAnswer(f"infeasible solution: it exceeds the capacity of constraint {int(excess.argmax())}")
        value = int(self.instance.c[chosen].sum())
        if value <= self.value:
            return False
        if value > self.upper_bound:
            raise WrongAnswer(f"a solution of value {value} lies above the claimed bound {self.upper_bound}")
        self.items, self.value, self._seconds_to_best = chosen, value, self.seconds
        self._announce()
        return True

    def bound(self, upper_bound: float) -> None:
        """State that no solution is worth more than this, or than the best one offered."""
        if upper_bound < self.upper_bound and not self.proved:
            self.upper_bound = math.floor(max(upper_bound, self.value))
            self._announce()

    @property
    def proved(self) -> bool:
        return self.value >= self.upper_bound

    def rng(self, label: str = "") -> np.random.Generator:
        return seeded_rng(self.seed, label)

    def notify(self, text: str) -> None:
        if self._listener:
            self._listener(Notice(text))

    # Time

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        """Infinite without a limit; zero once interrupted."""
        return 0.0 if self._stop.is_set() else max(0.0, self._deadline - self.seconds)

    def should_stop(self) -> bool:
        """Time is up, the user interrupted, or the optimum is proved."""
        return self.proved or self.seconds_left == 0.0

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        """Give the enclosed phase at most this long."""
        deadline = self._deadline
        self._deadline = min(deadline, self.seconds + seconds)
        try:
            yield
        finally:
            self._deadline = deadline

    @property
    def shortest_slice(self) -> float:
        """Seconds a unit should last, at least, so that handing units out keeps all workers busy."""
        return 10 * self.workers * self._pool.overhead_seconds

    def checkpoint(self, state: Callable[[], dict[str, Any]]) -> None:
        """Call often. Saves `state()` when it is due or the run is ending; a resumed run finds it in `saved_state`."""
        if self._listener and (self.seconds_left == 0.0 or self.seconds >= self._checkpointed_at + CHECKPOINT_SECONDS):
            self._checkpointed_at = self.seconds
            items = tuple(self.items.tolist())
            self._listener(
                Checkpoint(self.seconds, self._cpu_seconds(), self._seconds_to_best, items, self.upper_bound, state())
            )

    # Units

    def map(
        self,
        function: UnitFunction,
        arguments: Iterable[Any],
        *,
        kind: str = "unit",
        label: Callable[[Any], str] | None = None,
    ) -> Iterator[Any]:
        """Yield `function(instance, argument, unit)` for each argument, in order, until the run should stop.

        An argument is drawn only when a worker is free for it. Units are labelled 0, 1, ... unless `label` names them.
        """
        numbered = enumerate(arguments)
        order: deque[int] = deque()
        results: dict[int, Any] = {}
        try:
            while True:
                while self.idle_workers and not self.should_stop() and (drawn := next(numbered, None)):
                    name = label(drawn[1]) if label else str(drawn[0])
                    order.append(self.submit(function, drawn[1], kind=kind, label=name))
                if not order:
                    return
                ticket, results[ticket] = self.next_result()
                while order and order[0] in results:
                    yield results.pop(order.popleft())
        except GeneratorExit:
            while self.pending and not self._stop.is_set():  # a later map must not receive these
                self.next_result()
            raise

    def submit(self, function: UnitFunction, argument: Any, *, kind: str, label: str) -> int:
        """Start `function(instance, argument, unit)` when a worker is free; returns a ticket for `next_result`."""
        ticket = next(self._tickets)
        self._queued.append((ticket, function, argument, kind, label))
        self._feed_pool()
        return ticket

    def next_result(self) -> tuple[int, Any]:
        """Wait for any pending unit; returns its ticket and its result."""
        if not self.pending:
            raise RuntimeError("no unit is pending")
        done = self._pool.next_done()
        self._in_pool -= 1
        if done.record.thread != self._thread:
            self._cpu_elsewhere += done.record.cpu_seconds
        if self._listener:
            self._listener(done.record)
        self._feed_pool()
        return done.ticket, done.result

    @property
    def pending(self) -> int:
        return self._in_pool + len(self._queued)

    @property
    def idle_workers(self) -> int:
        return max(0, self.workers - self.pending)

    def add_cpu_seconds(self, seconds: float) -> None:
        """Count work done outside the run's thread and its units, such as in a child process."""
        self._cpu_elsewhere += seconds

    def result(self) -> Result:
        value, upper_bound = self._user_bounds()
        status: Any = "optimal" if self.proved else "feasible"
        items = self.items.tolist()
        return Result(
            status, value, upper_bound, items, self.seconds, self._seconds_to_best, self._cpu_seconds(), self.stats
        )

    def _feed_pool(self) -> None:
        while self._queued and self._in_pool < self.workers:
            self._pool.submit(Task(*self._queued.popleft(), self.seed, self.seconds, self.seconds_left))
            self._in_pool += 1

    def _cpu_seconds(self) -> float:
        return time.thread_time() - self._cpu_began + self._cpu_elsewhere

    def _user_bounds(self) -> tuple[float, float]:
        return self.instance.value_of(self.items), self.instance.bound_in_user_units(self.upper_bound)

    def _announce(self) -> None:
        if self._listener:
            self._listener(Improvement(self.seconds, *self._user_bounds(), tuple(self.items.tolist())))


def _item_numbers(items: ArrayLike, n: int) -> Integers:
    given = np.asarray(list(items) if isinstance(items, set | frozenset | Iterator) else items)
    if given.dtype == bool and given.shape == (n,):
        return np.flatnonzero(given)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise WrongAnswer(f"a solution is a list of item numbers or a boolean mask of {n}, not {items!r:.80}")
    chosen = np.sort(given).astype(np.int64)
    if chosen.size and not 0 <= chosen[0] <= chosen[-1] < n:
        raise WrongAnswer(f"item numbers run from 0 to {n - 1}; got {chosen[0] if chosen[0] < 0 else chosen[-1]}")
    if (chosen[1:] == chosen[:-1]).any():
        raise WrongAnswer("a solution names an item twice; give a 0/1 vector as booleans")
    return chosen
