"""A sweep, checked and ready for the driver."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mkpdist.executors.settings import Executor
from mkpdist.run.provenance import Provenance
from mkpdist.run.spec import RunSpec

_SECONDS_AN_HOUR = 3600


@dataclass(frozen=True)
class Plan:
    runs: list[RunSpec]
    output: Path | None  # None keeps nothing, as in a plain `solve`
    executor: Executor = field(default_factory=Executor)
    memory_limit: int | None = None  # bytes a run
    fail_fast: bool = False
    dry_run: bool = False
    rerun: tuple[str, ...] = ()  # algorithms whose stored results are to be replaced
    config: dict[str, Any] = field(default_factory=dict)  # as resolved, to be kept beside the results
    grids: dict[str, list[int]] = field(default_factory=dict)  # for each label, its positions in `runs`
    missing: dict[str, str] = field(default_factory=dict)  # optional instances that were not found, and why
    on_change: str = "keep"
    certificate: str | None = None
    provenances: dict[tuple[str, str], Provenance] = field(default_factory=dict)  # by name and digest of the code

    def provenance(self, spec: RunSpec) -> Provenance:
        name, digest = spec.algorithm.name, spec.algorithm.code_digest
        return self.provenances.get((name, digest)) or Provenance(digest, name, digest)


def worst_case_cpu_hours(specs: Iterable[RunSpec]) -> float:
    """If every run kept all its workers busy up to its time limit; infinite if one has none."""
    seconds = (math.inf if spec.time_limit is None else spec.time_limit * spec.workers for spec in specs)
    return sum(seconds) / _SECONDS_AN_HOUR
