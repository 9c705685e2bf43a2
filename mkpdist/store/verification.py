"""Rechecking what a folder says, from the instances' own numbers."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mkpdist.problem.catalogue import entry_of
from mkpdist.problem.instance import Instance
from mkpdist.store.instances import DamagedInstance, stored_instance
from mkpdist.store.parts import DamagedPart, parts_of, read_in_pieces
from mkpdist.store.schemas import SCHEMAS
from mkpdist.store.tables import read_arrow

_COLUMNS = ("run_id", "instance", "origin", "digest", "algorithm", "status", "value", "upper_bound", "items")


@dataclass
class Verdict:
    runs: int = 0
    instances: int = 0
    findings: list[str] = field(default_factory=list)


def verify(folder: Path) -> Verdict:
    """Check each solution, and each bound against the best solution that is stored or published."""
    verdict = Verdict()
    runs = read_arrow(folder, "runs", _COLUMNS, on_damage=lambda damage: verdict.findings.append(str(damage)))
    positions: dict[tuple[str, str, str], list[int]] = defaultdict(list)
    keys = zip(*(runs[name].fill_null("").to_pylist() for name in ("instance", "origin", "digest")), strict=True)
    for position, key in enumerate(keys):
        positions[key].append(position)
    verdict.runs, verdict.instances = len(runs), len(positions)
    runs = runs.combine_chunks()
    for key, its_positions in positions.items():
        rows = runs.take(its_positions).to_pylist()
        try:
            flaws = _flaws(stored_instance(folder, *key), rows)
        except DamagedInstance as damage:
            flaws = [(row, str(damage)) for row in rows]
        verdict.findings += [f"run {r['run_id']} ({r['instance']}, {r['algorithm']}): {flaw}" for r, flaw in flaws]
    counts = Counter(runs["run_id"].to_pylist())
    verdict.findings += [f"run {run_id} is stored {count} times" for run_id, count in counts.items() if count > 1]
    for table in SCHEMAS.keys() - {"runs"}:
        for path in parts_of(folder, table):
            try:
                sum(map(len, read_in_pieces(path, table)))
            except DamagedPart as damage:
                verdict.findings.append(str(damage))
    return verdict


def _flaws(instance: Instance, rows: list[dict[str, Any]]) -> list[tuple[dict[str, Any], str]]:
    judged = [(row, _solution_flaw(instance, row)) for row in rows]
    entry = entry_of(instance)
    attained = max([row["value"] for row, flaw in judged if not flaw] + [entry.best_known if entry else 0])
    judged = [(row, flaw or _bound_flaw(row, attained, instance.precision)) for row, flaw in judged]
    return [(row, flaw) for row, flaw in judged if flaw]


def _solution_flaw(instance: Instance, row: dict[str, Any]) -> str | None:
    items = row["items"]
    if items is None or not all(item is not None and 0 <= item < instance.n for item in items):
        return f"its items are not all between 0 and {instance.n - 1}"
    if len(set(items)) < len(items):
        return "it names an item twice"
    if (constraint := instance.exceeded(items)) is not None:
        return f"infeasible: it exceeds the capacity of constraint {constraint}"
    if (value := instance.value_of(items)) != row["value"]:
        return f"its items are worth {value}, not the stored value {row['value']}"
    return None


def _bound_flaw(row: dict[str, Any], attained: float, precision: float) -> str | None:
    bound = row["upper_bound"]
    if bound is None or not bound >= attained:
        return f"its upper bound {bound} lies below a known solution of value {attained}"
    if row["status"] not in ("optimal", "feasible"):
        return f"its status is {row['status']!r}"
    if row["status"] == "optimal" and bound - row["value"] > 2 * precision:
        return f"it says optimal, but its value {row['value']} lies below its upper bound {bound}"
    return None
