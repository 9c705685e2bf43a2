"""What a run tells its listener while it works. Values and bounds are in the user's units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from mkpdist.problem.instance import Instance, Sense

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
# Who vouches for a bound that our own code has certified. Any other name is a general solver's or a user's.
OURS = "mkpdist"


def is_optimal(instance: Instance, value: int, bound: int) -> bool:
    """No selection can beat this value, unless by the rounding of the profits, which for exact profits is zero."""
    return bound <= value + instance.profit_noise


@dataclass(frozen=True)
class Improvement:
    """Where a run stands, told when its solution or its bound got better.

    `value` is None until there is a solution. One of the two bounds is that value, and the other is proved.
    """

    seconds: float
    value: float | None
    upper_bound: float | None
    items: tuple[int, ...]
    lower_bound: float | None = None
    sense: Sense = "max"
    status: Status = "feasible"
    bound_by: str | None = OURS

    @classmethod
    def of(
        cls,
        instance: Instance,
        seconds: float,
        items: Sequence[int],
        bound: int | None = None,
        bound_by: str | None = OURS,
    ) -> "Improvement":
        """As `at`, for saved items, which count as no solution if they do not fit. By default nothing is proved."""
        solution = next((candidate for candidate in (items, ()) if instance.fits(candidate)), None)
        return cls.at(instance, seconds, solution, instance.greatest_value if bound is None else bound, bound_by)

    @classmethod
    def at(
        cls, instance: Instance, seconds: float, items: Sequence[int] | None, bound: int, bound_by: str | None
    ) -> "Improvement":
        """`items` is a solution or None, and `bound` is in the units of `instance.c`."""
        proved: float | None = instance.bound_in_user_units(bound)
        status: Status
        if items is not None:
            value = instance.value_of(items)
            status = "optimal" if is_optimal(instance, int(instance.c[list(items)].sum()), bound) else "feasible"
        elif bound >= instance.least_value:
            status, value, items = "unknown", None, ()
        else:
            status, value, items, proved = "infeasible", None, (), None
        lower, upper = (value, proved) if instance.sense == "max" else (proved, value)
        return cls(seconds, value, upper, tuple(items), lower, instance.sense, status, bound_by)

    @property
    def bound(self) -> float | None:
        """The proved bound: the upper one when maximising."""
        return self.upper_bound if self.sense == "max" else self.lower_bound

    def after(self, earlier: "Improvement | None") -> "Improvement | None":
        """The best of this and what was known before. None if this only repeats it, as a resumed run does."""
        if earlier is None:
            return self
        sign = 1 if self.sense == "max" else -1
        has_better_value = self.value is not None and (
            earlier.value is None or sign * self.value > sign * earlier.value
        )
        has_better_bound = earlier.bound is not None and (
            self.bound is None or sign * self.bound < sign * earlier.bound
        )
        if not has_better_value and not has_better_bound:
            return None
        solved = self if has_better_value else earlier
        bounded = self if has_better_bound or self.bound == earlier.bound else earlier
        lower, upper = (solved.value, bounded.bound) if self.sense == "max" else (bounded.bound, solved.value)
        return replace(
            self,
            value=solved.value,
            items=solved.items,
            lower_bound=lower,
            upper_bound=upper,
            bound_by=bounded.bound_by,
        )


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
    bound_by: str | None = None  # not known of a checkpoint in format 1


@dataclass(frozen=True)
class Notice:
    """Something the person who waits should know."""

    text: str


@dataclass(frozen=True)
class ProofChunk:
    """Bytes of a certificate, to be written at `offset` of its file. The file is whole once the last has come."""

    offset: int
    data: bytes
    is_last: bool = False


Event = Improvement | UnitRecord | Checkpoint | Notice | ProofChunk
Listener = Callable[[Event], None]
