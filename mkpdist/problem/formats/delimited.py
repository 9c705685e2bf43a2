"""CSV and TSV."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from mkpdist.errors import InputError
from mkpdist.problem.formats.draft import Draft
from mkpdist.problem.formats.grid import HEADER_WITHIN, Grid, Row, filled, find_header
from mkpdist.problem.formats.sheet import read_sheet
from mkpdist.problem.limits import MAX_ITEMS, check_size
from mkpdist.problem.options import ReadOptions

_SEPARATORS = ",;\t|"


def read_delimited(text: str, options: ReadOptions, place: str) -> Draft:
    separator = _separator(text, options)
    # Where commas separate cells, the decimal mark is a point unless a cell shows otherwise.
    return read_sheet(Grid(_rows(text, separator), "point" if separator == "," else None), options, place)


def _separator(text: str, options: ReadOptions) -> str:
    """The one that brings out a row of headings; failing that, the most frequent."""
    if declared := re.match(r'"?sep=([,;\t|])', text):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        try:
            rows = _rows(text[: 2**20], separator, most=HEADER_WITHIN)
        except InputError:
            rows = []
        header = find_header(rows, options)
        return 0 if header is None else len(rows[header].cells), text.count(separator, 0, 2**16)

    return max(_SEPARATORS, key=merit)


def _rows(text: str, separator: str, most: int | None = None) -> list[Row]:
    rows: list[Row] = []
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, 1):
            rows += filled(number, cells)
            if len(rows) == most:
                break
            if len(rows) > MAX_ITEMS + HEADER_WITHIN:
                check_size(text.count("\n"), 1)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from None
    return rows


def delimited_bytes(rows: Iterable[list[Any]], separator: str) -> bytes:
    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator="\n").writerows(
        [_cell(cell, separator) for cell in row] for row in rows
    )
    text = output.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # without the mark, Excel garbles accents


def _cell(cell: Any, separator: str) -> Any:
    if isinstance(cell, str):
        text = re.sub(r"[\x00-\x08\x0b-\x1f]", " ", cell)
        return "'" + text if text.lstrip()[:1] in tuple("=+-@'") else text
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" if separator != "," and text[-4:-3] == "." and "e" not in text else text  # 1.125 is ambiguous
    return cell
