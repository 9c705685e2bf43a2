"""How the driver tells its caller what is happening."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mkpdist.errors import FAILED, INTERRUPTED
from mkpdist.executors.jobs import Failure
from mkpdist.run.events import Improvement
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec


@dataclass
class Outcome:
    """How many runs a sweep has, and what became of them."""

    total: int
    stored: int = 0  # before this start
    finished: int = 0
    failed: int = 0
    interrupted: bool = False
    signalled: bool = False  # even if nothing was left to stop
    has_checkpointed: bool = False  # an unfinished run has saved new work
    phase: str = "starting"  # what the sweep is doing, or waiting for, while no run is at work

    @property
    def remaining(self) -> int:
        return self.total - self.stored - self.finished - self.failed

    @property
    def exit_code(self) -> int:
        return INTERRUPTED if self.interrupted else FAILED if self.failed else 0

    def what_is_stored(self, folder: Path) -> str:
        return f"{self.stored + self.finished:,} of {self.total:,} runs are stored in {folder}"


def warming_up(specs: Iterable[RunSpec]) -> str:
    """The phase in which these runs have their workers and have not begun; empty if there are none."""
    names = ", ".join(sorted({spec.algorithm.name for spec in specs}))
    return names and f"warming up {names}: loading or compiling its code, which is not timed"


class Watcher:
    """Override what is of interest. All calls come on the thread that called `run_sweep`."""

    wants_stored = False

    def planned(self, outcome: Outcome) -> None:
        """The folder has been read; `outcome` stays up to date from now on."""

    def stored(self, spec: RunSpec, result: Result) -> None:
        """An earlier start finished this run. Called only if `wants_stored`."""

    def started(self, spec: RunSpec) -> None:
        pass

    def improved(self, spec: RunSpec, improvement: Improvement) -> None:
        pass

    def finished(self, spec: RunSpec, result: Result) -> None:
        """The result is safely stored."""

    def interrupted(self, spec: RunSpec, result: Result) -> None:
        """The best that the run had when the sweep was stopped."""

    def restarted(self, spec: RunSpec) -> None:
        """The run is no longer at work, and waits to be started again."""

    def failed(self, spec: RunSpec, failure: Failure) -> None:
        pass

    def notice(self, text: str) -> None:
        pass

    def tick(self) -> None:
        """Called several times a second."""
