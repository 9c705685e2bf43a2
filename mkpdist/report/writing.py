"""Reading a report from result folders, and writing its files."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mkpdist.errors import InputError
from mkpdist.problem.paths import path_from
from mkpdist.report.analysis import Analysis, analyse
from mkpdist.report.document import CaptionedTable, Document
from mkpdist.report.latex import ARTICLE_WIDTH, latex_document, latex_table
from mkpdist.report.markup import csv_text, html_page, markdown_document, markdown_table
from mkpdist.report.presentation import all_tables, main_tables, overview
from mkpdist.report.settings import read_settings, settings_from, stored_settings
from mkpdist.store.files import replacing, writing

Folder = str | os.PathLike[str]

ROWS_IN_A_DOCUMENT = 500


class Report(Analysis):
    """What `read_report` found. Gaps are in percent and times in seconds. In a notebook it shows as its page.

    Attributes:
        folders: The result folders that were read.
        runs: A row for each run, also a failed or pending one, with its `method`, `reference` and `gap`. Its `value`
            and `status` are those at the time limit; `final_value` and `final_status` are as stored.
        summary: A row for each set and method.
        overall: A row for each method.
        by_instance: A row for each instance and method.
        comparisons: A paired test for each measure and pair of methods, with its effect size and interval.
        new_best: A row for each instance whose best known value was beaten.
        failures: A row for each run that failed and has not succeeded since.
        warnings: Sentences on what makes the comparison unfair or incomplete.
        ranks: For three or more methods, the mean rank of each by each measure, with Friedman's `p`.
        gap_curves: The mean gap of each method at fixed moments, with its 10th and 90th percentile.
        published: A row for each instance and quoted method.
    """

    def __repr__(self) -> str:
        return f"<Report: {overview(self)}>"

    def _repr_html_(self) -> str:
        return html_page(_document(self), whole_page=False)


def read_report(
    *folders: Folder,
    stats: Sequence[str] = (),
    filters: Sequence[str] = (),
    config: Folder | Mapping[str, Any] | None = None,
    grace: float | None = None,
) -> Report:
    """Summarise one or more result folders from their stored tables. Writes nothing.

    Args:
        folders: Result folders, finished or not.
        stats: Names of numbers in the runs' `stats`. The mean of each becomes a column `stats.NAME`.
        filters: Words such as `seed=0,1`, which choose the runs.
        config: The report's settings, or their YAML file; by default `report` in the first folder's stored config.
        grace: Seconds past the time limit in which an answer still counts.
    """
    if not folders:
        raise InputError("a report needs at least one result folder")
    distinct: dict[str, Path] = {}
    for path in map(_path, folders):
        distinct.setdefault(os.path.realpath(path), path)
    paths = list(distinct.values())
    if config is None:
        settings = stored_settings(paths[0])
    else:
        settings = settings_from(config) if isinstance(config, Mapping) else read_settings(_path(config))
    if grace is not None:
        settings = replace(settings, grace=settings_from({"grace": grace}).grace)
    return Report(**vars(analyse(paths, settings, _listed(filters), _listed(stats))))


def write_report(
    source: Report | Folder | Sequence[Folder], output: Folder | None = None, *, instances: Sequence[str] = ()
) -> Path:
    """Write a report's page, tables and plots, and return the path of the page.

    Args:
        source: A `Report`, a result folder, or a list of folders.
        output: Where to write; by default the first folder.
        instances: Those whose single runs are plotted; by default the one with the longest run.
    """
    if isinstance(source, str | os.PathLike):
        source = [source]
    report = source if isinstance(source, Report) else read_report(*source)
    folder = report.folders[0] if output is None else _path(output)
    return write_document(report, folder, _listed(instances))


def write_document(
    report: Report, folder: Path, instances: Sequence[str] = (), lead: Sequence[CaptionedTable] = ()
) -> Path:
    """The `lead` tables come before the report's own."""
    document = _document(report, instances, lead)
    # Empty tables are written too, so that none is left over from an earlier report.
    for table in [*lead, *all_tables(report).values()]:
        write_table(table, folder, report.settings.width)
    for plot in document.plots:
        write_file(folder / "plots" / f"{plot.name}.svg", plot.svg)
        write_file(folder / "plots" / f"{plot.name}.pdf", plot.pdf)
    write_file(folder / "report.md", markdown_document(document))
    write_file(folder / "report.tex", latex_document(document))
    write_file(folder / "report.html", html_page(document))
    return folder / "report.html"


def write_table(table: CaptionedTable, folder: Path, width: float = ARTICLE_WIDTH) -> None:
    """As NAME.csv, NAME.md and NAME.tex."""
    write_file(folder / f"{table.name}.csv", csv_text(table.frame if table.csv_frame is None else table.csv_frame))
    shown = table.abridged(ROWS_IN_A_DOCUMENT)
    write_file(folder / f"{table.name}.md", markdown_table(shown))
    write_file(folder / f"{table.name}.tex", latex_table(shown, width))


def write_file(path: Path, content: str | bytes) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, durable=False) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def _document(report: Report, instances: Sequence[str] = (), lead: Sequence[CaptionedTable] = ()) -> Document:
    from mkpdist.report.plots import draw_plots  # matplotlib is slow to import, and DataFrames do not need it

    tables = all_tables(report)
    title = lead[0].title if lead else "Report on " + ", ".join(path.resolve().name for path in report.folders)
    shown = [*lead, *(table.abridged(ROWS_IN_A_DOCUMENT) for table in main_tables(tables))]
    appendix = [tables["by_instance"].abridged(ROWS_IN_A_DOCUMENT)] if len(report.runs) else []
    return Document(title, overview(report), report.warnings, shown, draw_plots(report, instances), appendix)


def _path(given: Folder) -> Path:
    return path_from(Path(), os.fspath(given))


def _listed(words: Sequence[str]) -> list[str]:
    return [words] if isinstance(words, str) else list(words)
