"""The cells of a spreadsheet, from a CSV file, a workbook or a DataFrame, and how users point at them."""

import csv
import io
import re
import sys
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from mkpdist.errors import InputError
from mkpdist.problem.limits import MAX_ITEMS, MAX_WEIGHTS, check_size

Address = tuple[int, int]  # in the file: a row's number, from 1, and a column, from 0

HEADER_WITHIN = 50  # filled rows from the top
_CORNER = r"([A-Z]{0,4})([0-9]{0,8})"
_AREA = re.compile(rf"{_CORNER}(?:[-:]{_CORNER})?")
_EVERY = range(sys.maxsize)
_UNNAMED = re.compile(r"^Unnamed: [0-9]+$")  # what pandas calls a column without a heading
_WIDEST_GAP = 2  # more empty columns than this say no more about a layout
_FREE_CELLS, _CELLS_A_FILLED_ONE = 1_000_000, 100  # how far a few cells may be scattered


class Row(NamedTuple):
    """`cells` are numbers or stripped text, with "" for an empty one, and end at the last filled one."""

    number: int
    cells: list[Any]
    width: int = _EVERY.stop  # how many cells its line of text had, empty ones included

    def at(self, column: int | None) -> Any:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Area(NamedTuple):
    rows: range
    columns: range


class Summed(NamedTuple):
    """The rows of its own column that a formula sums up, and the columns of its own row. Both count from 1."""

    down: range = range(0)
    across: range = range(0)


@dataclass(frozen=True)
class CellGrid:
    """The filled rows. If it is transposed, its rows are the file's columns, and messages call them so."""

    rows: list[Row]
    usual_mark: str | None = None  # the decimal mark to assume if no cell shows one
    sheet_name: str | None = None  # only a workbook has one
    file_columns: Sequence[int] = _EVERY  # where each column is in the file, as wide gaps may have been closed
    sum_formulas: Mapping[Address, Summed] = field(default_factory=dict)
    hidden_rows: frozenset[int] = frozenset()  # by number
    hidden_columns: frozenset[int] = frozenset()  # in the file, from 0
    skipped: tuple[Area, ...] = ()
    is_transposed: bool = False
    is_frame: bool = False

    def row(self, number: int) -> Row:
        """It may be empty."""
        position = bisect_left(self.rows, number, key=lambda row: row.number)
        found = self.rows[position : position + 1]
        return found[0] if found and found[0].number == number else Row(number, [])

    def address(self, row: Row, column: int) -> Address:
        line = self.file_columns[column]
        return (line + 1, row.number - 1) if self.is_transposed else (row.number, line)

    def summed(self, row: Row, column: int) -> Summed:
        summed = self.sum_formulas.get(self.address(row, column), Summed())
        return Summed(summed.across, summed.down) if self.is_transposed else summed

    @property
    def row_word(self) -> str:
        return "column" if self.is_transposed else "row"

    def row_reference(self, row: Row) -> str:
        return letters_of(row.number - 1) if self.is_transposed else str(row.number)

    def column_reference(self, column: int) -> str:
        line = self.file_columns[column]
        return str(line + 1) if self.is_transposed else letters_of(line)

    def cell_reference(self, row: Row, column: int) -> str:
        number, line = self.address(row, column)
        return f"{letters_of(line)}{number}"

    def row_name(self, row: Row) -> str:
        return f"{self.row_word} {self.row_reference(row)}"

    def column_name(self, column: int) -> str:
        return f"{'row' if self.is_transposed else 'column'} {self.column_reference(column)}"

    def cell_name(self, row: Row, column: int) -> str:
        if not self.is_frame:
            return f"cell {self.cell_reference(row, column)}"
        number, _ = self.address(row, column)
        return f"position {number - 2}" if number > 1 else "a column"

    def rows_in(self, areas: Iterable[Area], among: Sequence[int]) -> set[int]:
        """Those of the sorted row numbers `among` that lie in an area, whole columns aside."""
        if self.is_transposed:
            spans = [(it.columns.start + 1, it.columns.stop + 1) for it in areas if it.columns != _EVERY]
        else:
            spans = [(it.rows.start, it.rows.stop) for it in areas if it.rows != _EVERY]
        return {row for start, stop in spans for row in among[bisect_left(among, start) : bisect_left(among, stop)]}

    def rows_at(self, references: Sequence[str], key: str) -> set[int]:
        """The numbers of the rows that a key points at."""
        areas = [area_of(reference, key) for reference in references]
        return self.rows_in(areas, [row.number for row in self.rows]) if areas else set()

    def without(self, areas: Sequence[Area]) -> "CellGrid":
        """The file's grid with these cells emptied."""
        whole_rows = self.rows_in((it for it in areas if it.columns == _EVERY), [row.number for row in self.rows])
        blocks = [area for area in areas if area.columns != _EVERY]
        rows: list[Row] = []
        for row in self.rows:
            if row.number in whole_rows:
                continue
            if cut := [area.columns for area in blocks if row.number in area.rows]:
                placed = zip(self.file_columns, row.cells, strict=False)
                rows += filled(
                    row.number, ["" if any(k in it for it in cut) else cell for k, cell in placed], row.width
                )
            else:
                rows.append(row)
        return replace(self, rows=rows, skipped=tuple(areas))

    def transposed(self) -> "CellGrid":
        turned: dict[int, dict[int, Any]] = defaultdict(dict)
        for row in self.rows:
            for line, cell in zip(self.file_columns, row.cells, strict=False):
                if cell != "":
                    turned[line + 1][row.number - 1] = cell
        return replace(
            self.holding(turned),
            hidden_rows=frozenset(column + 1 for column in self.hidden_columns),
            hidden_columns=frozenset(number - 1 for number in self.hidden_rows),
            is_transposed=True,
        )

    def holding(self, cells: Mapping[int, Mapping[int, Any]]) -> "CellGrid":
        """With these cells, by row and column. Wide gaps are closed, so that a cell far out costs nothing."""
        used = {0}.union(*cells.values())
        lines = sorted({line + step for line in used for step in range(1 + _WIDEST_GAP)})
        ends = {number: bisect_left(lines, max(row)) + 1 for number, row in cells.items()}
        span, count = sum(ends.values()), sum(map(len, cells.values()))
        if span > min(MAX_WEIGHTS, _FREE_CELLS + _CELLS_A_FILLED_ONE * count):
            raise InputError(f"its {count:,} filled cells are scattered over {span:,} cells, which is too many")
        rows = (filled(number, map(cells[number].get, lines[: ends[number]])) for number in sorted(cells))
        return replace(self, rows=[row for found in rows for row in found], file_columns=lines)


def filled(number: int, cells: Iterable[Any], width: int = _EVERY.stop) -> list[Row]:
    """The row, or nothing if it is empty."""
    tidy = [cell.strip() if isinstance(cell, str) else "" if cell is None else cell for cell in cells]
    while tidy and isinstance(tidy[-1], str) and not tidy[-1]:
        tidy.pop()
    return [Row(number, tidy, width)] if tidy else []


def delimited_grid(text: str, separator: str, most_rows: int | None = None) -> CellGrid:
    rows: list[Row] = []
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, 1):
            rows += filled(number, cells, len(cells))
            if len(rows) == most_rows:
                break
            if len(rows) > MAX_ITEMS + HEADER_WITHIN:
                check_size(text.count("\n"), 1)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from None
    last = rows[-1].cells[-1] if rows and not most_rows else ""
    if "\n" in last and not text.rstrip(separator + " ").endswith('"'):  # the cell has swallowed the rest of the file
        raise InputError(f"row {rows[-1].number}: a quote is opened and never closed")
    # Where commas separate cells, the decimal mark is a point unless a cell shows otherwise.
    return CellGrid(rows, "point" if separator == "," else None)


def frame_grid(frame: Any) -> CellGrid:
    """The first row holds the names of the columns. An index of labels serves as the column of names."""
    is_labelled = frame.index.dtype.kind not in "iu" or frame.index.name is not None
    headings = [_UNNAMED.sub("", it) if isinstance(it, str) else it for it in frame.columns]
    header = [frame.index.name or "item"] * is_labelled + headings
    body = frame.astype(object).where(frame.notna(), None).itertuples(index=is_labelled, name=None)
    rows: list[Row] = []
    for number, cells in enumerate([header, *body], 1):
        # A frame may hold anything, such as lists, which cannot be compared as cells are.
        rows += filled(number, [str(cell) if hasattr(cell, "__len__") else cell for cell in cells])
    return CellGrid(rows, is_frame=True)


def letters_of(column: int) -> str:
    letters, column = "", column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def column_of(letters: str) -> int:
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return column - 1


def area_of(reference: Any, key: str) -> Area:
    """`7`, `F` or `E2`, or a range of them such as `7-9` or `A10:D14`."""
    if found := _AREA.fullmatch(str(reference).upper()):
        left, top, right, bottom = found.groups()
        if right is None:
            right, bottom = left, top
        if (left or top) and (bool(left), bool(top)) == (bool(right), bool(bottom)):
            rows = range(int(top), int(bottom) + 1) if top else _EVERY
            return Area(rows, range(column_of(left), column_of(right) + 1) if left else _EVERY)
    raise InputError(f"{key}= takes rows, columns, cells or ranges, as in [7,F,E2,9-12], not {reference!r:.40}")
