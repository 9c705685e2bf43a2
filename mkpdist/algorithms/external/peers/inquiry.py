"""One call of a general solver: asking it, and checking what it says."""

import math
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mkpdist.algorithms.external.peers.binary_program import BinaryProgram
from mkpdist.algorithms.external.peers.messages import Bounded, Certified, Ended, Found, Message, Request
from mkpdist.algorithms.external.peers.process import SolverProcess
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

GRACE_SECONDS = 0.1  # for the solver's last word, once time is up
SEEDS = 2_000_000_000  # every solver takes a seed below this
LP_SHARE_OF_TIME = 0.2
MOST_SEARCHES = 20  # the selections within the margin of the best can be countless


@dataclass
class Findings:
    """`items` always fit. The bounds are in the units of `instance.c`, and -inf where there is no solution."""

    solver: str
    certified_bound: float
    solver_bound: float = math.inf
    items: Integers | None = None
    cpu_seconds: float = 0.0  # spent in the child process

    @property
    def bound(self) -> float:
        return min(self.certified_bound, self.solver_bound)

    def tell(self, run: Run) -> None:
        if self.items is not None:
            run.offer(self.items)
        run.bound_remaining(self.certified_bound)
        is_refuted = run.has_solution and self.solver_bound < run.value  # it would pass for a proof
        if not is_refuted:
            run.bound(self.solver_bound, by=self.solver)


class Inquiry:
    def __init__(self, solver: str, program: BinaryProgram, is_exact: bool = False) -> None:
        self._whole = self._remaining = program  # the second lacks the selections that have been ruled out
        self._profit_scale, self._margin = (1.0, 0.0) if is_exact else (program.profit_scale, program.margin)
        self._value = -math.inf
        self._latest: Mask | None = None  # the last solution of the search under way
        most = -math.inf if program.is_plainly_infeasible else program.value_of(program.c > 0)
        self.findings = Findings(solver, certified_bound=most)
        self.stats: dict[str, Any] = {
            "solver_status": "stopped",
            "bounds_believed": is_exact or program.rows_suit_floats,
            "repaired": 0,
        }

    @property
    def is_closed(self) -> bool:
        return self._value >= self.findings.bound

    def follow(
        self, owner: Run | Unit, start: Integers, threads: int, seed: int, seconds: float = math.inf
    ) -> Generator[None, None, None]:
        """Yields whenever `findings` may have improved. Raises `ChildDied` after a crash.

        Where only the margin keeps a finished search from being a proof, its best is ruled out and it is done again.
        """
        deadline = time.perf_counter() + seconds
        program = self._whole
        x = program.repaired(np.isin(program.items, start) if program.b.size else program.c > 0)

        def seconds_left() -> float:
            return max(0.0, min(owner.seconds_left, deadline - time.perf_counter()))

        def request() -> Request:
            # A solver's own limit is by the wall clock. At the end of its CPU time, it is killed instead.
            limit = deadline - time.perf_counter() if owner.clock == "cpu" else seconds_left()
            lp_seconds = 0.0 if self.stats["bounds_believed"] else LP_SHARE_OF_TIME * seconds_left()
            hint = x if x is not None and x.any() and self._remaining is program else None
            return Request(self._remaining, hint, limit, lp_seconds, threads, seed % SEEDS)

        self._keep(x)
        yield
        if self.is_closed:
            self.stats["solver_status"] = "not needed"
            return
        for _ in range(MOST_SEARCHES):
            self._latest = None
            if seconds_left() and not self.is_closed:
                yield from self._converse(request, seconds_left)
            if self._latest is None or not self._margin or not self.stats["bounds_believed"]:
                return
            self._remaining = self._remaining.without(self._latest)

    def _converse(
        self, request: Callable[[], Request], seconds_left: Callable[[], float]
    ) -> Generator[None, None, None]:
        process = SolverProcess.take(self.findings.solver)
        cpu_before, idle = process.cpu_seconds, False
        try:
            while process.version is None and seconds_left():
                process.receive()
            idle = not seconds_left()
            if not idle:
                self.stats["solver_version"] = process.version
                process.send(request())
            give_up_at = math.inf
            while not idle and time.perf_counter() < give_up_at:
                if message := process.receive():
                    idle = isinstance(message, Ended)
                    self.take(message)
                    yield
                if not seconds_left():
                    give_up_at = min(give_up_at, time.perf_counter() + GRACE_SECONDS)
        finally:
            self.findings.cpu_seconds += max(0.0, process.cpu_seconds - cpu_before)
            if idle:
                process.release()
            else:
                process.close()

    def take(self, message: Message) -> None:
        findings = self.findings
        if isinstance(message, Found):
            self._latest = x = self._whole.repaired(message.x)
            self.stats["repaired"] += x is None or not np.array_equal(x, message.x)
            self._keep(x)
        elif isinstance(message, Certified):
            findings.certified_bound = min(findings.certified_bound, self._whole.bound_on_instance(message.bound))
        elif isinstance(message, Bounded):
            self._believe(message.bound, is_last_word=False)
        elif isinstance(message, Ended):
            if self._remaining is self._whole:
                self.stats.update(solver_status=message.status, nodes=message.nodes)
            self._believe(message.bound, is_last_word=True)

    def _keep(self, x: Mask | None) -> None:
        if x is not None and (value := self._whole.value_of(x)) > self._value:
            self.findings.items, self._value = self._whole.items[x], value

    def _believe(self, claimed: float, *, is_last_word: bool) -> None:
        """Only the solver's last word may close the gap, or say that there is no solution."""
        if not self.stats["bounds_believed"] or math.isnan(claimed):
            return
        program = self._whole
        bound = program.bound_on_instance(claimed * self._profit_scale + self._margin)
        if self._remaining is not program:  # nothing that was ruled out is worth more than the best solution
            bound = max(bound, self._value)
        leaves_a_gap = bound > max(self._value, program.value_of(program.c < 0))
        if leaves_a_gap or (is_last_word and bound >= self._value):
            self.findings.solver_bound = min(self.findings.solver_bound, bound)
        elif is_last_word:  # refuted by a solution in hand, so it proves nothing
            self.stats["bounds_believed"] = False
