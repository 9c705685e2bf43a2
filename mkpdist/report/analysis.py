"""Everything a report says, as DataFrames."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mkpdist.errors import InputError
from mkpdist.problem.paths import path_from
from mkpdist.report import summaries
from mkpdist.report.cautions import cautions
from mkpdist.report.comparisons import compare
from mkpdist.report.loading import load_runs
from mkpdist.report.methods import name_methods
from mkpdist.report.scores import score

Folder = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """Gaps are in percent and times in seconds. docs/reports.md describes each column."""

    folders: list[Path]
    runs: pd.DataFrame  # a row for each run, also a failed or pending one
    summary: pd.DataFrame  # for each set and method
    overall: pd.DataFrame  # for each method
    by_instance: pd.DataFrame  # for each instance and method
    comparisons: pd.DataFrame  # for each measure and pair of methods
    new_best: pd.DataFrame  # for each instance whose best known value was beaten
    failures: pd.DataFrame  # for each run that failed and has not succeeded since
    warnings: list[str]


def read_report(*folders: Folder) -> Report:
    """Summarise one or more result folders from their stored tables. Writes nothing."""
    if not folders:
        raise InputError("a report needs at least one result folder")
    distinct: dict[str, Path] = {}
    for folder in folders:
        path = path_from(Path(), os.fspath(folder))
        distinct.setdefault(os.path.realpath(path), path)
    paths = list(distinct.values())
    stored, warnings = load_runs(paths)
    runs = score(name_methods(stored))
    return Report(
        folders=paths,
        runs=runs,
        summary=summaries.by_method(runs, ["set"]),
        overall=summaries.by_method(runs, []),
        by_instance=summaries.by_instance(runs),
        comparisons=compare(runs),
        new_best=summaries.new_best_values(runs),
        failures=summaries.failures(runs),
        warnings=cautions(runs) + warnings,
    )
