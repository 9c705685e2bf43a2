"""Excel workbooks (xlsx), in the usual form or the Strict one: their cells, and which sheet holds the problem.

One pass gives values, formulas, number formats, merged cells and hidden rows. openpyxl needs several for that, cannot
open the Strict form, and takes longer to import than a small problem takes to solve.
"""

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from mkpdist.errors import InputError, unknown
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.cells import Percent, Unreadable, is_figure, is_text, shown
from mkpdist.formats.sheet.layout import find_header, heads_a_table
from mkpdist.formats.sheet.reader import headings_found, read_sheet
from mkpdist.formats.sheet.table import (
    HEADER_WITHIN,
    Address,
    Area,
    CellGrid,
    Summed,
    area_of,
    as_key_value,
    column_of,
    quoted,
)
from mkpdist.formats.sheet.vocabulary import is_limit_label, key, sign_of
from mkpdist.problem.limits import check_bytes
from mkpdist.problem.messages import located, note

# Real cells take over a byte each even when packed, so far more XML elements than bytes are empty or repeated ones.
_FREE_ELEMENTS, _ELEMENTS_A_BYTE = 250_000, 10
_PIECE_BYTES = 2**22
_MOST_COLUMNS, _MOST_ROWS = 2**14, 2**20  # Excel's own limits
_TRUE = ("1", "true")
_SECONDS_A_DAY = 24 * 3600
_DAY_ZERO, _DAY_ZERO_1904 = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)
# The built-in number formats that matter here, each with a code of its kind.
_BUILT_IN_FORMATS = (
    dict.fromkeys((9, 10), "0%")
    | dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd")
    | dict.fromkeys((18, 19, 20, 21, *range(32, 36), 45, 46, 47), "h:mm")
)
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]|general|am/pm', re.IGNORECASE)
_ESCAPED_LETTER = re.compile(r"_x([0-9A-Fa-f]{4})_")
_SUM_FUNCTION = re.compile(r"\b(?:SUM|SUMPRODUCT|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MAX|MIN|COUNT|STDEV)[A-Z.]*\(")
_OWN_RANGE = re.compile(r"(?<![\w!.$'])\$?([A-Z]{1,3})\$?([0-9]{1,7}):\$?([A-Z]{1,3})\$?([0-9]{1,7})")
_TABLE_COLUMN = re.compile(r"SUBTOTAL\([0-9]+,\w*\[[^@#\[]")
_UNSAVED = Unreadable("a formula that has no value until a spreadsheet program has saved it")
_MERGED = Unreadable("a cell that is merged with another")


def read_workbook(data: bytes, options: ReadOptions, place: str) -> Draft:
    book = _Workbook(data)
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


def _only_problem(grids: list[CellGrid], options: ReadOptions) -> CellGrid:
    if len(grids) == 1:
        return grids[0]
    found = [headings_found(grid, options) for grid in grids]
    if options.objective is None:
        problems = [grid for grid in grids if _holds_problem(grid, options)]
    else:
        problems = [grid for grid, count in zip(grids, found, strict=True) if count == max(found) > 0]
    if len(problems) > 1:
        names = [str(grid.sheet_name) for grid in problems]
        choices = " or ".join(f"sheet={as_key_value(name)}" for name in names[:5])
        raise InputError(f"the sheets {quoted(names, 5)} may each hold the problem; give {choices}")
    with_headings = [grid for grid, count in zip(grids, found, strict=True) if count]
    return (problems or with_headings or [grid for grid in grids if grid.rows] or grids)[0]


def _holds_problem(grid: CellGrid, options: ReadOptions) -> bool:
    header = find_header(grid, options)
    if header is None or not heads_a_table(header):
        return False
    sample = grid.rows[:HEADER_WITHIN] + grid.rows[HEADER_WITHIN:][-HEADER_WITHIN:]
    labels = (shown(cell) for row in sample for cell in row.cells if is_text(cell))
    return header.is_usual or options.capacities is not None or any(map(is_limit_label, labels))


class _Workbook:
    """`sheets` are the names of its worksheets, and `visible` those that are not hidden."""

    def __init__(self, data: bytes) -> None:
        with _damage_reported():
            self._elements_read, self._size = 0, len(data)
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            check_bytes(sum(member.file_size for member in self._archive.infolist()))
            if "mimetype" in self._archive.namelist():
                raise InputError("it is an OpenDocument file; save it as xlsx or as CSV")
            (main,) = (path for kind, path in self._relations("").values() if kind == "officeDocument")
            relations = self._relations(main)
            parts = dict(relations.values())
            self.strings = [_text(item) for item in self._elements(parts.get("sharedStrings"), "si")]
            self.styles = self._style_kinds(parts.get("styles"))
            self._paths: dict[str, str] = {}
            self.visible: list[str] = []
            for sheet in self._elements(main, "sheet"):
                (relation,) = (value for name, value in sheet.attrib.items() if name.endswith("}id"))
                kind, path = relations[relation]
                if kind == "worksheet":
                    self._paths[sheet.attrib["name"]] = path
                    self.visible += [sheet.attrib["name"]] * (sheet.get("state", "visible") == "visible")
            settings = {
                name: value for it in self._elements(main, "calcPr", "workbookPr") for name, value in it.items()
            }
            # A library that writes formulas without computing them asks for this, and keeps no chain of calculation.
            self.may_be_uncomputed = settings.get("fullCalcOnLoad") in _TRUE and "calcChain" not in parts
            self.day_zero = _DAY_ZERO_1904 if settings.get("date1904") in _TRUE else _DAY_ZERO
            self.sheets = list(self._paths)
            if not self.sheets:
                raise InputError("it has no worksheet")

    def grid(self, name: str) -> CellGrid:
        sheet = _Sheet(self)
        with _damage_reported():
            for element in self._elements(self._paths[name], "row", "col", "mergeCell"):
                sheet.take(element)
        with located(f"sheet {name!r}"):
            return sheet.grid(name)

    def _elements(self, path: str | None, *tags: str) -> Iterator[Element]:
        """The part's elements of these names, in whichever namespace. Each is emptied once it has been used."""
        if path is None:
            return
        endings = tuple(f"}}{tag}" for tag in tags)
        with self._archive.open(path) as part:
            while piece := part.read(_PIECE_BYTES):
                self._elements_read += piece.count(b"<") - piece.count(b"</")
        if self._elements_read > max(_FREE_ELEMENTS, _ELEMENTS_A_BYTE * self._size):
            raise InputError(
                f"it packs {self._elements_read:,} cells and other elements into {self._size:,} bytes, so nearly all "
                "are empty or alike; delete the unused rows and columns, or save it as CSV"
            )
        with self._archive.open(path) as part:
            for _, element in ElementTree.iterparse(part):
                if element.tag.endswith(endings):
                    yield element
                    element.clear()

    def _relations(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by its id."""
        folder, name = posixpath.split(path)
        return {
            relation.attrib["Id"]: (
                relation.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, relation.attrib["Target"])).lstrip("/"),
            )
            for relation in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    def _style_kinds(self, path: str | None) -> dict[str, str]:
        """Whether each style shows a "percentage", a "date" or a "duration"."""
        codes, kinds = dict(_BUILT_IN_FORMATS), {}
        for element in self._elements(path, "numFmts", "cellXfs"):
            for index, entry in enumerate(element):
                number = int(entry.get("numFmtId", 0))
                if element.tag.endswith("numFmts"):
                    codes[number] = entry.get("formatCode", "")
                    continue
                code = _LITERALS.sub("", codes.get(number, "")).lower().partition(";")[0]
                if "%" in code:
                    kinds[str(index)] = "percentage"
                elif re.search("[hs]|\\[m", code) and not re.search("y|d.*m.*h|m.*d", code):
                    kinds[str(index)] = "duration"
                elif re.search("[dmy]", code):
                    kinds[str(index)] = "date"
        return kinds


class _Sheet:
    """Gathers one worksheet from its elements."""

    def __init__(self, book: _Workbook) -> None:
        self._book = book
        self._rows: dict[int, dict[int, Any]] = defaultdict(dict)
        self._formulas: list[Address] = []
        self._sums: dict[Address, Summed] = {}
        self._shared_formulas: dict[str, Summed | None] = {}
        self._merged: set[Area] = set()
        self._hidden_rows: set[int] = set()
        self._hidden_columns: set[range] = set()
        self._number = 0

    def grid(self, name: str) -> CellGrid:
        # Such a library puts 0 for every formula. One other value shows that they were computed.
        values = [self._rows[number][column] for number, column in self._formulas]
        if self._book.may_be_uncomputed and all(value is _UNSAVED or not value for value in values):
            for number, column in self._formulas:
                self._rows[number][column] = _UNSAVED
        lines = sorted(set().union(*self._rows.values()))
        self._merge(sorted(self._rows), lines)
        hidden = frozenset(line for span in self._hidden_columns for line in _within(lines, span))
        grid = CellGrid(
            [], None, name, sum_formulas=self._sums, hidden_rows=frozenset(self._hidden_rows), hidden_columns=hidden
        )
        return grid.holding(self._rows)

    def take(self, element: Element) -> None:
        namespace, _, tag = element.tag.rpartition("}")
        is_hidden = element.get("hidden") in _TRUE
        if tag == "row":
            self._number = int(element.get("r", self._number + 1))
            if not 1 <= self._number <= _MOST_ROWS:
                raise ValueError(f"row {self._number}")
            if is_hidden:
                self._hidden_rows.add(self._number)
            self._take_cells(element, namespace + "}")
        elif tag == "mergeCell":
            self._merged.add(area_of(element.attrib["ref"], "a merged range"))
        elif is_hidden:
            self._hidden_columns.add(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))

    def _take_cells(self, row: Element, namespace: str) -> None:
        column = -1
        for cell in row:
            reference = cell.get("r")
            column = column_of(reference.rstrip("0123456789")[:4]) if reference else column + 1
            if not len(cell):
                continue
            formula = cell.find(namespace + "f")
            value = self._value(cell, cell.findtext(namespace + "v"), is_formula=formula is not None)
            if not 0 <= column < _MOST_COLUMNS:
                raise ValueError(f"column {column + 1}")
            if value != "" or formula is not None:
                self._rows[self._number][column] = value
            if formula is not None:
                self._take_formula(formula, column)

    def _take_formula(self, formula: Element, column: int) -> None:
        """One without text is a copy of the formula whose index it has, if it has an index."""
        address, index = (self._number, column), formula.get("si")
        summed = _summed(formula.text, *address) if formula.text else self._shared_formulas.get(index or "")
        if index:
            self._shared_formulas[index] = summed
        if summed:
            self._sums[address] = summed
        self._formulas.append(address)

    def _value(self, cell: Element, text: str | None, *, is_formula: bool) -> Any:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(_text(child) for child in cell if child.tag.endswith("}is"))
        if not text:
            return _UNSAVED if is_formula and (kind != "str" or text is None) else ""
        if kind == "s":
            return self._book.strings[int(text)]
        if kind == "b":
            return text in _TRUE
        if kind == "d":  # Strict writes dates and times in ISO form
            return _iso_value(text, self._book.styles.get(cell.get("s", "0")), self._book.day_zero)
        if kind != "n":
            return _unescaped(text)
        number, style = float(text), self._book.styles.get(cell.get("s", "0"))
        if style == "percentage":
            return Percent(number)
        if style == "duration" and abs(number) < _MOST_ROWS:
            return datetime.timedelta(seconds=round(number * _SECONDS_A_DAY, 3))
        if style == "date" and 0 <= number < _MOST_ROWS:
            return (self._book.day_zero + datetime.timedelta(days=number)).isoformat()
        return int(number) if number.is_integer() else number

    def _merge(self, numbers: list[int], lines: list[int]) -> None:
        """A merged text holds for each of its rows, and a merged sign for each column. A number cannot be shared."""
        room = min(len(numbers) * len(lines), _FREE_ELEMENTS + sum(map(len, self._rows.values())))
        firsts = {area: self._rows.get(area.rows.start, {}).get(area.columns.start, "") for area in self._merged}
        for (rows, columns), first in firsts.items():
            if first == "":
                continue
            covered = _within(lines, columns) if is_figure(first) or sign_of(first) else [columns.start]
            if (room := room - len(covered) * len(_within(numbers, rows))) < 0:
                raise InputError(f"its {len(firsts):,} merged ranges overlap or cover too many cells; unmerge them")
            for number in _within(numbers, rows):
                self._rows[number] |= dict.fromkeys(covered, _MERGED if is_figure(first) else first)
            self._rows[rows.start][columns.start] = first


def _within(ordered: list[int], span: range) -> list[int]:
    return ordered[bisect_left(ordered, span.start) : bisect_left(ordered, span.stop)]


def _text(item: Element) -> str:
    """Of a plain or a rich string, without the readings that go with Japanese names."""
    runs = [item, *(child for child in item if child.tag.endswith("}r"))]
    return _unescaped("".join(child.text or "" for run in runs for child in run if child.tag.endswith("}t")))


def _unescaped(text: str) -> str:
    """An emoji is escaped as two halves, which only UTF-16 joins."""
    text = _ESCAPED_LETTER.sub(lambda found: chr(int(found[1], 16)), text)
    return text if text.isascii() else text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _iso_value(text: str, style: str | None, day_zero: datetime.date) -> Any:
    day, _, time = text.removesuffix("Z").rpartition("T")
    if style != "duration" or ":" not in time:
        return text
    hours, minutes, seconds = map(float, time.split(":"))
    date = datetime.date.fromisoformat(day) if day else day_zero
    # Before March 1900, Excel's days are one off, as it takes that year for a leap year.
    days = max(0, (date - day_zero).days - (date < datetime.date(1900, 3, 1)))
    return datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=round(seconds, 3))


def _summed(formula: str, number: int, column: int) -> Summed | None:
    """None if the formula is no sum, average or the like."""
    if not _SUM_FUNCTION.search(formula):
        return None
    for left, top, right, bottom in _OWN_RANGE.findall(formula):
        rows, columns = range(int(top), int(bottom) + 1), range(column_of(left) + 1, column_of(right) + 2)
        if len(rows) > 1 and column + 1 in columns:
            return Summed(down=rows)
        if len(columns) > 1 and number in rows:
            return Summed(across=columns)
    return Summed(down=range(1, number)) if _TABLE_COLUMN.search(formula) else Summed()


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        SyntaxError,
        LookupError,
        ValueError,
        ArithmeticError,
        EOFError,
        RuntimeError,
        OSError,
    ) as error:
        reason = str(error).partition("\n")[0][:80]
        raise InputError(f"expected an xlsx workbook, found a damaged one or another archive ({reason})") from None
