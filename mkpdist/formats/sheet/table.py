"""The cells of a CSV file, workbook or DataFrame as rows under headings, and how keys and messages point at them."""

import csv
import io
import re
import shlex
import sys
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple

from mkpdist.errors import InputError, unknown
from mkpdist.formats.options import RULE_COLUMNS, ReadOptions
from mkpdist.formats.sheet.cells import amount_of, described, is_figure, is_plain_number, shown
from mkpdist.formats.sheet.vocabulary import ITEM_HEADINGS, bare, key
from mkpdist.problem.limits import MAX_ITEMS, MAX_WEIGHTS, check_size
from mkpdist.problem.messages import listed, located

Address = tuple[int, int]  # in the file: a row's number, from 1, and a column, from 0

HEADER_WITHIN = 50  # filled rows from the top
_CORNER = r"([A-Z]{0,4})([0-9]{0,8})"
_AREA = re.compile(rf"{_CORNER}(?:[-:]{_CORNER})?")
_EVERY = range(sys.maxsize)
_UNNAMED = re.compile(r"^Unnamed: [0-9]+$")  # what pandas calls a column without a heading
_WIDEST_GAP = 2  # more empty columns than this say no more about a layout
_FREE_CELLS, _CELLS_A_FILLED_ONE = 1_000_000, 100  # how far a few cells may be scattered
ROWS_SAMPLED = 50  # to tell what a column holds, so that a large sheet is not read for it
KEYWORDS = ("count", "where", "per", "and", "or", "has")  # of rules
_LONGEST_HEADING = 60
_MOSTLY_DISTINCT = 0.75
_SAFE_IN_A_KEY = re.compile(r"[^\W\d]\w{0,30}")
_KEY_CELL = re.compile(r"mkpdist\b:?\s*+([\w ]++)=(.+)", re.IGNORECASE)
_LIST_KEYS = ("skip", "keep", "count", "resource_columns")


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


class SheetTable:
    """`sample` holds some of the items. `keyed` has the columns of side constraints and quantities, by their keys."""

    def __init__(self, grid: CellGrid, header_index: int, options: ReadOptions, place: str) -> None:
        self.grid, self.options, self._place = grid, options, place
        self.header, self.body = grid.rows[header_index], grid.rows[header_index + 1 :]
        check_size(1, max(1, len(self.header.cells) - 2))
        self.sample = self.body[:ROWS_SAMPLED]
        self.names: int | None = None
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self._remarks: list[str] = []
        given = {name: getattr(options, name) for name in (*RULE_COLUMNS, "quantity")}
        if amount_of(options.quantity) and not columns_named(self.header, str(options.quantity)):
            del given["quantity"]
        self.keyed = {name: self.column(heading) for name, heading in given.items() if heading is not None}

    def heading(self, column: int) -> str:
        return shown(self.header.at(column))

    def name(self, row: Row) -> str:
        return shown(row.at(self.names))

    def item_names(self, items: Iterable[Row]) -> list[str] | None:
        return None if self.names is None else [self.name(row) or self.grid.row_name(row) for row in items]

    def column(self, name: str) -> int:
        """By its heading, or else by its letter."""
        if columns := columns_named(self.header, name):
            return self.only(columns, "give its letter")
        for column in range(max(len(row.cells) for row in (self.header, *self.sample))):
            if self.grid.column_reference(column) == name:
                return column
        raise unknown("column", name, [shown(cell) for cell in self.header.cells if cell != ""])

    def only(self, columns: list[int], remedy: str) -> int:
        if len(columns) > 1:
            first, second = (f"{self.grid.cell_name(self.header, k)} ({self.heading(k):.30})" for k in columns[:2])
            raise InputError(f"{first} and {second} head the same thing; rename one, or {remedy}")
        return columns[0]

    def is_dense(self, column: int) -> bool:
        return 2 * sum(is_figure(row.at(column)) for row in self.sample) > len(self.sample)

    def name_column(self, free: Sequence[int], *texts: Sequence[int]) -> int | None:
        """One of the `free` columns that is headed so, or else the one of `texts` whose cells differ most."""
        if self.options.item_column is not None:
            return self.column(self.options.item_column)

        def distinct(column: int) -> int:
            return len({row.at(column) for row in self.sample} - {""})

        headed = [k for heading in ITEM_HEADINGS for k in free if bare(self.header.at(k)) == heading]
        choices = [k for k in headed if distinct(k) > 1][:1] or [max(it, key=distinct) for it in texts if it] + headed
        return max(choices, key=lambda k: min(distinct(k), _MOSTLY_DISTINCT * len(self.sample)), default=None)

    # Messages

    def where(self, row: Row, column: int) -> str:
        labels = [label[:30] for label in (self.name(row), self.heading(column)) if label and row is not self.header]
        return self.grid.cell_name(row, column) + (f" ({', '.join(labels)})" if labels else "")

    def label(self, row: Row) -> str:
        return self.name(row)

    def row_name(self, row: Row) -> str:
        label = self.name(row) or self.label(row)
        return self.grid.row_name(row) + (f" ({label:.40})" if label else "")

    def column_name(self, column: int) -> str:
        return quoted([self.heading(column)]) if self.heading(column) else self.grid.column_name(column)

    def key_name(self, column: int) -> str:
        """How to name the column on a command line."""
        short = "_".join(re.split(r"[(\[]", self.heading(column))[0].split())
        is_usable = _SAFE_IN_A_KEY.fullmatch(short) and columns_named(self.header, short) == [column]
        return short if is_usable else self.grid.column_reference(column)

    def advice(self, key: str, references: Iterable[str]) -> str:
        """`skip=` or `keep=` with these rows, columns or cells, and those that it has already."""
        entries = [*(getattr(self.options, key) or ()), *references]
        return f"{key}={entries[0]}" if len(entries) == 1 else f"{key}=[{','.join(entries)}]"

    def advice_for_rows(self, key: str, rows: Iterable[Row]) -> str:
        return self.advice(key, ranges((row.number, self.grid.row_reference(row)) for row in rows))

    def in_a_rule(self, column: int) -> str:
        heading = self.heading(column)
        if columns_named(self.header, heading) != [column] or '"' in heading or len(heading) > _LONGEST_HEADING:
            return self.grid.column_reference(column)
        return heading if heading.isidentifier() and heading.lower() not in KEYWORDS else f'"{heading}"'

    def command(self, objective: str, rules: Sequence[str], skipped: Sequence[Row] = ()) -> str:
        """How to state this model, so that nothing needs to be guessed."""
        sense = self.options.sense or "max"
        if self.grid.is_frame:
            skip = f", skip={[row.number for row in skipped]}" if skipped else ""
            return f"objective={f'{sense} {objective}'!r}, rules={list(rules)}{skip}"
        keys = [f"{it}={value}" for it in ("sheet", "decimal", "encoding") if (value := getattr(self.options, it))]
        keys += [self.advice_for_rows("skip", skipped)] if skipped or self.options.skip else []
        flags = [f"--{sense}", objective, *(word for rule in rules for word in ("--rule", rule))]
        return shlex.join(["mkpdist", "solve", self._place.replace("standard input", "-"), *flags, *keys])

    def no_numbers(self, cells: Iterable[tuple[Row, int]], *other_advice: str) -> InputError:
        """The error for all these cells at once, with the key that leaves out their rows."""
        flawed = sorted(cells, key=lambda cell: (cell[0].number, cell[1]))
        (first, column), word = flawed[0], self.grid.row_word
        rows = list({row.number: row for row, _ in flawed}.values())
        cause = f"{self.where(first, column)}: expected a number, found {described(first.at(column))}"
        others = f"; there is none in {listed(map(self.row_name, rows[1:]), most=4)} either" if rows[1:] else ""
        skip = f"to leave the {word}{'s' if others else ''} out, give {self.advice_for_rows('skip', rows)}"
        is_whole_column = not any(is_plain_number(row.at(column)) for row in self.sample) and len(rows) >= len(
            self.sample
        )
        return InputError("; ".join([cause + others, *other_advice, *[skip] * (not is_whole_column)]))

    def leave_out(self, what: str, reason: str) -> None:
        self._left_out[reason].append(what)

    def remark(self, text: str) -> None:
        self._remarks.append(text)

    def note_hidden(self, items: Iterable[Row], columns: Iterable[int]) -> None:
        grid = self.grid
        rows = [row for row in items if row.number in grid.hidden_rows]
        hidden = [k for k in columns if grid.file_columns[k] in grid.hidden_columns]
        if rows or hidden:
            names = [*map(self.row_name, rows), *map(self.column_name, hidden)]
            skip = self.advice("skip", [*map(grid.row_reference, rows), *map(grid.column_reference, hidden)])
            self.remark(f"hidden, but counted: {listed(names)}; to leave out, give {skip}")

    def notes(self) -> list[str]:
        left_out = [f"left out {listed(parts)}: {reason}" for reason, parts in self._left_out.items()]
        return left_out + list(dict.fromkeys(self._remarks))


def columns_named(header: Row, name: str) -> list[int]:
    """A unit in brackets may be left off on one side. "Cost (2026)" does not name "Cost (2027)"."""
    headings = {k: shown(cell) for k, cell in enumerate(header.cells) if cell != ""}
    for simplify, wanted in ((str, name), (key, key(name)), (bare, key(name)), (key, bare(name))):
        if columns := [k for k, heading in headings.items() if simplify(heading) == wanted]:
            return columns
    return []


def with_keys_applied(grid: CellGrid, options: ReadOptions) -> tuple[CellGrid, ReadOptions]:
    """Takes keys from cells such as "mkpdist: sense=min", unless the user gives them, and applies `skip=`."""
    own: dict[str, Any] = {}
    areas = []
    for row in grid.rows[:HEADER_WITHIN]:
        for column, cell in enumerate(row.cells):
            if isinstance(cell, str) and (found := _KEY_CELL.fullmatch(cell)):
                name, text = key(found[1]).replace(" ", "_"), found[2].strip()
                entries = [entry.strip() for entry in text.strip("[]").split(",")] if name in _LIST_KEYS else text
                own[name] = [*own.get(name, ()), text] if name == "rules" else entries
                areas.append(area_of(grid.cell_reference(row, column), name))
    if own:
        with located("a key in the sheet"):
            given = {name: value for name, value in vars(options).items() if value is not None}
            options = replace(ReadOptions.of(own), **given)
    areas += [area_of(reference, "skip") for reference in options.skip or ()]
    return grid.without(areas) if areas else grid, options


def ranges(numbered: Iterable[tuple[int, str]]) -> Iterator[str]:
    """The references, with a range for three or more whose rows follow each other."""
    for _, group in groupby(enumerate(numbered), lambda pair: pair[1][0] - pair[0]):
        run = [reference for _, (_, reference) in group]
        yield from [f"{run[0]}-{run[-1]}"] if len(run) > 2 else run


def as_key_value(text: str) -> str:
    """Quoted for a shell if need be."""
    return text if text.isalnum() else shlex.quote(text)


def quoted(cells: Sequence[object], most: int = 8) -> str:
    names = (name[:_LONGEST_HEADING] + "..." * (len(name) > _LONGEST_HEADING) for name in map(shown, cells[:most]))
    return ", ".join(map(repr, names)) + (f" and {len(cells) - most:,} more" if len(cells) > most else "")
