"""What a written report holds, whatever its format: captioned tables, the text of their cells, and plots."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from mkpdist.problem.messages import printable


@dataclass(frozen=True)
class Column:
    """How a column is shown. Neighbours of one `group` share a heading above their own."""

    heading: str
    group: str = ""
    format: str = ""
    hidden: bool = False  # kept for the CSV file only
    longest: int | None = None  # letters shown of a cell
    at_least: pd.Series | None = None  # true, by the frame's index, where the figure is only a lower bound
    bold: pd.Series | None = None  # likewise
    starred: pd.Series | None = None


@dataclass(frozen=True)
class ShownColumn:
    heading: str
    group: str
    numeric: bool
    cells: list[str]
    bold: list[bool]


@dataclass(frozen=True)
class CaptionedTable:
    """`name` is the stem of its files. The last `summary_rows` rows are set off by a rule."""

    name: str
    title: str
    frame: pd.DataFrame
    caption: str = ""
    verdict: str = ""
    columns: Mapping[str, Column] = field(default_factory=dict)
    summary_rows: int = 0
    key_columns: int = 1  # repeated in each piece, when the table is too wide and is split
    label: str = ""  # for LaTeX; by default tab:NAME
    csv_frame: pd.DataFrame | None = None  # if the CSV file has another shape

    def shown(self) -> list[ShownColumn]:
        columns = ((name, self.columns.get(name, Column(str(name)))) for name in self.frame.columns)
        return [self._show(self.frame[name], column) for name, column in columns if not column.hidden]

    @property
    def body_rows(self) -> int:
        return len(self.frame) - self.summary_rows

    @property
    def paragraphs(self) -> list[str]:
        return lines_of(self.caption)

    @property
    def verdict_lines(self) -> list[str]:
        return lines_of(self.verdict)

    def abridged(self, rows: int) -> "CaptionedTable":
        if len(self.frame) <= rows:
            return self
        note = f"These are the first {rows:,} of {len(self.frame):,} rows; {self.name}.csv has them all."
        return replace(self, frame=self.frame.head(rows), caption=f"{self.caption}\n{note}", summary_rows=0)

    def _show(self, values: pd.Series, column: Column) -> ShownColumn:
        plain = values.tolist()
        cells = [cell_text(value, column.format) for value in plain]
        if longest := column.longest:
            cells = [cell if len(cell) <= longest else cell[: longest - 3] + "..." for cell in cells]
        for flags, marked in ((column.at_least, ">{}"), (column.starred, "*{}")):
            flagged = zip(cells, self._flags(flags), strict=True)
            cells = [marked.format(cell) if flag and cell else cell for cell, flag in flagged]
        numeric = bool(column.format) or any(is_number(value) and not pd.isna(value) for value in plain)
        return ShownColumn(printable(column.heading), printable(column.group), numeric, cells, self._flags(column.bold))

    def _flags(self, flags: pd.Series | None) -> list[bool]:
        return [False] * len(self.frame) if flags is None else flags.loc[self.frame.index].tolist()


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
    tables: list[CaptionedTable]
    plots: list[Plot]
    appendix: list[CaptionedTable] = field(default_factory=list)  # only a page has room for it, folded


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def cell_text(value: Any, number_format: str = "") -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not is_number(value):
        return printable(value)
    if number_format.endswith("d"):
        value = round(value)  # a column of whole numbers with blanks holds floats
    return format(value, number_format or (".16g" if value % 1 == 0 else ".15g"))  # a 16th decimal digit may be noise


def lines_of(text: str) -> list[str]:
    return [printable(line) for line in text.split("\n") if line.strip()]


def groups_of(columns: list[ShownColumn]) -> list[tuple[str, int]]:
    """Each group's heading and the number of columns under it; nothing if the table has no groups."""
    spans = [(group, len(list(members))) for group, members in groupby(columns, lambda column: column.group)]
    return spans if any(group for group, _ in spans) else []


def rows_of(columns: list[ShownColumn], write: Callable[[str, bool], Any] = lambda text, _: text) -> list[Any]:
    """Each row as a tuple of `write(text, is_bold)`."""
    return list(zip(*(map(write, column.cells, column.bold) for column in columns), strict=True))


def pieces_of(
    columns: list[ShownColumn], keys: int, fits: Callable[[list[ShownColumn]], bool]
) -> list[list[ShownColumn]]:
    """A wide table as narrower ones that each begin with the `keys` first columns. A group stays whole if it can."""
    blocks: list[list[ShownColumn]] = []
    for group, members in groupby(columns[keys:], lambda column: column.group):
        block = list(members)
        blocks += [block] if group and fits(columns[:keys] + block) else [[column] for column in block]
    pieces = [columns[:keys]]
    for block in blocks:
        if len(pieces[-1]) > keys and not fits(pieces[-1] + block):
            pieces.append(columns[:keys])
        pieces[-1] += block
    return pieces
