"""Our figures for a published row, from the stored runs of a plan."""

import ast
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import PurePath
from statistics import fmean
from typing import Any

from mkpdist.config.plan import Plan
from mkpdist.formats.catalogue import entry_of
from mkpdist.report.cautions import LEAST_CPU_SHARE
from mkpdist.report.fairness import StoredRun, in_time, overruns, revisions
from mkpdist.report.settings import settings_from
from mkpdist.reproduce.formula import check_fields, evaluate, is_number
from mkpdist.reproduce.layout import Quantity, Row, cell
from mkpdist.store.schemas import SCHEMAS
from mkpdist.store.tables import read_arrow
from mkpdist.sweep.changes import run_ids

_NOTICEABLE_SECONDS = 0.05  # a shorter wait is the noise of any machine


@dataclass(frozen=True)
class Mean:
    """A mean over `instances`. It has no value if one of them gave none, so that no run drops out of it unseen."""

    value: float | None = None
    instances: int = 0
    failed: bool = False
    starved: bool = False  # it rests on a run that used up its time limit while waiting for a CPU


class _NotPlanned(Exception):
    """The formula needs a grid that leaves this instance out."""


class _Failed(Exception):
    """The formula needs a run that was planned and is not stored."""


def stored_runs(plan: Plan) -> list[StoredRun | None]:
    """For each run of the plan its row of `runs`, or None."""
    ids = run_ids(plan)
    columns = [name for name in SCHEMAS["runs"].names if name != "output"]
    rows = read_arrow(plan.output, "runs", columns, ids).to_pylist() if plan.output and ids else []
    by_id = {row["run_id"]: row for row in rows}
    return [by_id.get(it) for it in ids]


def made_by(commits: list[str]) -> str:
    return f"Made by commit {', '.join(commits)}." if commits else ""


def commits_of(runs: Iterable[StoredRun], otherwise: str = "") -> list[str]:
    """`otherwise` stands for the commit of runs that do not know theirs."""
    names = (
        f"{run['commit'][:7]}{' with changes' if run['dirty'] else ''}" if run["commit"] else otherwise for run in runs
    )
    return list(dict.fromkeys(filter(None, names)))


class Measurements:
    def __init__(self, plan: Plan, commit: str = "") -> None:
        stored = stored_runs(plan)
        finished = [run for run in stored if run]
        self._grace = settings_from(plan.config.get("report")).grace
        judged = iter(in_time(plan.output, finished, self._grace) if plan.output else [])
        records = [run and _record(next(judged), run) for run in stored]
        self.records = [record for record in records if record]
        self.commits = commits_of(finished, commit)
        self.unfinished = len(records) - len(self.records)
        self.cpu_models = sorted({str(record["cpu_model"]) for record in self.records})
        self.entries = {spec.instance.name: entry_of(spec.instance) for spec in plan.runs}
        self._absent = {PurePath(name).stem for name in plan.missing}
        self._planned: dict[tuple[str, str], list[StoredRun | None]] = defaultdict(list)
        for grid, positions in plan.grids.items():
            for position in positions:
                self._planned[grid, plan.runs[position].instance.name].append(records[position])

    @property
    def machine_was_busy(self) -> bool:
        return _waited(*(sum(record[key] for record in self.records) for key in ("seconds", "cpu_seconds")))

    def lacks_file(self, row: Row) -> bool:
        return row["instances"] in self._absent

    def instances_of(self, row: Row) -> list[str]:
        return [name for name in self.entries if fnmatchcase(name.lower(), row["instances"].lower())]

    def warnings(self) -> list[str]:
        runs = [run | {"method": run["algorithm"]} for run in self.records]
        mixed = [f"{sentence} The figures mix them; on_change=rerun ends that." for sentence in revisions(runs)]
        return [*mixed, *overruns(runs, self._grace)]

    def grids_of_runs(self) -> dict[str, list[str]]:
        """By run id."""
        grids = defaultdict(list)
        for (grid, _), runs in self._planned.items():
            for run in filter(None, runs):
                grids[run["run_id"]].append(grid)
        return grids

    def check(self, rows: list[Row], formula: ast.expr) -> None:
        """Only the runs can tell which stats exist, so a misspelt field is found once they are stored."""

        def values_of(node: ast.expr) -> Iterator[Any]:
            for row in rows:
                for instance in self.instances_of(row):
                    with suppress(_NotPlanned, _Failed):
                        yield evaluate(node, partial(self._look_up, row, instance, []))

        check_fields(formula, values_of)

    def figure(self, row: Row, quantity: Quantity) -> Mean:
        figure, *divisors = self.means(row, quantity.formulas)
        if divisors and figure.value is not None:
            return replace(figure, value=figure.value / divisors[0].value if divisors[0].value else None)
        return figure

    def means(self, row: Row, formulas: list[ast.expr]) -> list[Mean]:
        """The mean of each formula, over the row's instances for which all of them were planned."""
        values, starved = [], False
        for instance in self.instances_of(row):
            used: list[StoredRun] = []
            try:
                values.append([evaluate(it, partial(self._look_up, row, instance, used)) for it in formulas])
            except _NotPlanned:
                continue
            except _Failed:
                return [Mean(failed=True)] * len(formulas)
            starved |= any(map(is_starved, used))
        if not values or not all(is_number(value) for line in values for value in line):
            return [Mean(None, len(values), starved=starved)] * len(formulas)
        return [Mean(fmean(column), len(values), starved=starved) for column in zip(*values, strict=True)]

    def _look_up(self, row: Row, instance: str, used: list[StoredRun], name: str) -> Any:
        """A published number, the best known value, or the best run of a grid, which a cell of the row may name."""
        if name == "best_known":
            entry = self.entries[instance]
            return entry and entry.best_known
        if name in row and not isinstance(cell(row[name]), str):
            return cell(row[name])
        planned = self._planned.get((row.get(name, name), instance))
        if planned is None:
            raise _NotPlanned
        if (best := _best(planned)) is None:
            raise _Failed
        used.extend(filter(None, planned))
        return best


def is_starved(run: StoredRun) -> bool:
    """The clock ended the run, and it had less CPU than that clock says."""
    ran_out_of_time = run["time_limit"] is not None and run["seconds"] >= run["time_limit"] and not run["proved"]
    return ran_out_of_time and _waited(run["seconds"], run["cpu_seconds"])


def gain_sign(run: StoredRun) -> int:
    """1 where a higher value is better, and -1 where a lower one is."""
    return -1 if run["sense"] == "min" else 1


def _waited(seconds: float, cpu_seconds: float) -> bool:
    return cpu_seconds < LEAST_CPU_SHARE * seconds - _NOTICEABLE_SECONDS


def _best(planned: list[StoredRun | None]) -> StoredRun | None:
    """None unless every run is stored."""
    stored = [run for run in planned if run]
    if len(stored) < len(planned):
        return None
    return max(stored, key=_rank) | {"mean_cpu_seconds": fmean(run["cpu_seconds"] for run in stored)}


def _rank(run: StoredRun) -> tuple[bool, float, bool, int]:
    return run["value"] is not None, gain_sign(run) * (run["value"] or 0), run["proved"], -run["seed"]


def _record(run: StoredRun, as_stored: StoredRun) -> StoredRun:
    """All that a formula can ask of a run in time: its parameters, its stats, its columns and a few more."""
    proved, params = run["status"] == "optimal", json.loads(run["params"])
    return {
        **params,
        **json.loads(run["stats"]),
        **run,
        # The column of this name came later than the parameter, which tables of users already ask for.
        "lower_bound": params.get("lower_bound", run["lower_bound"]),
        "proved_bound": run["lower_bound" if run["sense"] == "min" else "upper_bound"],
        "k": sum(run["quantities"] or [len(run["items"])]) if run["value"] == run["final_value"] else None,
        "as_stored": as_stored,
        "proved": proved,
        "optimum": run["value"] if proved else None,
        "seconds_to_proof": run["seconds"] if proved else None,
        "cpu_seconds_to_proof": run["cpu_seconds"] if proved else None,
    }
