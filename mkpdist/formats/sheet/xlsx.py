"""The cells of an xlsx file, in its usual form or the Strict one.

One pass gives values, formulas, number formats, merged cells and hidden rows. openpyxl needs several for that, cannot
open the Strict form, and takes longer to import than a small problem takes to solve.
"""

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import Percent, is_figure
from mkpdist.formats.sheet.grid import Address, Direction, Grid, Unreadable, area_of, column_of, filled
from mkpdist.formats.sheet.vocabulary import sign_of
from mkpdist.problem.limits import MAX_WEIGHTS, check_bytes

_MOST_COLUMNS, _MOST_ROWS = 2**14, 2**20  # Excel's own limits
_TRUE = ("1", "true")
_SECONDS_A_DAY = 24 * 3600
_DAY_ZERO = datetime.date(1899, 12, 30)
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


class Workbook:
    """`sheets` are the names of its worksheets, and `visible` those that are not hidden."""

    def __init__(self, data: bytes) -> None:
        with _damage_reported():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            check_bytes(sum(member.file_size for member in self._archive.infolist()))
            if "mimetype" in self._archive.namelist():
                raise InputError("it is an OpenDocument file; save it as xlsx or as CSV")
            (main,) = (path for kind, path in self._relations("").values() if kind == "officeDocument")
            relations = self._relations(main)
            parts = dict(relations.values())
            self._strings = [_text(item) for item in self._elements(parts.get("sharedStrings"), "si")]
            self._styles = self._style_kinds(parts.get("styles"))
            self._paths: dict[str, str] = {}
            self.visible: list[str] = []
            for sheet in self._elements(main, "sheet"):
                (relation,) = (value for name, value in sheet.attrib.items() if name.endswith("}id"))
                kind, path = relations[relation]
                if kind == "worksheet":
                    self._paths[sheet.attrib["name"]] = path
                    self.visible += [sheet.attrib["name"]] * (sheet.get("state", "visible") == "visible")
            # A library that writes formulas without computing them asks for this, and may put 0 for their values.
            self._is_uncomputed = any(it.get("fullCalcOnLoad") in _TRUE for it in self._elements(main, "calcPr"))
            self.sheets = list(self._paths)
            if not self.sheets:
                raise InputError("it has no worksheet")

    def grid(self, name: str) -> Grid:
        sheet = _Sheet(self._strings, self._styles, is_uncomputed=self._is_uncomputed)
        with _damage_reported():
            for element in self._elements(self._paths[name], "row", "col", "mergeCell"):
                sheet.take(element)
        return sheet.grid(name)

    def _elements(self, path: str | None, *tags: str) -> Iterator[Element]:
        """The part's elements of these names, in whichever namespace. Each is emptied once it has been used."""
        if path is None:
            return
        endings = tuple(f"}}{tag}" for tag in tags)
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

    def __init__(self, strings: list[str], styles: dict[str, str], *, is_uncomputed: bool) -> None:
        self._strings, self._styles, self._is_uncomputed = strings, styles, is_uncomputed
        self._rows: dict[int, list[Any]] = {}
        self._sums: dict[Address, Direction] = {}
        self._shared_formulas: dict[str | None, Direction | None] = {}
        self._hidden_rows: set[int] = set()
        self._hidden_columns: set[int] = set()
        self._number = self._size = 0

    def grid(self, name: str) -> Grid:
        rows = [row for number in sorted(self._rows) for row in filled(number, self._rows[number])]
        return Grid(rows, None, name, self._sums, frozenset(self._hidden_rows), frozenset(self._hidden_columns))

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
            self._merge(element.attrib["ref"])
        elif is_hidden:
            first, last = int(element.attrib["min"]), int(element.attrib["max"])
            self._hidden_columns.update(range(max(0, first - 1), min(last, _MOST_COLUMNS)))

    def _take_cells(self, row: Element, namespace: str) -> None:
        column = -1
        for cell in row:
            reference = cell.get("r")
            column = column_of(reference.rstrip("0123456789")[:4]) if reference else column + 1
            if not len(cell):
                continue
            formula = cell.find(namespace + "f")
            value = self._value(cell, cell.findtext(namespace + "v"), is_formula=formula is not None)
            self._put(self._number, column, value)
            if formula is not None:
                if formula.text:
                    self._shared_formulas[formula.get("si")] = _sum_direction(formula.text, self._number, column)
                if direction := self._shared_formulas.get(formula.get("si")):
                    self._sums[self._number, column] = direction

    def _put(self, number: int, column: int, value: Any) -> None:
        if not 0 <= column < _MOST_COLUMNS:
            raise ValueError(f"column {column + 1}")
        cells = self._rows.setdefault(number, [])
        if (missing := column + 1 - len(cells)) > 0:
            self._size += missing
            if self._size > MAX_WEIGHTS:
                raise InputError(f"a sheet has more than the limit of {MAX_WEIGHTS:,} cells")
            cells += [""] * missing
        cells[column] = value

    def _value(self, cell: Element, text: str | None, *, is_formula: bool) -> Any:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(_text(child) for child in cell if child.tag.endswith("}is"))
        if is_formula and text == "0" and self._is_uncomputed:
            return _UNSAVED
        if not text:
            return _UNSAVED if is_formula and (kind != "str" or text is None) else ""
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return text in _TRUE
        if kind == "d":  # Strict writes dates and times in ISO form
            return _iso_value(text, self._styles.get(cell.get("s", "0")))
        if kind != "n":
            return text
        number, style = float(text), self._styles.get(cell.get("s", "0"))
        if style == "percentage":
            return Percent(number)
        if style == "duration" and abs(number) < _MOST_ROWS:
            return datetime.timedelta(seconds=round(number * _SECONDS_A_DAY, 3))
        if style == "date" and 0 <= number < _MOST_ROWS:
            return (_DAY_ZERO + datetime.timedelta(days=number)).isoformat()
        return int(number) if number.is_integer() else number

    def _merge(self, reference: str) -> None:
        """A merged text holds for each of its rows, and a merged sign for each column. A number cannot be shared."""
        rows, columns = area_of(reference, "a merged range")
        first = self._rows.get(rows.start, [])[columns.start : columns.start + 1]
        if not first or first[0] == "":
            return
        for number in (number for number in rows[:_MOST_ROWS] if number in self._rows):
            for column in columns[:_MOST_COLUMNS]:
                if (number, column) == (rows.start, columns.start):
                    continue
                if is_figure(first[0]):
                    self._put(number, column, _MERGED)
                elif column == columns.start or sign_of(first[0]):
                    self._put(number, column, first[0])


def _text(item: Element) -> str:
    """Of a plain or a rich string, without the readings that go with Japanese names."""
    runs = [item, *(child for child in item if child.tag.endswith("}r"))]
    text = "".join(child.text or "" for run in runs for child in run if child.tag.endswith("}t"))
    return _ESCAPED_LETTER.sub(lambda found: chr(int(found[1], 16)), text)


def _iso_value(text: str, style: str | None) -> Any:
    day, _, time = text.removesuffix("Z").rpartition("T")
    if style != "duration" or ":" not in time:
        return text
    hours, minutes, seconds = map(float, time.split(":"))
    date = datetime.date.fromisoformat(day) if day else _DAY_ZERO
    # Before March 1900, Excel's days are one off, as it takes that year for a leap year.
    days = max(0, (date - _DAY_ZERO).days - (date < datetime.date(1900, 3, 1)))
    return datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=round(seconds, 3))


def _sum_direction(formula: str, number: int, column: int) -> Direction | None:
    """Whether a formula sums up cells of its own column, of its own row, or others. None if it is no sum."""
    if not _SUM_FUNCTION.search(formula):
        return None
    for left, top, right, bottom in _OWN_RANGE.findall(formula):
        if top != bottom and column_of(left) <= column <= column_of(right):
            return "down"
        if left != right and int(top) <= number <= int(bottom):
            return "across"
    return "down" if _TABLE_COLUMN.search(formula) else "elsewhere"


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
