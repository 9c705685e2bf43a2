"""The cells of a spreadsheet, whatever file they came from, and the row of headings among them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from mkpdist.problem.options import ReadOptions

PROFIT_HEADINGS = ("profit", "profits", "value", "values", "benefit", "benefits", "npv")
HEADER_WITHIN = 50  # filled rows from the top


class Row(NamedTuple):
    """`cells` are numbers or stripped text, with "" for an empty one, and end at the last filled one."""

    number: int
    cells: list[Any]

    def at(self, column: int | None) -> Any:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The filled rows. `usual_mark` is the decimal mark to assume if no cell shows one."""

    rows: list[Row]
    usual_mark: str | None = None

    def cell_name(self, row: Row, column: int) -> str:
        letters, column = "", column + 1
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"cell {letters}{row.number}"


def filled(number: int, cells: Iterable[Any]) -> list[Row]:
    """The row, or nothing if it is empty."""
    tidy = [cell.strip() if isinstance(cell, str) else "" if cell is None else cell for cell in cells]
    while tidy and isinstance(tidy[-1], str) and not tidy[-1]:
        tidy.pop()
    return [Row(number, tidy)] if tidy else []


def key(heading: Any) -> str:
    """A heading or label without its letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", str(heading)).casefold().replace("_", " ").split())


def word(heading: Any) -> str:
    """The same without a unit or punctuation: `Profit (EUR)` and `profit:` are `profit`."""
    return re.split(r"[(\[]", key(heading), maxsplit=1)[0].strip(" :*#$€£")


def profit_columns(row: Row, options: ReadOptions) -> list[int]:
    if options.profit_column is not None:
        return columns_named(row, options.profit_column)
    words = [word(cell) for cell in row.cells]
    return next(([k for k, found in enumerate(words) if found == w] for w in PROFIT_HEADINGS if w in words), [])


def columns_named(header: Row, name: str) -> list[int]:
    for simplify in (str, key, word):
        if columns := [k for k, cell in enumerate(header.cells) if cell != "" and simplify(cell) == simplify(name)]:
            return columns
    return []


def find_header(rows: list[Row], options: ReadOptions) -> int | None:
    """The first row that heads a column of profits, unless it is a title that happens to hold the word."""
    top = rows[:HEADER_WITHIN]
    widths = [sum(cell != "" for cell in row.cells) for row in top]
    found = [k for k, row in enumerate(top) if widths[k] > 1 and profit_columns(row, options)]
    return max(
        found, key=lambda k: (sum(isinstance(c, str) and c[:1].isalpha() for c in top[k].cells), -k), default=None
    )
