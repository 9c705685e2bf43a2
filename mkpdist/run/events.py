"""What a run tells its listener while it works. Values and bounds are in the user's units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Improvement:
    """One of the two bounds got better."""

    seconds: float
    value: float
    upper_bound: float
    items: tuple[int, ...]


@dataclass(frozen=True)
class UnitRecord:
    """A unit, or one slice of a long one, has ended. `start` is on the run's clock."""

    kind: str
    label: str
    node: str
    pid: int
    thread: int
    start: float
    seconds: float
    cpu_seconds: float
    work: int
    outcome: str


@dataclass(frozen=True)
class Checkpoint:
    """All that is needed to take a run up again, as JSON data. `bound` is in the units of `instance.c`."""

    seconds: float
    cpu_seconds: float
    seconds_to_best: float
    items: tuple[int, ...]
    bound: int
    state: dict[str, Any]


@dataclass(frozen=True)
class Notice:
    """Something the person who waits should know."""

    text: str


Event = Improvement | UnitRecord | Checkpoint | Notice
Listener = Callable[[Event], None]
