"""Excel workbooks (xlsx): which sheet holds the problem, and writing one."""

import io
from collections.abc import Iterable
from typing import Any

from mkpdist.errors import InputError, unknown
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.cells import is_figure, is_text
from mkpdist.formats.sheet.grid import Grid
from mkpdist.formats.sheet.header import HEADER_WITHIN, as_key_value, find_header, heads_a_table, quoted, shown
from mkpdist.formats.sheet.reader import read_sheet
from mkpdist.formats.sheet.vocabulary import LIMITS, key, kind_of
from mkpdist.formats.sheet.xlsx import Workbook
from mkpdist.problem.messages import located, note

_FEWEST_ITEMS = 3  # in a table that has no heading of profits to show that it is a problem


def read_workbook(data: bytes, options: ReadOptions, place: str) -> Draft:
    book = Workbook(data)
    if options.sheet is None:
        grid = _only_problem([book.grid(name) for name in book.visible or book.sheets], options)
    else:
        names = [name for name in book.sheets if key(name) == key(options.sheet)]
        if not names:
            raise unknown("sheet", options.sheet, book.sheets)
        grid = book.grid(names[0])
    with located(f"sheet {grid.sheet_name!r}"):
        draft = read_sheet(grid, options, place)
    if options.sheet is None and (others := [name for name in book.sheets if name != grid.sheet_name]):
        note(place, f"read the sheet {grid.sheet_name!r}, and not {quoted(others)}; sheet= names another")
    return draft


def _only_problem(grids: list[Grid], options: ReadOptions) -> Grid:
    if len(grids) == 1:
        return grids[0]
    problems = [grid for grid in grids if _may_hold_problem(grid, options)]
    if len(problems) > 1:
        names = [str(grid.sheet_name) for grid in problems]
        choices = " or ".join(f"sheet={as_key_value(name)}" for name in names[:5])
        raise InputError(f"the sheets {quoted(names, 5)} may each hold the problem; give {choices}")
    with_headings = [grid for grid in grids if find_header(grid, options)]
    return (problems or with_headings or [grid for grid in grids if grid.rows] or grids)[0]


def _may_hold_problem(grid: Grid, options: ReadOptions) -> bool:
    """Generously: a sheet with limits counts even if no heading of profits is known in it."""
    header = find_header(grid, options)
    has_profits = header is not None and heads_a_table(header)
    if header and has_profits and (header.is_usual or options.capacities is not None):
        return True
    if options.profit_column is not None:
        return False
    sample = grid.rows[:HEADER_WITHIN] + grid.rows[HEADER_WITHIN:][-HEADER_WITHIN:]
    labels = (shown(cell) for row in sample for cell in row.cells if is_text(cell))
    if not any(kind_of(label) in LIMITS for label in labels):
        return False
    # The limits have no profit among them, so a problem's block of numbers is never a full rectangle.
    counts = [count for row in sample if (count := sum(map(is_figure, row.cells)))]
    long_rows = [count for count in counts if count > 1]
    is_table = len(long_rows) > 1 and max(len(long_rows), *long_rows) >= _FEWEST_ITEMS
    return has_profits or (is_table and len(set(counts)) > 1)


def workbook_bytes(rows: Iterable[list[Any]]) -> bytes:
    import openpyxl  # slow to import, and reading does without it
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("mkpdist")

    def cell_of(value: Any) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            cell.data_type = "s"  # never a formula
        elif isinstance(value, float):
            cell = WriteOnlyCell(sheet, repr(value))
            cell.data_type = "n"  # openpyxl itself would keep 16 digits of the 17
        else:
            return value
        return cell

    for row in rows:
        sheet.append(list(map(cell_of, row)))
    book.save(output := io.BytesIO())
    return output.getvalue()
