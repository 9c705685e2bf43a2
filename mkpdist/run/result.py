"""The outcome of a run."""

import math
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

from mkpdist.problem.instance import Instance, Sense
from mkpdist.problem.words import listed
from mkpdist.run.events import OURS, Improvement, Status

_EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
_ITEMS_SHOWN = 50


class TracePoint(NamedTuple):
    """A moment at which the solution or the proved bound got better."""

    seconds: float
    value: float | None
    bound: float | None


class Solution(NamedTuple):
    """One of the best selections. It is `proved` if none outside the list before it is better."""

    value: float
    items: list[int]
    proved: bool


@dataclass(frozen=True)
class Result:
    """What a run found and what it proved, in the user's units.

    Attributes:
        status: "optimal" or "infeasible" only when proved. Otherwise "feasible" if there is a solution, and
            "unknown" if none has been found.
        value: The total profit, or cost, of `items`. None if there is no solution.
        lower_bound: The optimum is at least this. None if the problem is infeasible.
        upper_bound: The optimum is at most this. None if the problem is infeasible.
        items: The chosen items, numbered from 0.
        seconds: How long the run took.
        seconds_to_best: When it found `items`.
        cpu_seconds: The processor time of all its workers.
        stats: What the algorithm has to tell, as JSON data.
        sense: "max" or "min", as in the instance.
        bound_by: Who vouches for the proved bound: "mkpdist", a general solver, or a user's algorithm.
        trace: (seconds, value, bound) for each improvement. The bound is the proved one, as in `bound`.
    """

    status: Status
    value: float | None
    upper_bound: float | None
    items: list[int]
    seconds: float
    seconds_to_best: float
    cpu_seconds: float
    stats: dict[str, Any]
    lower_bound: float | None = None
    sense: Sense = "max"
    bound_by: str | None = None
    trace: list[TracePoint] = field(default_factory=list, repr=False, compare=False)

    @classmethod
    def of(
        cls, instance: Instance, best: Improvement, *, seconds: float = 0.0, seconds_to_best: float = 0.0
    ) -> "Result":
        """The result of a run that ended where `best` stands."""
        bounds = {"lower_bound": best.lower_bound, "upper_bound": best.upper_bound}
        if best.status == "unknown":  # if there is an optimum, it is no worse than the worst of all selections
            if instance.sense == "max":
                bounds["lower_bound"] = instance.value_of(instance.profits < 0)
            else:
                bounds["upper_bound"] = instance.value_of(instance.profits > 0)
        return cls(
            status=best.status,
            value=best.value,
            lower_bound=bounds["lower_bound"],
            upper_bound=bounds["upper_bound"],
            items=list(best.items),
            seconds=seconds,
            seconds_to_best=seconds_to_best,
            cpu_seconds=0.0,
            stats={"precision": instance.precision} if instance.precision else {},
            sense=instance.sense,
            bound_by=best.bound_by,
        )

    @property
    def bound(self) -> float | None:
        """The proved bound: `upper_bound` when maximising, and `lower_bound` when minimising."""
        return self.upper_bound if self.sense == "max" else self.lower_bound

    @property
    def certified(self) -> bool:
        """Whether mkpdist itself proved the bound, safely against rounding, rather than taking another's word."""
        return self.bound_by == OURS

    @property
    def precision(self) -> float:
        """How far from the optimum an "optimal" value may lie: 0 unless the profits are arbitrary floats."""
        precision: float = self.stats.get("precision", 0)
        return precision

    @property
    def solutions(self) -> list[Solution]:
        """The best selections as (value, items, proved), best first: as many as the parameter `solutions` asked for."""
        if "ranking" in self.stats:
            return [Solution(**solution) for solution in self.stats["ranking"]["solutions"]]
        return [] if self.value is None else [Solution(self.value, self.items, self.status == "optimal")]

    @property
    def conflict(self) -> list[str]:
        """If the problem is infeasible, a few of its constraints that cannot hold together, in words."""
        if self.status != "infeasible" or "conflict" not in self.stats:
            return []
        return [constraint["text"] for constraint in self.stats["conflict"]["constraints"]]

    @property
    def exit_code(self) -> int:
        """That of `mkpdist solve`: 0 with a solution, 3 if infeasible, and 4 if unknown."""
        return _EXIT_CODES[self.status]

    def flaw(self, instance: Instance) -> str | None:
        """What is wrong with this result, as far as the instance alone can show; None if nothing is."""
        if self.status not in _EXIT_CODES:
            return f"its status is {self.status!r}"
        if self.status in ("optimal", "feasible"):
            return self._solution_flaw(instance) or self._bounds_flaw(instance)
        if self.items or self.value is not None:
            return f"it says {self.status}, but has items or a value"
        if self.status == "infeasible":
            return "it says infeasible, but choosing nothing is a solution" if instance.fits([]) else None
        return None if _is_finite(self.bound) else f"its bound is {self.bound}"

    def _solution_flaw(self, instance: Instance) -> str | None:
        items = self.items
        if items is None or not all(type(item) is int and 0 <= item < instance.n for item in items):
            return f"its items are not all between 0 and {instance.n - 1}"
        if len(set(items)) < len(items):
            return "it names an item twice"
        if violation := instance.violation(items):
            return f"infeasible solution: it {violation}"
        if (value := instance.value_of(items)) != self.value:
            return f"its items are worth {value}, not its value {self.value}"
        return None

    def _bounds_flaw(self, instance: Instance) -> str | None:
        lower, upper = self.lower_bound, self.upper_bound
        if lower is None or upper is None or not -math.inf < lower <= upper < math.inf:
            return f"its bounds {lower} and {upper} do not enclose its value {self.value}"
        if self.sense != instance.sense or self.value != (lower if self.sense == "max" else upper):
            return f"its bounds {lower} and {upper} do not go with its value {self.value}"
        if self.status == "optimal" and upper - lower > 2 * instance.precision:
            return f"it says optimal, but its value {self.value} falls short of its bound {self.bound}"
        return None

    def _repr_html_(self) -> str:
        facts: dict[str, Any] = {"status": self.status, "value": self.value}
        if self.bound is not None:
            side = "upper" if self.sense == "max" else "lower"
            facts[f"{side} bound"] = f"{self.bound} ({'certified' if self.certified else f'by {self.bound_by}'})"
        if self.value is not None:
            facts["items"] = listed(self.items, _ITEMS_SHOWN) or "none"
        if self.conflict:
            facts["conflict"] = "; ".join(self.conflict)
        if len(self.solutions) > 1:
            facts["next best"] = listed((solution.value for solution in self.solutions[1:]), _ITEMS_SHOWN)
        facts["seconds"] = f"{self.seconds:.3g}"
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        rows = (f"<tr>{cell('th', name)}{cell('td', escape(str(fact)))}</tr>" for name, fact in facts.items())
        return f"<table>{''.join(rows)}</table>"


def _is_finite(number: float | None) -> bool:
    return number is not None and math.isfinite(number)
