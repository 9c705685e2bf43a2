"""The cells of a spreadsheet, whatever file they came from, and how users point at them."""

import re
import sys
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from mkpdist.errors import InputError
from mkpdist.problem.limits import MAX_WEIGHTS

Address = tuple[int, int]  # a row's number, from 1, and a column, from 0
Direction = Literal["down", "across", "elsewhere"]

_TURNED: dict[Direction, Direction] = {"down": "across", "across": "down", "elsewhere": "elsewhere"}
_CORNER = r"([A-Z]{0,4})([0-9]{0,8})"
_AREA = re.compile(rf"{_CORNER}(?:[-:]{_CORNER})?")
_EVERY = range(sys.maxsize)


@dataclass(frozen=True)
class Unreadable:
    """A cell that looks empty, and is not."""

    reason: str

    def __str__(self) -> str:
        return self.reason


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


@dataclass(frozen=True)
class Grid:
    """The filled rows. If it is transposed, its rows are the file's columns, and messages call them so."""

    rows: list[Row]
    usual_mark: str | None = None  # the decimal mark to assume if no cell shows one
    sheet_name: str | None = None  # only a workbook has one
    sum_formulas: Mapping[Address, Direction] = field(default_factory=dict)  # and where their ranges lie
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    skipped: tuple[Area, ...] = ()
    is_transposed: bool = False

    def row(self, number: int) -> Row:
        """It may be empty."""
        position = bisect_left(self.rows, number, key=lambda row: row.number)
        found = self.rows[position : position + 1]
        return found[0] if found and found[0].number == number else Row(number, [])

    def row_reference(self, row: Row) -> str:
        return letters_of(row.number - 1) if self.is_transposed else str(row.number)

    def column_reference(self, column: int) -> str:
        return str(column + 1) if self.is_transposed else letters_of(column)

    def cell_reference(self, row: Row, column: int) -> str:
        parts = self.column_reference(column), self.row_reference(row)
        return "".join(reversed(parts) if self.is_transposed else parts)

    @property
    def row_word(self) -> str:
        return "column" if self.is_transposed else "row"

    @property
    def column_word(self) -> str:
        return "row" if self.is_transposed else "column"

    def row_name(self, row: Row) -> str:
        return f"{self.row_word} {self.row_reference(row)}"

    def column_name(self, column: int) -> str:
        return f"{self.column_word} {self.column_reference(column)}"

    def cell_name(self, row: Row, column: int) -> str:
        return f"cell {self.cell_reference(row, column)}"

    def rows_at(self, references: Iterable[Any], key: str) -> set[int]:
        """The numbers of the rows that a key points at."""
        lines = self._lines([area_of(reference, key) for reference in references])
        return {row.number for row in self.rows for numbers in lines if row.number in numbers}

    def skipped_between(self, above: int, below: int) -> int:
        """How many of the rows between these two were skipped."""
        lines = self._lines(self.skipped)
        return sum(any(number in numbers for numbers in lines) for number in range(above + 1, below)) if lines else 0

    def _lines(self, areas: Sequence[Area]) -> list[range]:
        """The numbers of the rows in each area that is not a whole column."""
        if self.is_transposed:
            return [range(it.columns.start + 1, it.columns.stop + 1) for it in areas if it.columns != _EVERY]
        return [area.rows for area in areas if area.rows != _EVERY]

    def without(self, areas: Sequence[Area]) -> "Grid":
        """The file's grid with these cells emptied."""
        rows: list[Row] = []
        for row in self.rows:
            if cut := [area.columns for area in areas if row.number in area.rows]:
                cells = ["" if any(k in columns for columns in cut) else cell for k, cell in enumerate(row.cells)]
                rows += filled(row.number, cells, row.width)
            else:
                rows.append(row)
        return replace(self, rows=rows, skipped=tuple(areas))

    def transposed(self) -> "Grid":
        width, height = max(len(row.cells) for row in self.rows), self.rows[-1].number
        if width * height > MAX_WEIGHTS:
            raise InputError(f"it spans more than the limit of {MAX_WEIGHTS:,} cells")
        columns: list[list[Any]] = [[""] * height for _ in range(width)]
        for row in self.rows:
            for column, cell in zip(columns, row.cells, strict=False):
                column[row.number - 1] = cell
        return replace(
            self,
            rows=[row for number, cells in enumerate(columns, 1) for row in filled(number, cells)],
            sum_formulas={(k + 1, number - 1): _TURNED[way] for (number, k), way in self.sum_formulas.items()},
            hidden_rows=frozenset(column + 1 for column in self.hidden_columns),
            hidden_columns=frozenset(number - 1 for number in self.hidden_rows),
            is_transposed=True,
        )


def filled(number: int, cells: Iterable[Any], width: int = _EVERY.stop) -> list[Row]:
    """The row, or nothing if it is empty."""
    tidy = [cell.strip() if isinstance(cell, str) else "" if cell is None else cell for cell in cells]
    while tidy and isinstance(tidy[-1], str) and not tidy[-1]:
        tidy.pop()
    return [Row(number, tidy, width)] if tidy else []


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
