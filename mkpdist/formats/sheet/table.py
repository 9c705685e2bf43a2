"""Rows under headings: how keys name its parts, how messages speak of them, and the notes on how it was read."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from mkpdist.errors import InputError, unknown
from mkpdist.formats.options import RULE_COLUMNS, ReadOptions
from mkpdist.formats.sheet.cells import amount_of, described, is_figure, is_plain_number, shown
from mkpdist.formats.sheet.grid import HEADER_WITHIN, CellGrid, Row, area_of
from mkpdist.formats.sheet.vocabulary import ITEM_HEADINGS, bare, key
from mkpdist.problem.limits import check_size
from mkpdist.problem.messages import listed, located

ROWS_SAMPLED = 50  # to tell what a column holds, so that a large sheet is not read for it
KEYWORDS = ("count", "where", "per", "and", "or", "has")  # of rules
_LONGEST_HEADING = 60
_MOSTLY_DISTINCT = 0.75
_SAFE_IN_A_KEY = re.compile(r"[^\W\d]\w{0,30}")
_KEY_CELL = re.compile(r"mkpdist\b:?\s*+([\w ]++)=(.+)", re.IGNORECASE)
_LIST_KEYS = ("skip", "keep", "count", "resource_columns")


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
