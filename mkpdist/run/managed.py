"""A run as `perform` sees it, which may call the algorithm more than once."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.run.answer import Incumbent
from mkpdist.run.events import Checkpoint, Event, UnitRecord
from mkpdist.run.pool import InlineAtFirst
from mkpdist.run.run import Run

RANKING = "_ranking"  # in a checkpoint's state, once the search for further solutions has begun


class ManagedRun(Run):
    """Adds what no algorithm may use."""

    def call(self, algorithm: Callable[[Run], None]) -> None:
        algorithm(self)
        self._save_finished_units()  # an interruption may have come after the last of them

    def send(self, event: Event) -> None:
        if self._listener:
            self._listener(event)

    def allow(self, seconds: float) -> None:
        """Go on for this long from now, whatever the time limit."""
        self._deadline = self.seconds + seconds

    @property
    def is_interrupted(self) -> bool:
        return self._stop.is_set()

    def adopt(self, items: Integers) -> None:
        """Take a solution that was found by a subrun."""
        self._adopt(items)

    def start_over(self, instance: Instance, *, relaxation: bool) -> None:
        """Go on with other constraints. Only the bounds of a relaxation hold for the user's problem."""
        self._units.drain()
        self._units.finished = None
        self.instance, self.saved_state, self._bounds_hold = instance, None, relaxation
        self._best = Incumbent(instance)
        self._best.bound, self._best.bound_by = self.answer.bound, self.answer.bound_by
        if relaxation and self.answer.has_solution:
            self.offer(self.answer.items)

    @contextmanager
    def subrun(
        self,
        instance: Instance,
        cutoff: int | None = None,
        resume: Checkpoint | None = None,
        on_checkpoint: Callable[[Checkpoint], None] | None = None,
    ) -> Iterator["ManagedRun"]:
        """A run on another instance, with this one's workers and time. It seeks only values above `cutoff`."""
        self._units.drain()
        seconds_before, cpu_before = (resume.seconds, resume.cpu_seconds) if resume else (0.0, 0.0)
        delay = self.seconds - seconds_before
        limit = None if self.seconds_left == math.inf else seconds_before + self.seconds_left

        def listen(event: Event) -> None:
            if isinstance(event, UnitRecord) and self._listener:
                self._listener(replace(event, start=event.start + delay))
            if isinstance(event, Checkpoint) and on_checkpoint:
                on_checkpoint(event)

        listener = listen if self._listener else None
        pool = InlineAtFirst(self._units.pool, self._instance_of_pool, self._stop)
        subrun = ManagedRun(
            instance,
            pool,
            self._stop,
            seed=self.seed,
            time_limit=limit,
            listener=listener,
            resume=resume,
            author=self._author,
            clock=self._clock,
        )
        subrun._instance_of_pool, subrun._units.finished = self._instance_of_pool, None
        if cutoff is not None:
            subrun._best.seek_only_above(cutoff)
        yield subrun
        subrun._units.drain()
        self.add_cpu_seconds(subrun._cpu_elsewhere + subrun._units.cpu_seconds - cpu_before)
