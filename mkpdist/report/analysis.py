"""Everything a report says, as DataFrames."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from mkpdist.errors import InputError
from mkpdist.problem.paths import path_from
from mkpdist.report import summaries
from mkpdist.report.cautions import cautions
from mkpdist.report.comparisons import RANK_COLUMNS, compare, rank
from mkpdist.report.document import document_of
from mkpdist.report.loading import load_runs
from mkpdist.report.methods import name_methods
from mkpdist.report.page import notebook_html
from mkpdist.report.presentation import overview
from mkpdist.report.progress import CURVE_COLUMNS, gap_curves, improvements_of, primal_integral
from mkpdist.report.scores import score
from mkpdist.report.stats import with_stats

Folder = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `read_report` found. Gaps are in percent and times in seconds. In a notebook it shows as its page.

    Attributes:
        folders: The result folders that were read.
        runs: A row for each run, also a failed or pending one, with its `method`, `reference` and `gap`.
        summary: A row for each set and method.
        overall: A row for each method.
        by_instance: A row for each instance and method.
        comparisons: A paired test for each measure and pair of methods.
        new_best: A row for each instance whose best known value was beaten.
        failures: A row for each run that failed and has not succeeded since.
        warnings: Sentences on what makes the comparison unfair or incomplete.
        ranks: For three or more methods, the mean rank of each by each measure, with Friedman's `p`.
        gap_curves: The mean gap of each method at fixed moments, with its 10th and 90th percentile.
    """

    folders: list[Path]
    runs: pd.DataFrame
    summary: pd.DataFrame
    overall: pd.DataFrame
    by_instance: pd.DataFrame
    comparisons: pd.DataFrame
    new_best: pd.DataFrame
    failures: pd.DataFrame
    warnings: list[str]
    ranks: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=RANK_COLUMNS))
    gap_curves: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=CURVE_COLUMNS))

    def __repr__(self) -> str:
        return f"<Report: {overview(self)}>"

    def _repr_html_(self) -> str:
        return notebook_html(document_of(self))


def read_report(*folders: Folder, stats: Sequence[str] = ()) -> Report:
    """Summarise one or more result folders from their stored tables. Writes nothing.

    Args:
        folders: Result folders, finished or not.
        stats: Names of numbers in the runs' `stats`. The mean of each becomes a column `stats.NAME`.
    """
    if not folders:
        raise InputError("a report needs at least one result folder")
    distinct: dict[str, Path] = {}
    for folder in folders:
        path = path_from(Path(), os.fspath(folder))
        distinct.setdefault(os.path.realpath(path), path)
    paths = list(distinct.values())
    stored, warnings = load_runs(paths)
    runs = with_stats(score(name_methods(stored)), [stats] if isinstance(stats, str) else stats)
    improvements = improvements_of(runs)
    runs["primal_integral"] = primal_integral(runs, improvements)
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
        ranks=rank(runs),
        gap_curves=gap_curves(runs, improvements),
    )
