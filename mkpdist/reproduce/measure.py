"""Our figures for a published row, from the stored runs of a plan."""

import json
from collections import defaultdict
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from statistics import fmean
from typing import Any

from mkpdist.config.plan import Plan
from mkpdist.problem.catalogue import entry_of
from mkpdist.reproduce.formula import evaluate, is_number
from mkpdist.reproduce.layout import Quantity, Row, cell
from mkpdist.store.identity import run_id
from mkpdist.store.tables import read_table

Record = dict[str, Any]


@dataclass(frozen=True)
class Figure:
    """A mean over `instances`. It has no value if one of them gave none, so that no run drops out of it unseen."""

    value: float | None = None
    instances: int = 0
    failed: bool = False


class _NotPlanned(Exception):
    """The formula needs a grid that leaves this instance out."""


class _Failed(Exception):
    """The formula needs a run that was planned and is not stored."""


class Measurements:
    def __init__(self, plan: Plan) -> None:
        ids = [run_id(spec) for spec in plan.runs]
        stored = read_table(plan.output, "runs", run_ids=ids).to_dict("records") if plan.output and ids else []
        by_id = {run["run_id"]: _record(run) for run in stored}
        self.records = list(by_id.values())
        self.cpu_models = sorted({str(run["cpu_model"]) for run in stored})
        self.entries = {spec.instance.name: entry_of(spec.instance) for spec in plan.runs}
        self._planned: dict[tuple[str, str], list[Record | None]] = defaultdict(list)
        for grid, positions in plan.grids.items():
            for position in positions:
                self._planned[grid, plan.runs[position].instance.name].append(by_id.get(ids[position]))

    def instances_of(self, row: Row) -> list[str]:
        return [name for name in self.entries if fnmatchcase(name.lower(), row["instances"].lower())]

    def figure(self, row: Row, quantity: Quantity) -> Figure:
        formulas, values = quantity.formulas, []
        for instance in self.instances_of(row):
            try:
                values.append([evaluate(formula, partial(self._look_up, row, instance)) for formula in formulas])
            except _NotPlanned:
                continue
            except _Failed:
                return Figure(failed=True)
        if not values or not all(is_number(value) for pair in values for value in pair):
            return Figure(None, len(values))
        mean, *divisor = map(fmean, zip(*values, strict=True))
        if divisor:
            return Figure(mean / divisor[0] if divisor[0] else None, len(values))
        return Figure(mean, len(values))

    def _look_up(self, row: Row, instance: str, name: str) -> Any:
        """A published number, the best known value, or the best run of a grid, which a cell of the row may name."""
        if name == "best_known":
            entry = self.entries[instance]
            return entry and entry.best_known
        if name in row and not isinstance(cell(row[name]), str):
            return cell(row[name])
        planned = self._planned.get((row.get(name, name), instance))
        if planned is None:
            raise _NotPlanned
        stored = [run for run in planned if run]
        if len(stored) < len(planned):
            raise _Failed
        return min(stored, key=lambda run: (-run["value"], not run["proved"], run["seed"]))


def _record(run: Record) -> Record:
    """All that a formula can ask of a run: its parameters, its stats, its columns and a few that follow from them."""
    proved = run["status"] == "optimal"
    return {
        **json.loads(run["params"]),
        **json.loads(run["stats"]),
        **run,
        "k": len(run["items"]),
        "proved": proved,
        "optimum": run["value"] if proved else None,
        "seconds_to_proof": run["seconds"] if proved else None,
    }
