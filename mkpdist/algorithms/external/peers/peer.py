"""A general solver, standing as an algorithm."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from mkpdist.algorithms.external.peers.binary_program import BinaryProgram
from mkpdist.algorithms.external.peers.inquiry import Inquiry
from mkpdist.algorithms.external.peers.messages import Ended, Reporter, Request
from mkpdist.algorithms.external.peers.process import SolverProcess
from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import solutions_parameter
from mkpdist.run.run import Run


@dataclass(frozen=True)
class PeerParams:
    solutions: int = solutions_parameter()


@dataclass(frozen=True)
class Peer:
    """A general solver. `load`, which returns its version, and `search` run in the child process."""

    name: str
    summary: str
    module: str
    package: str
    load: Callable[[], str]
    search: Callable[[Request, Reporter], Ended]
    exact: bool = False  # it reasons in integers, so that its bounds hold at any size of coefficient
    check_size: Callable[[Instance], None] | None = None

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
        inquiry = Inquiry(self.name, BinaryProgram.of(instance), self.exact)
        if not inquiry.stats["bounds_believed"]:
            run.notify(
                f"{self.name} cannot resolve weights of this many digits, so its solutions are checked and kept but "
                "its bounds are not; algorithm=enumeration gives certified bounds at any size"
            )
        try:
            with closing(inquiry.follow(run, run.items, run.workers, run.seed)) as improvements:
                for _ in improvements:
                    inquiry.findings.tell(run)
                    if is_enough():
                        break
        finally:
            run.add_cpu_seconds(inquiry.findings.cpu_seconds)
        run.stats.update(inquiry.stats)

    def algorithm(self) -> Algorithm:
        return Algorithm(
            self.name,
            self.summary,
            self.solve,
            PeerParams,
            warm_up=self.warm_up,
            check=self.check,
            side_constraints=True,
            takes_sparse=True,
            one_node=True,
        )

    def _require(self) -> None:
        if find_spec(self.module) is None:
            raise InputError(f"{self.name} is not installed; install it with: pip install {self.package}")
