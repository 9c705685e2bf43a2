"""The one object through which an algorithm meets the world."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.run.answer import Incumbent, WrongAnswer, item_numbers, really_fitting, refutation, with_noise_forgiven
from mkpdist.run.clock import ClockName, CpuClock, watch_child
from mkpdist.run.dispatch import Dispatcher, on_instance
from mkpdist.run.events import OURS, Checkpoint, Listener, Notice
from mkpdist.run.pool import Pool
from mkpdist.run.replay import FinishedUnits
from mkpdist.run.result import Result, TracePoint
from mkpdist.run.units import UnitFunction, seeded_rng

CHECKPOINT_SECONDS = 10.0
_SLICE_PER_OVERHEAD = 10  # so that handing out units takes at most a tenth of the run's own thread
# Our own entries in a checkpoint's state:
_FITTING = "_fitting_items"  # if the best solution of rounded weights does not fit
_UNITS = "_finished_units"  # for an algorithm that saves no state of its own


class Run:
    """Holds the best solution and bound, keeps the time, and farms out units. Use it from one thread.

    `value` and `upper_bound` are integers in the units of `instance.c`, which is always maximised. `stats` takes JSON
    data to store with the result.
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
        author: str = OURS,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.instance, self.seed, self.time_limit = instance, seed, time_limit
        self.stats: dict[str, Any] = {}
        self.saved_state: dict[str, Any] | None = None
        # The algorithm's best, and the best for the user's own numbers. They differ if weights were rounded,
        # and while kept units are replayed.
        self._best, self.answer = Incumbent(instance), Incumbent(instance)
        self._bounds_hold, self._author = True, author
        self._trace: list[TracePoint] = []
        self._stop, self._listener, self._clock = stop, listener, clock
        self._began = clock() - (resume.seconds if resume else 0.0)
        self._deadline = math.inf if time_limit is None else time_limit
        self._cpu_began = time.thread_time()
        self._cpu_elsewhere = resume.cpu_seconds if resume else 0.0
        self._seconds_to_best = 0.0
        self._checkpointed_at = self.seconds
        self._instance_of_pool = instance
        self._cpu_clock = clock if isinstance(clock, CpuClock) else None
        self._units = Dispatcher(pool, seed, lambda: (self.seconds, self.seconds_left), listener, self._cpu_clock)
        if resume:
            self._resume(resume)
        elif listener:
            self._units.finished = FinishedUnits({})

    # Solutions and bounds

    @property
    def has_solution(self) -> bool:
        """False until one is offered, unless choosing nothing is a solution."""
        return self._best.has_solution

    @property
    def items(self) -> Integers:
        """The best solution so far; empty if there is none."""
        return self._best.items

    @property
    def value(self) -> int:
        """The value to beat: that of `items`, or, without a solution, less than any that is sought."""
        return self._best.value

    @property
    def upper_bound(self) -> int:
        """No solution is worth more."""
        return self._best.bound

    @property
    def proved(self) -> bool:
        """Nothing beats `value`: the solution is optimal or, if there is none, the problem is infeasible."""
        return self._best.proved

    def offer(self, items: ArrayLike) -> bool:
        """Check a solution, and keep it if it is the best so far. Returns whether it is.

        It is given as item numbers, a boolean mask or a 0/1 vector. One that breaks a constraint fails the run.
        """
        instance = self.instance
        chosen = item_numbers(items, instance.n)
        excess = instance.matrix.loads(chosen) - instance.b
        if excess.max() > 0:
            raise WrongAnswer(f"infeasible solution: it {instance.breach_of(int(excess.argmax()))}")
        value = int(instance.c[chosen].sum())
        is_best = self._best.improve(chosen, value)
        if value > self.answer.value:
            self._adopt(really_fitting(self.answer.instance, chosen))
        return is_best

    def bound(self, upper_bound: float, *, by: str | None = None) -> None:
        """State that no solution is worth more than this, in the units of `instance.c`; `-math.inf` if there is none.

        A bound that a solution refutes fails the run. `by` names the general solver whose word the bound is.
        """
        forgiven = upper_bound if self._author == OURS else with_noise_forgiven(upper_bound)
        if self.has_solution and forgiven < self.value:
            raise WrongAnswer(refutation(self.instance, self.value, upper_bound))
        if by is None or OURS in by.lower():  # only our own code certifies
            by = self._author
        if forgiven < self.upper_bound:
            self._tighten(math.floor(max(forgiven, self.value)), by)

    def bound_remaining(self, upper_bound: float, *, by: str | None = None) -> None:
        """As `bound`, for only what is left to search. All else must be worth `value` at most."""
        self.bound(max(upper_bound, self.value), by=by)

    def rng(self, label: str = "") -> np.random.Generator:
        """Random numbers that depend on the seed and the label alone. Each call begins the same sequence anew."""
        return seeded_rng(self.seed, label)

    def notify(self, text: str) -> None:
        """Show a message to whoever waits for the run."""
        if self._listener:
            self._listener(Notice(text))

    # Time

    @property
    def clock(self) -> ClockName:
        """What the time limit counts."""
        return "cpu" if self._cpu_clock else "wall"

    @property
    def seconds(self) -> float:
        """Since the run began, with the kept part of any earlier stretch. With `clock=cpu`, these are CPU seconds."""
        return self._clock() - self._began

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
        return _SLICE_PER_OVERHEAD * self.workers * self._units.pool.overhead_seconds

    def checkpoint(self, state: Callable[[], dict[str, Any]]) -> None:
        """Call often. Saves `state()` when it is due or the run is ending; a resumed run finds it in `saved_state`.

        An algorithm that never calls this has the results of its finished units saved instead.
        """
        self._units.finished = None
        # A resumed run begins with the user's instance, so the state of a search in another is of no use to it.
        if (self.seconds_left == 0.0 or self._is_checkpoint_due()) and self.instance is self.answer.instance:
            has_two = self.answer.has_solution and self.answer.value != self.value
            fitting = {_FITTING: self.answer.items.tolist()} if has_two else {}
            self._save(self._best, lambda: state() | fitting)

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
        if self._units.finished:
            self._units.finished.begin_map()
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
                self._units.next_result()
            raise

    def submit(self, function: UnitFunction, argument: Any, *, kind: str, label: str) -> int:
        """Start `function(instance, argument, unit)` when a worker is free; returns a ticket for `next_result`."""
        if self.instance is not self._instance_of_pool:
            function = on_instance(self.instance, function)
        return self._units.submit(function, argument, kind, label)

    def next_result(self) -> tuple[int, Any]:
        """Wait for any pending unit; returns its ticket and its result."""
        ticket_and_result = self._units.next_result()
        self._save_finished_units()
        return ticket_and_result

    @property
    def workers(self) -> int:
        """On a cluster this may change, as nodes come and go."""
        return self._units.pool.workers

    @property
    def pending(self) -> int:
        """How many submitted units `next_result` has yet to return."""
        return self._units.pending

    @property
    def idle_workers(self) -> int:
        """How many more units could start at once."""
        return max(0, self.workers - self.pending)

    def add_cpu_seconds(self, seconds: float) -> None:
        """Count work done outside the run's thread and its units, such as in a child process."""
        self._cpu_elsewhere += seconds

    def watch_child(self, pid: int) -> None:
        """Have a limit of CPU time count this child process while it works."""
        if self._cpu_clock:
            watch_child(pid)

    @property
    def cpu_seconds(self) -> float:
        """The processor time so far, of the run's own thread and of its finished units."""
        if self._cpu_clock:
            return self.seconds
        return time.thread_time() - self._cpu_began + self._cpu_elsewhere + self._units.cpu_seconds

    def result(self) -> Result:
        """Where the run stands, in the user's units."""
        standing = self.answer.standing(self.seconds)
        result = Result.of(self.answer.instance, standing, seconds=self.seconds, seconds_to_best=self._seconds_to_best)
        return replace(result, cpu_seconds=self.cpu_seconds, stats=self.stats | result.stats, trace=list(self._trace))

    def _resume(self, saved: Checkpoint) -> None:
        state = dict(saved.state)
        if _UNITS in state:
            # The algorithm starts anew. It must not see the saved best, or it would ask for other units than before.
            self._units.finished = FinishedUnits(state[_UNITS])
            if self.instance.fits(saved.items):
                self._adopt(item_numbers(saved.items, self.instance.n))
            if self.answer.tighten(saved.bound, saved.bound_by):
                self._announce()
        else:
            if _FITTING in state:
                self.offer(state.pop(_FITTING))
            if saved.items:
                self.offer(saved.items)
            self._tighten(saved.bound, saved.bound_by)
            self.saved_state = state
        self._seconds_to_best = saved.seconds_to_best

    def _adopt(self, items: Integers | None) -> None:
        """Make this solution of the user's own numbers the answer if it is better, without the algorithm's knowing."""
        if items is not None and self.answer.improve(items, int(self.instance.c[items].sum())):
            self._seconds_to_best = self.seconds
            self._announce()

    def _save_finished_units(self) -> None:
        """If there are new ones, and it is due or the run was interrupted."""
        finished = self._units.finished
        if finished and finished.has_unsaved and (self._stop.is_set() or self._is_checkpoint_due()):
            self._save(self.answer, lambda: {_UNITS: finished.saved()})

    def _is_checkpoint_due(self) -> bool:
        return self.seconds >= self._checkpointed_at + CHECKPOINT_SECONDS

    def _save(self, best: Incumbent, state: Callable[[], dict[str, Any]]) -> None:
        if self._listener:
            self._checkpointed_at = self.seconds
            times = self.seconds, self.cpu_seconds, self._seconds_to_best
            self._listener(Checkpoint(*times, tuple(best.items.tolist()), best.bound, state(), best.bound_by))

    def _tighten(self, bound: int, by: str | None) -> None:
        is_news = self._best.tighten(bound, by)
        if is_news and self._bounds_hold and self.answer.tighten(self.upper_bound, self._best.bound_by):
            self._announce()

    def _announce(self) -> None:
        standing = self.answer.standing(self.seconds)
        self._trace.append(TracePoint(standing.seconds, standing.value, standing.bound))
        if self._listener:
            self._listener(standing)
