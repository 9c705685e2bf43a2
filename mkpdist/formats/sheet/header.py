"""Finding the row of headings, and whether the items run down the sheet or across it."""

import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from mkpdist.errors import InputError
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.cells import is_figure, is_text
from mkpdist.formats.sheet.grid import Grid, Row
from mkpdist.formats.sheet.vocabulary import (
    COST_WORDS,
    LIMITS,
    PROFIT_HEADINGS,
    PROFIT_WORDS,
    bare,
    key,
    kind_of,
    mentions,
)

HEADER_WITHIN = 50  # filled rows from the top
_ROWS_SAMPLED = 8  # below a heading, to see whether it heads numbers
LONGEST_HEADING = 60
_MINIMISE = re.compile(r"\bminimi[sz]|^min [zf]$", re.IGNORECASE)
_OBJECTIVE = re.compile(r"maximi[sz]e\b.*|max [zf]|z|obj(?:ective)?\.?(?: function)?(?: coeff\w*\.?)?")


class Header(NamedTuple):
    """`grid` is turned so that an item is a row. Any of `profits` may head the profits."""

    grid: Grid
    index: int  # type: ignore[assignment]  # in grid.rows
    profits: list[int]
    is_usual: bool  # the heading was given, or is one of PROFIT_HEADINGS


def find_header(grid: Grid, options: ReadOptions) -> Header | None:
    """The most usual heading of profits that has a table of numbers below it, or else beside it."""
    first = None
    for header in _candidates(grid, options):
        if heads_a_table(header):
            return header
        if first is None and not header.grid.is_transposed:
            first = header
    return first


def _candidates(grid: Grid, options: ReadOptions) -> Iterator[Header]:
    for is_usual, profits_in in _ways_to_profits(grid, options):
        for index in _rows_with_profits(grid.rows, profits_in):
            yield Header(grid, index, profits_in(grid.rows[index]), is_usual)
        margin = [row._replace(cells=row.cells[:HEADER_WITHIN]) for row in grid.rows]
        if any(map(profits_in, margin)):
            turned = grid.transposed()
            for index in _rows_with_profits(turned.rows, profits_in):
                yield Header(turned, index, profits_in(turned.rows[index]), is_usual)


def _ways_to_profits(grid: Grid, options: ReadOptions) -> list[tuple[bool, Callable[[Row], list[int]]]]:
    def with_any(words: tuple[str, ...]) -> Callable[[Row], list[int]]:
        return lambda row: [k for k, text in _texts(row) if mentions(text, words) and kind_of(bare(text)) not in LIMITS]

    def usual(row: Row) -> list[int]:
        headings = {k: bare(text) for k, text in _texts(row)}
        best = next((heading for heading in PROFIT_HEADINGS if heading in headings.values()), None)
        return [k for k, heading in headings.items() if heading == best]

    def minimised(row: Row) -> list[int]:
        return [k for k, text in _texts(row) if says_minimise(text)]

    def objective(row: Row) -> list[int]:
        return [k for k, text in _texts(row) if _OBJECTIVE.fullmatch(bare(text).strip(" ="))]

    if (name := options.profit_column) is not None:
        return [(True, lambda row: columns_named(row, name))]
    costs = [(False, with_any(COST_WORDS))] if options.sense == "min" else []
    return [(True, usual), (False, minimised), *costs, (False, with_any(PROFIT_WORDS)), (False, objective)]


def _texts(row: Row) -> Iterator[tuple[int, str]]:
    return ((k, cell) for k, cell in enumerate(row.cells) if isinstance(cell, str) and cell and not cell.isdigit())


def _rows_with_profits(rows: list[Row], profits_in: Callable[[Row], list[int]]) -> list[int]:
    """Those with the most words first, since a title may happen to hold the heading too."""
    top = rows[:HEADER_WITHIN]
    found = [k for k, row in enumerate(top) if len(row.cells) - row.cells.count("") > 1 and profits_in(row)]
    return sorted(found, key=lambda k: -sum(text[0].isalpha() for _, text in _texts(top[k])))


def heads_a_table(header: Header) -> bool:
    """Whether numbers follow in the column of profits, most of them with another number in their row."""
    below = header.grid.rows[header.index + 1 :][:HEADER_WITHIN]
    for profit in header.profits:
        rows = [row for row in below if row.at(profit) != ""][:_ROWS_SAMPLED]
        full = [row for row in rows if is_figure(row.at(profit)) and sum(map(is_figure, row.cells[:HEADER_WITHIN])) > 1]
        starts_soon = any(row in full for row in rows[:2])
        if starts_soon and len(full) >= (2 if header.grid.is_transposed else 1):
            return True
    return False


def says_minimise(text: object) -> bool:
    return _MINIMISE.search(str(text)) is not None


def columns_named(header: Row, name: str) -> list[int]:
    for simplify in (str, key, bare):
        wanted = simplify(name)
        if columns := [k for k, cell in enumerate(header.cells) if cell != "" and simplify(shown(cell)) == wanted]:
            return columns
    return []


def shown(cell: object) -> str:
    """A cell as a name. A leading apostrophe is how a sheet keeps text from being run as a formula."""
    name = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).replace("\xa0", " ")
    return name[1:] if name[:1] == "'" and name[1:2] in tuple("=+-@'") else name


def no_header(grid: Grid, options: ReadOptions, workable: Sequence[str]) -> InputError:
    if not grid.rows:
        return InputError("it is empty; expected a row of headings and a row for each item")
    row = max(grid.rows[:HEADER_WITHIN], key=lambda row: sum(map(is_text, row.cells)))
    found = quoted([cell for cell in row.cells if cell != ""])
    if options.profit_column:
        return InputError(f"row {row.number}: expected a column headed {options.profit_column!r:.40}, found {found}")
    costs = find_header(grid, replace(options, sense="min"))
    hint = "; for the least total cost, give sense=min" if costs else ""
    choices = (
        " or ".join(f"profit_column={as_key_value(heading)}" for heading in workable[:3]) or "profit_column=HEADING"
    )
    return InputError(
        f"row {row.number}: expected a column headed 'profit' or 'value', found {found}; "
        f"name the one to maximise with {choices}{hint}"
    )


def as_key_value(text: str) -> str:
    """Quoted for a shell if need be."""
    return text if text.isalnum() else shlex.quote(text)


def quoted(cells: Sequence[object], most: int = 8) -> str:
    names = [
        repr(name if len(name) <= LONGEST_HEADING else name[:LONGEST_HEADING] + "...")
        for name in map(shown, cells[:most])
    ]
    return ", ".join(names) + (f" and {len(cells) - most:,} more" if len(cells) > most else "")
