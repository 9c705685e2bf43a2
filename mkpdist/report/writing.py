"""Writing a report's files."""

import os
from collections.abc import Sequence
from pathlib import Path

from mkpdist.problem.paths import path_from
from mkpdist.report.analysis import Folder, Report, read_report
from mkpdist.report.document import Document
from mkpdist.report.latex import latex_document, latex_table
from mkpdist.report.markdown import markdown_document, markdown_table
from mkpdist.report.page import html_page
from mkpdist.report.presentation import all_tables, main_tables, overview
from mkpdist.report.spreadsheet import csv_text
from mkpdist.report.table import Table
from mkpdist.store.files import replacing, writing

ROWS_IN_A_DOCUMENT = 500


def write_report(
    source: Report | Folder | Sequence[Folder], output: Folder | None = None, *, instances: Sequence[str] = ()
) -> Path:
    """Write the page, tables and plots into `output`, by default the first folder; returns the page's path.

    `instances` are those whose single runs are plotted.
    """
    if isinstance(source, str | os.PathLike):
        source = [source]
    report = source if isinstance(source, Report) else read_report(*source)
    folder = report.folders[0] if output is None else path_from(Path(), os.fspath(output))
    return write_document(report, folder, [instances] if isinstance(instances, str) else instances)


def write_document(report: Report, folder: Path, instances: Sequence[str] = (), lead: Sequence[Table] = ()) -> Path:
    """The `lead` tables come before the report's own."""
    from mkpdist.report.plots import draw_plots  # matplotlib is slow to import, and DataFrames do not need it

    plots = draw_plots(report.runs, instances)
    tables = all_tables(report)
    for table in lead:
        write_table(table, folder)
    # Empty tables are written too, so that none is left over from an earlier report.
    for table in tables.values():
        if table.name in ("summary", "overall", "comparisons"):
            write_table(table, folder)
        else:
            _write(folder / f"{table.name}.csv", csv_text(table.frame))
    for plot in plots:
        _write(folder / "plots" / f"{plot.name}.svg", plot.svg)
        _write(folder / "plots" / f"{plot.name}.pdf", plot.pdf)
    title = lead[0].title if lead else "Report on " + ", ".join(path.resolve().name for path in report.folders)
    shown = [*lead, *(table.abridged(ROWS_IN_A_DOCUMENT) for table in main_tables(tables))]
    document = Document(title, overview(report), report.warnings, shown, plots)
    appendix = [tables["by_instance"].abridged(ROWS_IN_A_DOCUMENT)] if len(report.runs) else []
    _write(folder / "report.md", markdown_document(document))
    _write(folder / "report.tex", latex_document(document))
    _write(folder / "report.html", html_page(document, appendix))
    return folder / "report.html"


def write_table(table: Table, folder: Path) -> None:
    """As NAME.csv, NAME.md and NAME.tex."""
    _write(folder / f"{table.name}.csv", csv_text(table.frame))
    shown = table.abridged(ROWS_IN_A_DOCUMENT)
    _write(folder / f"{table.name}.md", markdown_table(shown))
    _write(folder / f"{table.name}.tex", latex_table(shown))


def _write(path: Path, content: str | bytes) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, durable=False) as file:
        file.write(content.encode() if isinstance(content, str) else content)
