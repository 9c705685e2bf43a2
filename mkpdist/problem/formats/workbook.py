"""Excel workbooks (xlsx)."""

import io
import warnings
import zipfile
from collections.abc import Iterable
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

from mkpdist.errors import InputError, unknown
from mkpdist.problem.formats.draft import Draft
from mkpdist.problem.formats.grid import HEADER_WITHIN, Grid, Row, filled, find_header, key
from mkpdist.problem.formats.sheet import read_sheet
from mkpdist.problem.limits import MAX_WEIGHTS, check_bytes
from mkpdist.problem.messages import located
from mkpdist.problem.options import ReadOptions

_EXCEL_ROWS = 2**20


def read_workbook(data: bytes, options: ReadOptions, place: str) -> Draft:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are of no concern
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet = _choose(book.worksheets, options)
            rows = _rows(sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip, XML and its own classes raise
        reason = str(error).partition("\n")[0][:80]
        raise InputError(f"expected an xlsx workbook, found a damaged one or another archive ({reason})") from None
    with located(f"sheet {sheet.title!r}"):
        try:
            return read_sheet(Grid(rows), options, place)
        except InputError as error:
            if "an empty cell" in str(error) and _has_formula(data, sheet.title):
                raise InputError(f"{error} (a formula is empty until a spreadsheet program has saved it)") from None
            raise


def _choose(sheets: list[Any], options: ReadOptions) -> Any:
    if options.sheet is not None:
        if named := [sheet for sheet in sheets if key(sheet.title) == key(options.sheet)]:
            return named[0]
        raise unknown("sheet", options.sheet, [sheet.title for sheet in sheets])
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    plans = [sheet for sheet in visible if find_header(_rows(sheet, HEADER_WITHIN), options) is not None]
    if len(plans) > 1:
        raise InputError(f"sheets {plans[0].title!r} and {plans[1].title!r} both hold a problem; choose with sheet=")
    return (plans or visible)[0]


def _rows(sheet: Any, most: int | None = None) -> list[Row]:
    sheet.reset_dimensions()  # the size that a sheet claims is often wrong, and may be huge
    rows: list[Row] = []
    size = 0
    for number, cells in enumerate(islice(sheet.iter_rows(values_only=True), _EXCEL_ROWS), 1):
        if (size := size + len(cells)) > MAX_WEIGHTS:
            raise InputError(f"sheet {sheet.title!r} has more than the limit of {MAX_WEIGHTS:,} cells")
        rows += filled(number, cells)
        if len(rows) == most:
            break
    return rows


def _has_formula(data: bytes, title: str) -> bool:
    with warnings.catch_warnings(action="ignore"):
        sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)[title]
        return any(str(cell).startswith("=") for row in _rows(sheet) for cell in row.cells)


def workbook_bytes(rows: Iterable[list[Any]]) -> bytes:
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
