"""The outcome of a run."""

import hashlib
import math
from array import array
from dataclasses import dataclass, field
from html import escape
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mkpdist.problem.arrays import Mask
from mkpdist.problem.instance import Instance, Selection, Sense, quantities_of
from mkpdist.problem.messages import listed, with_quantity
from mkpdist.run.events import OURS, Improvement, Status

_EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
_ITEMS_SHOWN = 50


class TracePoint(NamedTuple):
    """A moment at which the solution or the proved bound got better."""

    seconds: float
    value: float | None
    bound: float | None


class Solution(NamedTuple):
    """One of the best selections. It is `proved` if no selection is better, other than those ranked before it."""

    value: float
    items: Selection
    proved: bool

    @property
    def quantities(self) -> dict[int, int]:
        """How many copies of each chosen item are taken."""
        return quantities_of(self.items)


class Conflicting(NamedTuple):
    """One constraint of a conflict: which argument of `Instance` states it, where in that, and the same in words."""

    kind: str
    position: int
    text: str


@dataclass(frozen=True)
class Result:
    """What a run found and what it proved, in the user's units.

    Attributes:
        status: "optimal" or "infeasible" only when proved. Otherwise "feasible" if there is a solution, and
            "unknown" if none has been found.
        value: The total profit, or cost, of `items`. None if there is no solution.
        lower_bound: The optimum is at least this. None if the problem is infeasible.
        upper_bound: The optimum is at most this. None if the problem is infeasible.
        items: The chosen items, numbered from 0. A list; but if the instance has quantities, a dict that gives the
            quantity of each.
        seconds: How long the run took.
        seconds_to_best: When it found `items`.
        cpu_seconds: The processor time of all its workers.
        stats: What the algorithm has to tell, as JSON data.
        sense: "max" or "min", as in the instance.
        bound_by: Who vouches for the proved bound: "mkpdist", a general solver, or a user's algorithm.
        trace: (seconds, value, bound) for each improvement. The bound is the proved one, as in `bound`.
        conflict: If the problem is infeasible, a few of its constraints that cannot hold together, each as
            (kind, position, text).
        conflict_is_minimal: Whether, without any one of those constraints, the rest of them are known to hold.
        ranking: None, unless several solutions were asked for. Use `solutions`.
        ranking_is_complete: Whether `solutions` is proved to hold as many of the best as were asked for, or all
            that there are.
    """

    status: Status
    value: float | None
    upper_bound: float | None
    items: Selection
    seconds: float
    seconds_to_best: float
    cpu_seconds: float
    stats: dict[str, Any]
    lower_bound: float | None = None
    sense: Sense = "max"
    bound_by: str | None = None
    trace: list[TracePoint] = field(default_factory=list, repr=False, compare=False)
    conflict: list[Conflicting] = field(default_factory=list, repr=False)
    conflict_is_minimal: bool | None = field(default=None, repr=False)
    ranking: list[Solution] | None = field(default=None, repr=False)
    ranking_is_complete: bool | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls, instance: Instance, best: Improvement, *, seconds: float = 0.0, seconds_to_best: float = 0.0
    ) -> "Result":
        """The result of a run that ended where `best` stands."""
        bounds = {"lower_bound": best.lower_bound, "upper_bound": best.upper_bound}
        if best.status == "unknown":  # if there is an optimum, it is no worse than the worst of all selections
            profits = instance.by_column(instance.profits)
            if instance.sense == "max":
                bounds["lower_bound"] = instance.value_of(profits < 0)
            else:
                bounds["upper_bound"] = instance.value_of(profits > 0)
        return cls(
            status=best.status,
            value=best.value,
            lower_bound=bounds["lower_bound"],
            upper_bound=bounds["upper_bound"],
            items=instance.selection(best.items),
            seconds=seconds,
            seconds_to_best=seconds_to_best,
            cpu_seconds=0.0,
            stats={"precision": instance.precision} if instance.precision else {},
            sense=instance.sense,
            bound_by=best.bound_by,
        )

    @property
    def quantities(self) -> dict[int, int]:
        """How many copies of each chosen item are taken: 1, unless the instance has quantities."""
        return quantities_of(self.items)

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
        if self.ranking is not None:
            return self.ranking
        return [] if self.value is None else [Solution(self.value, self.items, self.status == "optimal")]

    @property
    def exit_code(self) -> int:
        """That of `mkpdist solve`: 0 with a solution, 3 if infeasible, and 4 if unknown."""
        return _EXIT_CODES[self.status]

    def flaw(self, instance: Instance) -> str | None:
        """What is wrong with this result, as far as the instance alone can show; None if nothing is."""
        if self.status not in _EXIT_CODES:
            return f"its status is {self.status!r}"
        if self.status in ("optimal", "feasible"):
            return (
                _solution_flaw(instance, _columns(instance, self.items), self.value)
                or self._bounds_flaw(instance)
                or self._ranking_flaw(instance)
            )
        if self.items or self.value is not None or self.ranking:
            return f"it says {self.status}, but has items or a value"
        if instance.fits([]):
            return f"it says {self.status}, but choosing nothing is a solution"
        has_bound = self.bound is not None and math.isfinite(self.bound)
        return (
            None if has_bound == (self.status == "unknown") else f"it says {self.status}, but its bound is {self.bound}"
        )

    def _bounds_flaw(self, instance: Instance) -> str | None:
        lower, upper = self.lower_bound, self.upper_bound
        if lower is None or upper is None or not -math.inf < lower <= upper < math.inf:
            return f"its bounds {lower} and {upper} do not enclose its value {self.value}"
        if self.sense != instance.sense or self.value != (lower if self.sense == "max" else upper):
            return f"its bounds {lower} and {upper} do not go with its value {self.value}"
        if self.status == "optimal" and upper - lower > 2 * instance.precision:
            return f"it says optimal, but its value {self.value} falls short of its bound {self.bound}"
        return None

    def _ranking_flaw(self, instance: Instance) -> str | None:
        if self.ranking is None:
            return None
        fingerprints = set()  # a thousand long selections, as sets, would take gigabytes
        for rank, solution in enumerate(self.ranking, 1):
            columns = _columns(instance, solution.items)
            if flaw := _solution_flaw(instance, columns, solution.value):
                return f"at rank {rank}, {flaw}"
            assert not isinstance(columns, str)
            fingerprints.add(hashlib.sha256(np.packbits(columns).data).digest())
        if not self.ranking or self.ranking[0].items != self.items:
            return "its ranking does not begin with its solution"
        if len(fingerprints) < len(self.ranking):
            return "its ranking holds a selection twice"
        values = [solution.value if self.sense == "max" else -solution.value for solution in self.ranking]
        if any(later > earlier + instance.precision for earlier, later in pairwise(values)):
            return "its ranking is out of order"
        return None

    def _repr_html_(self) -> str:
        facts: dict[str, Any] = {"status": self.status, "value": self.value}
        if self.bound is not None:
            side = "upper" if self.sense == "max" else "lower"
            facts[f"{side} bound"] = f"{self.bound} ({'certified' if self.certified else f'by {self.bound_by}'})"
        if self.value is not None:
            facts["items"] = listed(map(with_quantity, self.items, self.quantities.values()), _ITEMS_SHOWN) or "none"
        if self.conflict:
            facts["conflict"] = "; ".join(constraint.text for constraint in self.conflict)
        if len(self.solutions) > 1:
            facts["next best"] = listed((solution.value for solution in self.solutions[1:]), _ITEMS_SHOWN)
        facts["seconds"] = f"{self.seconds:.3g}"
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        rows = (f"<tr>{cell('th', name)}{cell('td', escape(str(fact)))}</tr>" for name, fact in facts.items())
        return f"<table>{''.join(rows)}</table>"


def _columns(instance: Instance, items: Selection | None) -> Mask | str:
    """Those of `A` that the items take, or else what is wrong with the items."""
    count = len(instance.profits)
    try:
        numbers = np.asarray(array("q", items))  # type: ignore[arg-type]
    except (TypeError, OverflowError):
        numbers = np.array([-1])
    if not 0 <= numbers.min(initial=0) <= numbers.max(initial=0) < count:
        return f"its items are not all between 0 and {count - 1}"
    columns = np.zeros(instance.n, bool)
    if instance.quantity:
        if items and not isinstance(items, dict):
            return "its items have no quantities"
        if violation := instance.violation(quantities := quantities_of(items or {})):
            return f"infeasible solution: it {violation}"
        numbers = instance.columns_of(quantities)
    columns[numbers] = True
    return columns if np.count_nonzero(columns) == len(numbers) else "it names an item twice"


def _solution_flaw(instance: Instance, columns: Mask | str, value: float | None) -> str | None:
    if isinstance(columns, str):
        return columns
    if violation := instance.violation(columns):
        return f"infeasible solution: it {violation}"
    if (worth := instance.value_of(columns)) != value:
        return f"its items are worth {worth}, not the stored value {value}"
    return None
