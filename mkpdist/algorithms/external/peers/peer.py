"""What all peers share: asking the solver, checking its answers, and standing as an algorithm."""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from mkpdist.algorithms.external.peers.job import Bounded, Certified, Ended, Found, Job, Message, Reporter
from mkpdist.algorithms.external.peers.process import SolverProcess
from mkpdist.algorithms.external.peers.program import Program
from mkpdist.errors import InputError
from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import NoParams
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

GRACE_SECONDS = 0.1  # for the solver's last word, once time is up


@dataclass(frozen=True)
class Peer:
    """A general solver. `load`, which returns its version, and `search` run in the child process."""

    name: str
    summary: str
    module: str
    package: str
    load: Callable[[], str]
    search: Callable[[Job, Reporter], Ended]
    exact: bool = False  # it reasons in integers, so that its bounds hold at any size of coefficient
    check_size: Callable[[Instance], None] | None = None

    def believed_on(self, program: Program) -> bool:
        return self.exact or program.suits_floats

    def check(self, instance: Instance, params: Any = None) -> None:
        self._require()
        if self.check_size:
            self.check_size(instance)

    def warm_up(self, params: Any = None) -> None:
        self._require()
        process = SolverProcess.take(self.name)
        try:
            while process.version is None:
                process.receive()
        except BaseException:
            process.close()
            raise
        process.release()

    def solve(self, instance: Instance, params: Any, run: Run, is_enough: Callable[[], bool] = lambda: False) -> None:
        """Give the solver the run's best solution, its workers and its time, and take each improvement as it comes."""
        self.check(instance)
        inquiry = Inquiry(self, Program.of(instance))
        if not self.believed_on(inquiry.program):
            run.notify(
                f"{self.name} cannot resolve numbers of this many digits, so its solutions are checked and kept but "
                "its bounds are not; algorithm=auto proves optima in exact arithmetic"
            )
        try:
            with closing(inquiry.follow(run, run.items, run.workers, run.seed)) as improvements:
                for _ in improvements:
                    run.offer(inquiry.items)
                    run.bound(inquiry.bound)
                    if is_enough():
                        break
        finally:
            run.add_cpu_seconds(inquiry.cpu_seconds)
        run.stats.update(inquiry.stats)

    def algorithm(self) -> Algorithm:
        return Algorithm(self.name, self.summary, self.solve, NoParams, warm_up=self.warm_up, check=self.check)

    def _require(self) -> None:
        if find_spec(self.module) is None:
            raise InputError(f"{self.name} is not installed; install it with: pip install {self.package}")


class Inquiry:
    """One call of a solver. `items` always fit, and `bound`, in the units of `instance.c`, can always be believed."""

    def __init__(self, peer: Peer, program: Program) -> None:
        self.peer, self.program = peer, program
        self.items: Integers = np.empty(0, np.int64)
        self.value, self.bound = 0, int(program.c.sum()) * program.profit_unit
        self.cpu_seconds = 0.0
        self.stats: dict[str, Any] = {
            "solver_status": "stopped",
            "bounds_believed": peer.believed_on(program),
            "repaired": 0,
        }

    def follow(
        self, clock: Run | Unit, start: Integers, threads: int, seed: int, seconds: float = math.inf
    ) -> Generator[None, None, None]:
        """Yields whenever `items` or `bound` may have improved. Raises `SolverDied` after a crash."""
        deadline = time.perf_counter() + seconds

        def seconds_left() -> float:
            return max(0.0, min(clock.seconds_left, deadline - time.perf_counter()))

        program = self.program
        x = np.isin(program.items, start) if program.b.size else np.ones(program.c.size, bool)
        self.take(Found(x))
        yield
        if self.value == self.bound:
            self.stats["solver_status"] = "not needed"
        elif seconds_left():
            yield from self._converse(
                lambda: Job(program, x if x.any() else None, seconds_left(), threads, seed % 2_000_000_000),
                seconds_left,
            )

    def _converse(self, job: Callable[[], Job], seconds_left: Callable[[], float]) -> Generator[None, None, None]:
        process = SolverProcess.take(self.peer.name)
        cpu_before, idle = process.cpu_seconds, False
        try:
            while process.version is None and seconds_left():
                process.receive()
            idle = not seconds_left()
            if not idle:
                self.stats["solver_version"] = process.version
                process.send(job())
            give_up_at = math.inf
            while not idle and time.perf_counter() < give_up_at:
                if message := process.receive():
                    idle = isinstance(message, Ended)
                    self.take(message)
                    yield
                if not seconds_left():
                    give_up_at = min(give_up_at, time.perf_counter() + GRACE_SECONDS)
        finally:
            self.cpu_seconds += max(0.0, process.cpu_seconds - cpu_before)
            if idle:
                process.release()
            else:
                process.close()

    def take(self, message: Message) -> None:
        program = self.program
        if isinstance(message, Found):
            x = program.repaired(message.x)
            self.stats["repaired"] += int(x.sum() < message.x.sum())
            if (value := int(program.c[x].sum()) * program.profit_unit) > self.value:
                self.items, self.value = program.items[x], value
        if isinstance(message, Certified) and message.bound < self.bound:
            self.bound = min(self.bound, program.bound_on_instance(message.bound))
        if isinstance(message, Ended):
            self.stats.update(solver_status=message.status, nodes=message.nodes)
        if isinstance(message, Bounded | Ended) and self.stats["bounds_believed"] and math.isfinite(message.bound):
            bound = program.bound_on_instance(message.bound)
            # Only the solver's last word may close the gap.
            if bound > self.value or (bound == self.value and isinstance(message, Ended)):
                self.bound = min(self.bound, bound)
            elif isinstance(message, Ended):  # refuted by a solution in hand, so it proves nothing
                self.stats["bounds_believed"] = False
