"""The runs of one or more result folders, finished or not, in one frame."""

import json
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mkpdist.errors import unknown
from mkpdist.report.settings import STAT_PREFIX
from mkpdist.store.copies import present_digests
from mkpdist.store.identity import plain_id
from mkpdist.store.tables import read_table

_IDENTITY = [
    "run_id", "set", "instance", "digest", "n", "m", "best_known", "algorithm", "params", "seed", "workers",
    "time_limit", "clock", "code_digest", "commit", "origin",
]  # fmt: skip
_RESULT = [
    "status", "sense", "value", "lower_bound", "upper_bound", "seconds", "seconds_to_best", "cpu_seconds", "resumed",
    "faults", "cores", "host", "node", "pid", "executor", "cpu_model", "versions", "started_at",
]  # fmt: skip


def load_runs(folders: Sequence[Path], run_ids: Collection[str] | None = None) -> tuple[pd.DataFrame, list[str]]:
    """One row for each run, with `status` also "failed" or "pending"; and warnings about merging the folders."""
    runs = pd.concat([_folder_runs(folder, run_ids) for folder in folders], ignore_index=True)
    runs = runs.fillna({"set": "", "digest": "", "code_digest": "", "params": "{}", "clock": "wall"})
    # An earlier release stored another digest for the same code, and any of the folders may know which.
    present = {old: new for folder in folders for old, new in present_digests(folder).items()}
    runs["code_digest"] = runs["code_digest"].replace(present)
    runs["stored_name"] = runs["instance"]
    runs["set"] = runs["set"].mask(runs["set"] == "", "other")
    progress = runs["status"].map({"failed": 1, "pending": 2}).fillna(0)
    runs = runs.iloc[progress.argsort(kind="stable")]
    repeated = runs[["code_digest"]].assign(run=runs["run_id"].map(plain_id)).duplicated()
    warnings = []
    if twice := int((repeated & (progress == 0)).sum()):
        warnings.append(f"Runs stored in more than one folder count once, as the first folder has them: {twice:,}.")
    runs = runs[~repeated].reset_index(drop=True)
    namesakes = runs.groupby("instance")["digest"].transform("nunique") > 1
    if namesakes.any():
        example = runs["instance"][namesakes].iloc[0]
        warnings.append(f"Different instances share a name, such as {example}; a digest after it tells them apart.")
        runs["instance"] = runs["instance"].mask(namesakes, runs["instance"] + " (" + runs["digest"].str[:6] + ")")
    return runs, warnings


def details_of(runs: pd.DataFrame, table: str, columns: list[str]) -> pd.DataFrame:
    """The rows of a stored table that belong to these runs, with each one's `method` and, as `run`, its index."""
    keys = runs[["folder", "run_id", "method"]].assign(run=runs.index)
    pieces = [
        read_table(folder, table, ["run_id", *columns], list(own["run_id"])).merge(own)
        for folder, own in keys.groupby("folder")
    ]
    if not pieces:
        return keys.reindex(columns=[*keys, *columns])
    return pd.concat(pieces, ignore_index=True)


def _folder_runs(folder: Path, run_ids: Collection[str] | None) -> pd.DataFrame:
    finished = read_table(folder, "runs", _IDENTITY + _RESULT, run_ids)
    failed = read_table(folder, "failures", [*_IDENTITY, "kind", "error", "failed_at"], run_ids)
    latest_first = failed.sort_values("failed_at", ascending=False, kind="stable").drop(columns="failed_at")
    pending = read_table(folder, "planned", _IDENTITY, run_ids)
    # A run that failed and then succeeded is a success.
    stages = [finished, latest_first.assign(status="failed"), pending.assign(status="pending")]
    return pd.concat(stages, ignore_index=True).drop_duplicates("run_id").assign(folder=str(folder))


def plain_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """With None for what is missing."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def with_stats(runs: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Adds a column `stats.NAME` for each name. It is missing in a run that kept no such number."""
    if not names:
        return runs
    stored = details_of(runs, "runs", ["stats"]).dropna(subset="stats")
    numbers = [dict(_numbers(json.loads(text))) for text in stored["stats"]]
    known = set().union(*numbers)
    columns = {}
    for name in (name if name in known else name.removeprefix(STAT_PREFIX) for name in names):
        if name not in known:
            raise unknown("number in the runs' stats", name, known)
        columns[STAT_PREFIX + name] = pd.Series([of_run.get(name) for of_run in numbers], stored["run"], dtype=float)
    return runs.assign(**columns)


def stat_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if name.startswith(STAT_PREFIX)]


def _numbers(stats: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """A number inside a mapping is named by its path, such as `seconds_by_engine.proof`."""
    for key, value in stats.items():
        if isinstance(value, dict):
            yield from _numbers(value, f"{prefix}{key}.")
        elif is_plain_number(value):
            yield prefix + key, value


def is_plain_number(value: object) -> bool:
    """A user's algorithm may keep anything in its stats, even a whole number too large for a float."""
    return isinstance(value, int | float) and abs(value) < 1e300
