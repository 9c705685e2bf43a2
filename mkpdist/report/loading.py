"""The runs of one or more result folders, finished or not, in one frame."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mkpdist.store.tables import read_table

_IDENTITY = [
    "run_id", "set", "instance", "digest", "n", "m", "best_known", "algorithm", "params", "seed", "workers",
    "time_limit", "code_digest",
]  # fmt: skip
_RESULT = [
    "status", "sense", "value", "lower_bound", "upper_bound", "seconds", "seconds_to_best", "cpu_seconds", "resumed",
    "faults", "cores", "host", "node", "pid", "executor", "cpu_model", "versions", "started_at",
]  # fmt: skip


def load_runs(folders: Sequence[Path]) -> tuple[pd.DataFrame, list[str]]:
    """One row for each run, with `status` also "failed" or "pending"; and warnings about merging the folders."""
    runs = pd.concat([_folder_runs(folder) for folder in folders], ignore_index=True)
    runs = runs.fillna({"set": "", "digest": "", "code_digest": "", "params": "{}"})
    runs["set"] = runs["set"].mask(runs["set"] == "", "other")
    progress = runs["status"].map({"failed": 1, "pending": 2}).fillna(0)
    runs = runs.iloc[progress.argsort(kind="stable")]
    repeated = runs.duplicated(["run_id", "code_digest"])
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


def _folder_runs(folder: Path) -> pd.DataFrame:
    finished = read_table(folder, "runs", _IDENTITY + _RESULT)
    failed = read_table(folder, "failures", [*_IDENTITY, "kind", "error", "failed_at"])
    latest_first = failed.sort_values("failed_at", ascending=False, kind="stable").drop(columns="failed_at")
    pending = read_table(folder, "planned", _IDENTITY)
    # A run that failed and then succeeded is a success.
    stages = [finished, latest_first.assign(status="failed"), pending.assign(status="pending")]
    return pd.concat(stages, ignore_index=True).drop_duplicates("run_id").assign(folder=str(folder))
