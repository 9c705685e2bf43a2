"""What the driver knows of a run from its first start to its end."""

import math
import threading
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from mkpdist.executors.jobs import Began, Failure, Job
from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.events import Checkpoint, Improvement, Listener, UnitRecord
from mkpdist.run.perform import perform
from mkpdist.run.pool import Pool
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec

# A run counts as hung when it is this far past its time limit.
GRACE_SECONDS, GRACE_SHARE = 10.0, 0.05
WARM_UP_SECONDS = 900.0
# Saved work after which earlier deaths are forgiven: a proof of days will meet many pre-emptions.
FORGIVING_SECONDS = 600.0


@dataclass(frozen=True, eq=False)
class AlgorithmWork:
    """The `Work` of all runs with this algorithm and these parameters."""

    algorithm: Algorithm
    params: Any

    def warm_up(self) -> None:
        if self.algorithm.warm_up:
            self.algorithm.warm_up(self.params)

    def perform(self, job: Job, instance: Instance, pool: Pool, stop: threading.Event, listener: Listener) -> Result:
        spec = RunSpec(instance, self.algorithm, self.params, job.seed, job.time_limit, job.workers)
        return perform(spec, pool, stop, listener, job.resume)


@dataclass
class ActiveRun:
    run_id: str
    spec: RunSpec
    checkpoint: Checkpoint | None = None
    deaths: int = 0
    saved_at_death: float = 0.0
    resumed: bool = False
    began: Began | None = None
    started_at: datetime | None = None
    seconds: float = 0.0  # as the driver counts them: the warm-up's, then the run's
    best: Improvement | None = None
    seconds_to_best: float = 0.0
    # Since the last checkpoint:
    units: list[UnitRecord] = field(default_factory=list)
    trace: list[tuple[float, float, float]] = field(default_factory=list)

    def rewind(self) -> None:
        """Forget what came after the last checkpoint, since it will be done again."""
        self.began, self.best, self.seconds, self.units, self.trace = None, None, 0.0, [], []
        self.resumed = self.checkpoint is not None
        if saved := self.checkpoint:
            instance = self.spec.instance
            items = saved.items if instance.fits(saved.items) else ()  # they may fit only the rounded weights
            bounds = instance.value_of(items), instance.bound_in_user_units(saved.bound)
            self.best, self.seconds_to_best = Improvement(saved.seconds, *bounds, items), saved.seconds_to_best

    def count_death(self) -> None:
        saved = self.checkpoint.seconds if self.checkpoint else 0.0
        self.deaths = 1 if saved > self.saved_at_death + FORGIVING_SECONDS else self.deaths + 1
        self.saved_at_death = saved

    def begin(self, began: Began) -> None:
        self.began, self.started_at = began, datetime.now(UTC)
        self.seconds = self.checkpoint.seconds if self.checkpoint else 0.0

    def improve(self, event: Improvement) -> bool:
        """False for what a resumed run only repeats."""
        best = self.best
        if best and event.value <= best.value and event.upper_bound >= best.upper_bound:
            return False
        if not best or event.value > best.value:
            self.seconds_to_best = event.seconds
        if best and event.upper_bound > best.upper_bound:
            event = replace(event, upper_bound=best.upper_bound)
        self.best = event
        self.trace.append((event.seconds, float(event.value), float(event.upper_bound)))
        return True

    def hang(self) -> Failure | None:
        limit = self.spec.time_limit
        if not self.began:
            is_late = self.seconds > WARM_UP_SECONDS
            return Failure("hung", f"its warm-up did not end within {WARM_UP_SECONDS:g} s") if is_late else None
        if limit is not None and self.seconds > limit * (1 + GRACE_SHARE) + GRACE_SECONDS:
            return Failure("hung", f"still running after {self.seconds:.0f} s, past its time limit of {limit:g} s")
        return None

    def flaw(self, result: Result) -> Failure | None:
        """The driver trusts no worker: an algorithm can reach past the checks of its `Run`."""
        instance, items = self.spec.instance, result.items
        are_items = all(type(item) is int and 0 <= item < instance.n for item in items)
        if not are_items or len(set(items)) < len(items) or not instance.fits(items):
            return Failure("wrong_answer", "infeasible solution")
        if instance.value_of(items) != result.value or not result.value <= result.upper_bound < math.inf:
            return Failure("wrong_answer", f"value {result.value} or bound {result.upper_bound} does not fit the items")
        return None

    def best_so_far(self) -> Result:
        """For a run that did not answer an interruption in time."""
        instance = self.spec.instance
        best = self.best or Improvement(0.0, 0, instance.bound_in_user_units(int(instance.c.sum())), ())
        result = Result("feasible", best.value, best.upper_bound, list(best.items), 0.0, self.seconds_to_best, 0.0, {})
        return replace(result, seconds=max(self.seconds, best.seconds)) if self.began else result
