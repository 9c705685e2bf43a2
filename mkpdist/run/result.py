"""The outcome of a run."""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Result:
    """`status` is "optimal" only when proved; `upper_bound` is always valid; `items` count from 0."""

    status: Literal["optimal", "feasible"]
    value: float
    upper_bound: float
    items: list[int]
    seconds: float
    seconds_to_best: float
    cpu_seconds: float
    stats: dict[str, Any]

    @property
    def precision(self) -> float:
        """How far below the optimum an "optimal" value may lie: 0 unless the profits are arbitrary floats."""
        precision: float = self.stats.get("precision", 0)
        return precision
