"""Writing a report's files."""

import os
from collections.abc import Sequence
from pathlib import Path

from mkpdist.problem.paths import path_from
from mkpdist.report.analysis import Folder, Report, read_report
from mkpdist.report.document import ROWS_IN_A_DOCUMENT, document_of
from mkpdist.report.latex import latex_document, latex_table
from mkpdist.report.markdown import markdown_document, markdown_table
from mkpdist.report.page import html_page
from mkpdist.report.presentation import all_tables
from mkpdist.report.spreadsheet import csv_text
from mkpdist.report.table import Table
from mkpdist.store.files import replacing, writing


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
    folder = report.folders[0] if output is None else path_from(Path(), os.fspath(output))
    return write_document(report, folder, [instances] if isinstance(instances, str) else instances)


def write_document(report: Report, folder: Path, instances: Sequence[str] = (), lead: Sequence[Table] = ()) -> Path:
    """The `lead` tables come before the report's own."""
    document = document_of(report, instances, lead)
    # Empty tables are written too, so that none is left over from an earlier report.
    for table in [*lead, *all_tables(report).values()]:
        write_table(table, folder)
    for plot in document.plots:
        write_file(folder / "plots" / f"{plot.name}.svg", plot.svg)
        write_file(folder / "plots" / f"{plot.name}.pdf", plot.pdf)
    write_file(folder / "report.md", markdown_document(document))
    write_file(folder / "report.tex", latex_document(document))
    write_file(folder / "report.html", html_page(document))
    return folder / "report.html"


def write_table(table: Table, folder: Path) -> None:
    """As NAME.csv, NAME.md and NAME.tex."""
    write_file(folder / f"{table.name}.csv", csv_text(table.frame))
    shown = table.abridged(ROWS_IN_A_DOCUMENT)
    write_file(folder / f"{table.name}.md", markdown_table(shown))
    write_file(folder / f"{table.name}.tex", latex_table(shown))


def write_file(path: Path, content: str | bytes) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, durable=False) as file:
        file.write(content.encode() if isinstance(content, str) else content)
