"""What the driver of a sweep and the place where its runs execute say to each other."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol

from mkpdist.errors import InputError
from mkpdist.run.clock import longest_wall_seconds
from mkpdist.run.events import Checkpoint, Event
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec

if TYPE_CHECKING:
    from mkpdist.run.machine import Machine

DEATHS_ALLOWED = 3  # a run or a unit whose process dies this often counts as crashed
# A run counts as hung when it is this far past its time limit.
GRACE_SECONDS, GRACE_SHARE = 10.0, 0.05


@dataclass(frozen=True)
class Job:
    """One attempt at a run."""

    key: int
    spec: RunSpec
    resume: Checkpoint | None = None
    memory_limit: int | None = None
    is_stored: bool = True


def grace_of(spec: RunSpec) -> float:
    grace = GRACE_SECONDS + GRACE_SHARE * (spec.time_limit or 0.0)
    if spec.certificate:
        from mkpdist.certificates.proving import allowance

        grace += longest_wall_seconds(allowance(spec.time_limit), spec.clock)
    return grace


@dataclass(frozen=True)
class Placed:
    """The job has its workers, which now warm up."""


@dataclass(frozen=True)
class Began:
    """All is warm, and the run's clock starts."""

    machine: "Machine | None"  # None if the run is not to be stored
    cores: int


@dataclass(frozen=True)
class Delay:
    """Something that is not the algorithm's doing has added to the run's time."""

    cause: str
    stalled_seconds: float = 0.0  # for which the run waited in vain for a unit


@dataclass(frozen=True)
class Usage:
    """What a run has printed so far, and the most bytes of memory that it has held. Each replaces the one before."""

    output: str
    peak_memory: int | None


JobEvent = Event | Placed | Began | Delay | Usage


@dataclass(frozen=True)
class Returned:
    result: Result
    interrupted: bool


@dataclass(frozen=True)
class Failure:
    kind: Literal["raised", "wrong_answer", "crashed", "hung", "memory"]
    error: str
    traceback: str = ""
    node: str | None = None  # where it happened, if that is not where the run began


@dataclass(frozen=True)
class Death:
    """The run's process is gone; the run may be started again."""

    node: str
    reason: str
    cause: str = ""  # in a line, if it is known


@dataclass(frozen=True)
class Misplaced:
    """The run has failed in a way that may be its node's fault. If it is started again, it goes to another node."""


Ending = Returned | Failure | Death | Misplaced


@dataclass(frozen=True)
class Report:
    """What a job has done since its previous report."""

    key: int
    events: list[JobEvent]
    ending: Ending | None = None


class ClusterLost(InputError):
    """The cluster cannot be reached, or no longer. Jobs that are at work may still answer."""


class Backend(Protocol):
    """Executes jobs: in this process, or on Ray. The driver calls it from one thread."""

    phase: str  # what it is doing while no job has its workers

    def expect(self, cores: int, next_workers: int) -> None:
        """The jobs still to be started could use this many cores, and the first of them wants `next_workers`."""

    def has_room(self, workers: int) -> bool: ...

    def start(self, job: Job) -> None:
        """Only straight after `has_room` said yes."""

    def wait(self, seconds: float) -> list[Report]:
        """Returns early when a job ends or room is made. Raises `ClusterLost` once at most."""
        ...

    def interrupt(self) -> None:
        """Ask all jobs to end with what they have."""

    def time_out(self, key: int, failure: Failure) -> None:
        """The job is overdue. End it with `failure`, unless the fault lies with the network or a lost node."""

    def abandon(self, key: int) -> None:
        """End a job by force. Reports of it that are already on their way may still arrive."""
