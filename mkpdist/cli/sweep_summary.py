"""The table that closes a sweep: a row for each run, or for each set and algorithm when there are many."""

from collections import Counter, defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any

from mkpdist.errors import InputError
from mkpdist.problem.messages import aligned, printable
from mkpdist.report.fairness import CODE_LETTERS, RESULT, TIMING, in_time, overruns, revisions
from mkpdist.report.settings import stored_settings
from mkpdist.store.labels import LABEL_COLUMNS, Labels, spelled
from mkpdist.store.tables import read_arrow

Row = dict[str, Any]
_MOST_ROWS = 60
_CODE = ("code_digest", "commit")
_ASKED = tuple(dict.fromkeys(("run_id", "set", "best_known", *LABEL_COLUMNS, *_CODE)))
_TEXT_COLUMNS = ("instance", "set", "algorithm", "status")


def summary_lines(folder: Path) -> list[str]:
    """For the runs of the folder's latest command, each as it stood at its time limit."""
    asked = read_arrow(folder, "planned", _ASKED).to_pylist()
    if not asked:
        return []
    try:
        grace, warnings = stored_settings(folder).grace, []
    except InputError as error:  # no reason to hide what the sweep found
        grace, warnings = None, [f"`mkpdist report` will refuse {error}"]
    stored = read_arrow(folder, "runs", (*TIMING, *RESULT, *_CODE)).to_pylist()
    found = {run["run_id"]: run for run in in_time(folder, stored, grace)}
    failed = set(read_arrow(folder, "failures", ["run_id"])["run_id"].to_pylist())
    labels = Labels(asked)
    for run in asked:
        run["method"] = labels.of_algorithm(run)
        run |= found.get(run["run_id"]) or {"status": "failed" if run["run_id"] in failed else "not run"}
    warnings += revisions(asked)
    _tell_revisions_apart(asked)
    warnings += overruns(asked, grace)
    rows = [_run_row(run) for run in asked] if len(asked) <= _MOST_ROWS else _group_rows(asked)
    more = [f"and {len(rows) - _MOST_ROWS} more rows; see `mkpdist report`"] if len(rows) > _MOST_ROWS else []
    return _aligned(rows[:_MOST_ROWS]) + more + [printable(f"Warning: {warning}") for warning in warnings]


def _tell_revisions_apart(runs: list[Row]) -> None:
    digests = defaultdict(set)
    for run in runs:
        digests[run["method"]].add(run["code_digest"])
    for run in runs:
        if run["code_digest"] and len(digests[run["method"]]) > 1:
            run["method"] += f" code={run['code_digest'][:CODE_LETTERS]}"


def _run_row(run: Row) -> dict[str, str]:
    is_minimised = run.get("sense") == "min"
    return {
        "instance": run["instance"],
        "algorithm": run["method"],
        "seed": str(run["seed"]),
        "status": run["status"],
        "value": _number(run.get("value")),
        "too late": _late_answer(run),
        "lower bound": _number(run.get("lower_bound") if is_minimised else None),
        "upper bound": _number(None if is_minimised else run.get("upper_bound")),
        "best known": _number(run["best_known"]),
        "seconds": f"{run['seconds']:.2f}" if "seconds" in run else "",
    }


def _late_answer(run: Row) -> str:
    if not run.get("late"):
        return ""
    return "proof" if run["final_value"] == run["value"] else _number(run["final_value"])


def _group_rows(runs: list[Row]) -> list[dict[str, str]]:
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for run in runs:
        groups[run["set"] or run["instance"], run["method"]].append(run)
    return [_group_row(name, algorithm, group) for (name, algorithm), group in groups.items()]


def _group_row(name: str, algorithm: str, runs: list[Row]) -> dict[str, str]:
    statuses = Counter(run["status"] for run in runs)
    done = [run for run in runs if "seconds" in run]
    solved = [run for run in done if run["value"] is not None]
    gaps = [100 * (1 - run["value"] / run["best_known"]) for run in solved if run["best_known"]]
    return {
        "set": name,
        "algorithm": algorithm,
        "runs": str(len(runs)),
        "done": str(len(done)),
        "optimal": str(statuses["optimal"]),
        "infeasible": str(statuses["infeasible"] or ""),  # a column that is empty in all rows is left out
        "unknown": str(statuses["unknown"] or ""),
        "failed": str(statuses["failed"]),
        "mean value": f"{fmean(run['value'] for run in solved):.1f}" if solved else "",
        "% below best known": f"{fmean(gaps):.3f}" if gaps else "",
        "mean seconds": f"{fmean(run['seconds'] for run in done):.2f}" if done else "",
    }


def _aligned(rows: list[dict[str, str]]) -> list[str]:
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    cells = [headings, *([printable(row[heading]) for heading in headings] for row in rows)]
    cells.insert(1, ["-" * max(map(len, column)) for column in zip(*cells, strict=True)])
    return aligned(cells, [place for place, heading in enumerate(headings) if heading in _TEXT_COLUMNS])


def _number(value: float | None) -> str:
    return "" if value is None else spelled(value)
