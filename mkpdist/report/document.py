"""What a written report holds, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from mkpdist.report.presentation import all_tables, main_tables, overview
from mkpdist.report.table import Table

if TYPE_CHECKING:
    from mkpdist.report.analysis import Report

ROWS_IN_A_DOCUMENT = 500


@dataclass(frozen=True)
class Plot:
    """`name` is the stem of its files in plots/."""

    name: str
    title: str
    caption: str
    svg: bytes
    pdf: bytes


@dataclass(frozen=True)
class Document:
    title: str
    overview: str
    warnings: list[str]
    tables: list[Table]
    plots: list[Plot]
    appendix: list[Table] = field(default_factory=list)  # only a page has room for it, folded


def document_of(report: "Report", instances: Sequence[str] = (), lead: Sequence[Table] = ()) -> Document:
    """Single runs are plotted for `instances`. The `lead` tables come before the report's own."""
    from mkpdist.report.plots import draw_plots  # matplotlib is slow to import, and DataFrames do not need it

    tables = all_tables(report)
    title = lead[0].title if lead else "Report on " + ", ".join(path.resolve().name for path in report.folders)
    shown = [*lead, *(table.abridged(ROWS_IN_A_DOCUMENT) for table in main_tables(tables))]
    appendix = [tables["by_instance"].abridged(ROWS_IN_A_DOCUMENT)] if len(report.runs) else []
    plots = draw_plots(report.runs, report.gap_curves, instances)
    return Document(title, overview(report), report.warnings, shown, plots, appendix)
