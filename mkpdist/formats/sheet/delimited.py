"""CSV and TSV."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from mkpdist.errors import InputError
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.grid import Grid, Row, filled
from mkpdist.formats.sheet.header import HEADER_WITHIN, find_header
from mkpdist.formats.sheet.reader import read_sheet
from mkpdist.problem.limits import MAX_ITEMS, check_size
from mkpdist.problem.words import number_text

_SEPARATORS = ",;\t|"
_LETTERS_SAMPLED = 2**20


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
            rows = _rows(text[:_LETTERS_SAMPLED], separator, most=HEADER_WITHIN)
        except InputError:
            rows = []
        header = find_header(Grid(rows), options)
        headings = len(header.grid.rows[header.index].cells) if header else 0
        return headings, text.count(separator, 0, _LETTERS_SAMPLED)

    present = [separator for separator in _SEPARATORS if separator in text[:_LETTERS_SAMPLED]] or [","]
    return max(present, key=merit) if len(present) > 1 else present[0]


def _rows(text: str, separator: str, most: int | None = None) -> list[Row]:
    rows: list[Row] = []
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, 1):
            rows += filled(number, cells, len(cells))
            if len(rows) == most:
                break
            if len(rows) > MAX_ITEMS + HEADER_WITHIN:
                check_size(text.count("\n"), 1)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from None
    last = rows[-1].cells[-1] if rows and not most else ""
    if "\n" in last and not text.rstrip(separator + " ").endswith('"'):  # the cell has swallowed the rest of the file
        raise InputError(f"row {rows[-1].number}: a quote is opened and never closed")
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
        text = number_text(cell)
        may_be_thousands = separator != "," and text[-4:-3] == "." and "e" not in text  # as 1.125 may
        return text + "0" if may_be_thousands else text
    return cell
