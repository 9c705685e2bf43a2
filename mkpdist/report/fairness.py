"""Two rules for all that compares runs: only what came in time counts, and no two revisions pass as one.

They work on plain rows, since the summary after a sweep loads no pandas.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from mkpdist.problem.messages import counted, listed
from mkpdist.store.tables import read_arrow

StoredRun = dict[str, Any]  # a row of `runs`, with None for null

GRACE_SHARE, LEAST_GRACE_SECONDS = 0.05, 0.05
RESULT = ("status", "value", "lower_bound", "upper_bound", "seconds_to_best")  # the columns that lateness changes
TIMING = ("run_id", "sense", "time_limit", "seconds")  # and the others that it needs
CODE_LETTERS = 6


def deadline(time_limit: float, grace: float | None) -> float:
    return time_limit + (max(GRACE_SHARE * time_limit, LEAST_GRACE_SECONDS) if grace is None else grace)


def grace_text(grace: float | None) -> str:
    return f"{GRACE_SHARE:.0%} of it, at least {LEAST_GRACE_SECONDS:g} s" if grace is None else f"{grace:g} s"


def in_time(folder: Path, runs: list[StoredRun], grace: float | None = None) -> list[StoredRun]:
    """Each run as it stood at its time limit plus `grace` seconds.

    Adds `overran`, `late` for a run whose value or proof came after that, and `final_value`.
    """
    limited = (run for run in runs if run["time_limit"] is not None)
    deadlines = {run["run_id"]: deadline(run["time_limit"], grace) for run in limited}
    overran = {run["run_id"] for run in runs if run["seconds"] > deadlines.get(run["run_id"], run["seconds"])}
    traces = defaultdict(list)
    for point in read_arrow(folder, "trace", run_ids=overran).to_pylist() if overran else []:
        if point["seconds"] <= deadlines[point["run_id"]]:
            traces[point["run_id"]].append(point)
    judged = []
    for run in runs:
        name = run["run_id"]
        then = _rewound(run, traces[name], deadlines[name]) if name in overran else run
        is_late = (then["value"], then["status"]) != (run["value"], run["status"])
        judged.append(then | {"overran": name in overran, "late": is_late, "final_value": run["value"]})
    return judged


def _rewound(run: StoredRun, trace: list[StoredRun], deadline: float) -> StoredRun:
    """`trace` ends at the deadline."""
    attained, proved = ("upper_bound", "lower_bound") if run["sense"] == "min" else ("lower_bound", "upper_bound")
    trace = sorted(trace, key=lambda point: point["seconds"])
    last = trace[-1] if trace else {"value": None, proved: None}
    if trace and (last["value"], last[proved]) == (run["value"], run[proved]):
        return run
    if run["value"] is not None and run["seconds_to_best"] <= deadline:
        value, found_at = run["value"], run["seconds_to_best"]
    else:
        value = last["value"]
        found_at = next((point["seconds"] for point in trace if point["value"] == value), deadline)
    status = "unknown" if value is None else "feasible"
    return run | {"status": status, "value": value, "seconds_to_best": found_at, attained: value, proved: last[proved]}


def overruns(runs: Iterable[Mapping[str, Any]], grace: float | None) -> Iterator[str]:
    """A sentence for each `method` that ran past its deadline."""
    by_method = defaultdict(list)
    for run in runs:
        if run.get("overran"):
            by_method[run["method"]].append(run)
    for method, own in by_method.items():
        most, late = max(run["seconds"] - run["time_limit"] for run in own), sum(run["late"] for run in own)
        effect = f"A value or a proof came too late to count in {late:,}" if late else "It gained nothing by that"
        yield (
            f"{method} overran the time limit and the grace ({grace_text(grace)}) in {counted(len(own), 'run')}, "
            f"by up to {most:.3g} s. {effect}."
        )


def revisions(runs: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """A sentence for each `method` whose runs were not all made by the same code."""
    commits: dict[str, dict[str, str | None]] = defaultdict(dict)
    for run in runs:
        commits[run["method"]].setdefault(run["code_digest"] or "", run["commit"])
    for method, by_digest in commits.items():
        if len(by_digest) > 1:
            names = listed(_revision_name(digest, commit) for digest, commit in by_digest.items())
            yield f"The runs of {method} come from {len(by_digest)} revisions of its code: {names}."


def _revision_name(digest: str, commit: str | None) -> str:
    if not digest:
        return "that of a release before 0.3"
    return f"code={digest[:CODE_LETTERS]}" + (f" (commit {commit[:7]})" if commit else "")
