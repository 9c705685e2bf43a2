"""What the driver knows of a run from its first start to its end, and where it puts that."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from mkpdist.executors.jobs import Began, Delay, Failure, grace_of
from mkpdist.run.clock import longest_wall_seconds
from mkpdist.run.events import Checkpoint, Improvement, UnitRecord
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec

if TYPE_CHECKING:
    from mkpdist.certificates.files import ProofFile
    from mkpdist.run.machine import Machine


WARM_UP_SECONDS = 900.0
# Saved work after which earlier deaths are forgiven: a proof of days will meet many pre-emptions.
FORGIVING_SECONDS = 600.0
STALLS_REDONE = 2  # after which a run is stored as it is, with its faults named


@dataclass
class ActiveRun:
    run_id: str
    spec: RunSpec
    checkpoint: Checkpoint | None = None
    faults: list[str] = field(default_factory=list)  # what has inflated its time
    deaths: int = 0
    saved_at_death: float = 0.0
    stalls: int = 0  # for which it was started again
    resumed: bool = False
    is_placed: bool = False
    began: Began | None = None
    started_at: datetime | None = None
    seconds: float = 0.0  # as the driver counts them: the warm-up's, then the run's
    is_timed_out: bool = False
    best: Improvement | None = None
    seconds_to_best: float = 0.0
    output: str = ""
    peak_memory: int | None = None
    proof: "ProofFile | None" = None
    # Since the last checkpoint:
    units: list[UnitRecord] = field(default_factory=list)
    trace: list[Improvement] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.spec.instance.name}, {self.spec.algorithm.name}"

    @property
    def machine(self) -> "Machine | None":
        return self.began.machine if self.began else None

    def rewind(self) -> None:
        """Forget what came after the last checkpoint, since it will be done again."""
        self.discard_proof()
        self.is_placed = self.is_timed_out = False
        self.began = self.best = None
        self.seconds = 0.0
        self.units, self.trace = [], []
        self.resumed = self.checkpoint is not None
        if saved := self.checkpoint:
            self.best = Improvement.of(self.spec.instance, saved.seconds, saved.items, saved.bound, saved.bound_by)
            self.seconds_to_best = saved.seconds_to_best
        else:
            self.faults = []

    def discard_proof(self) -> None:
        """Remove what there is of an unfinished certificate."""
        if self.proof:
            self.proof.discard()
        self.proof = None

    def count_death(self) -> None:
        saved = self.checkpoint.seconds if self.checkpoint else 0.0
        self.deaths = 1 if saved > self.saved_at_death + FORGIVING_SECONDS else self.deaths + 1
        self.saved_at_death = saved

    def begin(self, began: Began) -> None:
        self.is_placed = True
        self.began, self.started_at = began, datetime.now(UTC)
        self.seconds = self.checkpoint.seconds if self.checkpoint else 0.0

    def improve(self, event: Improvement) -> Improvement | None:
        """Where the run now stands; None for what a resumed run only repeats."""
        better = event.after(self.best)
        if better:
            if not self.best or better.value != self.best.value:
                self.seconds_to_best = event.seconds
            self.best = better
            self.trace.append(better)
        return better

    def is_advanced_by(self, checkpoint: Checkpoint) -> bool:
        """Whether a later start has less to do from this checkpoint than from the one before."""
        earlier = self.checkpoint
        if earlier is None or self.spec.time_limit is not None:
            return True
        return (checkpoint.state, checkpoint.items, checkpoint.bound) != (earlier.state, earlier.items, earlier.bound)

    def note_delay(self, delay: Delay) -> None:
        if delay.cause not in self.faults:
            self.faults.append(delay.cause)

    def is_spoilt_by(self, delay: Delay) -> bool:
        """A run that lost much of its time limit to a stall no longer shows what the algorithm does in that time."""
        is_long = delay.stalled_seconds > grace_of(self.spec)
        return self.spec.time_limit is not None and is_long and self.stalls < STALLS_REDONE

    def hang(self) -> Failure | None:
        limit = self.spec.time_limit
        if not self.began:
            is_late = self.seconds > WARM_UP_SECONDS
            return Failure("hung", f"its warm-up did not end within {WARM_UP_SECONDS:g} s") if is_late else None
        if limit is not None and self.seconds > longest_wall_seconds(limit, self.spec.clock) + grace_of(self.spec):
            return Failure("hung", f"still running after {self.seconds:.0f} s, past its time limit of {limit:g} s")
        return None

    def best_so_far(self) -> Result:
        """For a run that did not answer an interruption in time."""
        instance = self.spec.instance
        best = self.best or Improvement.of(instance, 0.0, ())
        seconds = max(self.seconds, best.seconds) if self.began else 0.0
        return Result.of(instance, best, seconds=seconds, seconds_to_best=self.seconds_to_best)


class Ledger:
    """Keeps nothing, as for a plain `solve`. `FolderLedger` keeps everything."""

    stored: Collection[str] = ()  # the ids of the runs that earlier starts finished

    def results(self) -> dict[str, Result]:
        """The stored results of the plan's runs, by id."""
        return {}

    def resume(self, run: ActiveRun) -> None:
        """Give the run what an earlier start has saved of it."""

    def save_checkpoint(self, run: ActiveRun, checkpoint: Checkpoint) -> None:
        pass

    def proof_path(self, run: ActiveRun) -> Path:
        """Where a certificate that is to be kept is written."""
        raise NotImplementedError("only a result folder keeps certificates")

    def add_result(self, run: ActiveRun, result: Result) -> None:
        pass

    def add_failure(self, run: ActiveRun, failure: Failure) -> None:
        pass

    def commit(self) -> bool:
        """Store for good what was added; returns whether there was anything."""
        return False

    def flush(self) -> None:
        """Write the checkpoints that still wait."""

    def show_running(self, runs: Iterable[ActiveRun]) -> None:
        pass

    def close(self) -> None:
        pass
