"""The table in a sheet: its headings, which columns belong to it, and the record of what was left out."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

from mkpdist.errors import InputError, unknown
from mkpdist.formats.options import RULE_COLUMNS, ReadOptions
from mkpdist.formats.sheet.cells import amount_of, flag_of, is_figure, is_text
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.header import Header, columns_named, quoted, shown
from mkpdist.formats.sheet.vocabulary import (
    ITEM_HEADINGS,
    LIMITS,
    NUMBERING_HEADINGS,
    Kind,
    bare,
    is_symbol,
    kind_of,
    other_words,
    words_of,
)
from mkpdist.problem.limits import check_size
from mkpdist.problem.words import listed

_ROWS_SAMPLED = 50  # to tell what a column holds, so that a large sheet is not read for it
_MOST_IN_ADVICE = 6
_SAFE_IN_A_KEY = re.compile(r"[^\W\d]\w{0,30}")


class Table:
    """`columns` are those that may be resources. Cells in other columns stand beside the table."""

    def __init__(self, header: Header, options: ReadOptions) -> None:
        self.grid, self.options = header.grid, options
        self.header = self.grid.rows[header.index]
        self.body = self.grid.rows[header.index + 1 :]
        check_size(1, max(1, len(self.header.cells) - 2))
        self.names: int | None = None
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self._remarks: list[str] = []
        self.profit = self._profit_column(header)
        self._sample = [row for row in self.body[: 4 * _ROWS_SAMPLED] if is_figure(row.at(self.profit))][:_ROWS_SAMPLED]
        given_rules = {key: getattr(options, key) for key in RULE_COLUMNS}
        self.rule_columns = {key: self.column(name) for key, name in given_rules.items() if name is not None}
        self.names = self._name_column()
        self.numbering = {
            k
            for k in range(max(self.names or 0, self.profit))
            if k != self.names and k != self.profit and self._is_numbering(k)
        }
        self.settled = {self.profit, self.names, *self.numbering, *self.rule_columns.values()}
        self.columns = self._inner_columns()
        self.kept = self._kept_rows(options.keep or ())
        self.capacity_rows = self.grid.rows_at(filter(None, [options.capacity_row]), "capacity_row")
        if options.capacity_row and not self.capacity_rows - {self.header.number}:
            raise InputError(f"capacity_row={options.capacity_row} names no {self.grid.row_word} of numbers")

    # Headings and labels

    def heading(self, column: int) -> str:
        return shown(self.header.at(column))

    def column(self, name: str) -> int:
        """By its heading, or else by its letter."""
        if columns := columns_named(self.header, name):
            return self._only(columns, "give its letter")
        for column in range(max(len(row.cells) for row in (self.header, *self._sample))):
            if self.grid.column_reference(column) == name:
                return column
        raise unknown("column", name, [shown(cell) for cell in self.header.cells if cell != ""])

    def column_in(self, label: str) -> int | None:
        """The column whose heading a label holds, as "Year 1 budget" holds "Year 1"."""
        words = set(words_of(label))
        sizes = {k: len(heading) for k, heading in self._heading_words.items() if heading and heading <= words}
        best = [k for k, size in sizes.items() if size == max(sizes.values())]
        return best[0] if len(best) == 1 else None

    def is_only_a_label(self, label: str) -> bool:
        """Whether it consists of known words and headings, as "Total cost" does and "Total refit" does not."""
        return other_words(label) <= self._all_heading_words

    def label(self, row: Row) -> str:
        """The row's name and its texts up to the first weight. A row of limits may have its label after them."""
        end = next((k for k in self.columns if is_figure(row.at(k))), 0)
        columns = sorted({*range(self._first_column, max(end, self.profit + 1)), self.names or 0})
        texts = [shown(cell) for cell in map(row.at, columns) if is_text(cell) and not is_symbol(cell)]
        if texts or is_figure(row.at(self.profit)):
            return " ".join(texts)
        return next((shown(cell) for cell in row.cells if is_text(cell)), "")

    def kind(self, row: Row) -> Kind | None:
        return kind_of(self.label(row))

    def is_labelled(self, row: Row) -> bool:
        """Whether its label tells what it is, and could hardly be an item's name."""
        return self.kind(row) is not None and self.is_only_a_label(self.label(row))

    def name(self, row: Row) -> str:
        return shown(row.at(self.names))

    # Messages

    def where(self, row: Row, column: int) -> str:
        is_inside = row is not self.header and (column in self.settled or column in self.columns)
        labels = [label[:30] for label in (self.name(row), self.heading(column)) if label and is_inside]
        return self.grid.cell_name(row, column) + (f" ({', '.join(labels)})" if labels else "")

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
        return f"{key}={entries[0]}" if len(entries) == 1 else f"{key}=[{','.join(map(str, entries))}]"

    def capacities_advice(self, columns: Sequence[int]) -> str:
        """It must cover them all, since a column that `capacities={...}` does not name may be left out."""
        if len(columns) > _MOST_IN_ADVICE:
            return "capacities=[LIMIT,LIMIT,...] with one for each resource"
        return "capacities={" + (",".join(f"{self.key_name(k)}:LIMIT" for k in columns) or "HEADING:LIMIT") + "}"

    def advice_for_rows(self, key: str, rows: Sequence[Row]) -> str:
        return self.advice(key, map(self.grid.row_reference, rows))

    def leave_out(self, what: str, reason: str) -> None:
        self._left_out[reason].append(what)

    def remark(self, text: str) -> None:
        self._remarks.append(text)

    def notes(self) -> list[str]:
        return [f"left out {listed(parts)}: {reason}" for reason, parts in self._left_out.items()] + self._remarks

    # Which row and column is what

    def _kept_rows(self, references: Sequence[str]) -> set[int]:
        if "all" in map(str.lower, references):
            return {row.number for row in self.body if is_figure(row.at(self.profit))}
        return self.grid.rows_at(references, "keep")

    def _profit_column(self, header: Header) -> int:
        if header.is_usual:
            return self._only(header.profits, "make profit_column exact")
        # A column that has a limit is a resource, whatever its heading.
        rows = [row for row in self.body if kind_of(" ".join(filter(is_text, map(str, row.cells[:3])))) in LIMITS]
        unlimited = [k for k in header.profits if not any(is_figure(row.at(k)) for row in rows)] or header.profits
        numeric = [k for k in unlimited if any(is_figure(row.at(k)) for row in self.body[:_ROWS_SAMPLED])]
        if len(numeric) > 1:
            choices = " or ".join(f"profit_column={self.key_name(k)}" for k in numeric[:4])
            raise InputError(f"{quoted([self.heading(k) for k in numeric])} may each be the profits; give {choices}")
        return (numeric or unlimited)[0]

    def _name_column(self) -> int | None:
        if self.options.item_column is not None:
            return self.column(self.options.item_column)
        resources = {*(self.options.resource_columns or ())}
        taken = (self.profit, *self.rule_columns.values())
        others = [k for k, heading in enumerate(self.header.cells) if k not in taken and heading not in resources]
        for heading in ITEM_HEADINGS:
            for column in others:
                if bare(self.header.at(column)) == heading:
                    return column
        ends = [*self.body[:1], *self._sample[:1], *self.body[-1:]]
        for column in others:
            if any(is_text(row.at(column)) for row in ends) and not self.holds_flags(column, self._sample):
                has_figures = any(is_figure(row.at(column)) for row in self._sample)
                is_sparse = 2 * sum(row.at(column) != "" for row in self._sample) < len(self._sample)
                if (column < self.profit or not has_figures) and not is_sparse:
                    return column
        return None

    def holds_flags(self, column: int, rows: Sequence[Row]) -> bool:
        """More than two, since the numbers 0 and 1 may well be names."""
        return len(rows) > 2 and all(flag_of(row.at(column)) is not None for row in rows)

    def _is_numbering(self, column: int) -> bool:
        """pandas numbers the row of capacities too."""
        is_label = bare(self.header.at(column)) in ITEM_HEADINGS + NUMBERING_HEADINGS
        if not is_label or not self.is_dense(column) or self.holds_flags(column, self._sample):
            return False
        return column < (self.names or 0) or self.counts_up(column)

    def counts_up(self, column: int) -> bool:
        numbers = [amount.under(None) for row in self._sample if (amount := amount_of(row.at(column)))]
        return all(later - earlier == 1 for earlier, later in pairwise(numbers))

    def is_dense(self, column: int) -> bool:
        return 2 * sum(is_figure(row.at(column)) for row in self._sample) > len(self._sample)

    def _inner_columns(self) -> list[int]:
        """Those joined to the profits by headings, and others that hold a number for most items or have a limit."""
        width = max(len(row.cells) for row in (self.header, *self._sample))
        gaps = [k for k in range(width) if not (k in self.settled or self.heading(k) or self.is_dense(k))]
        first = max((k for k in gaps if k < self.profit), default=-1) + 1
        joined = range(first, min((k for k in gaps if k > self.profit), default=width))
        rows = [row for row in self.grid.rows if row is not self.header]
        others = [k for k in range(width) if k not in self.settled and k not in gaps]
        in_use = [k for k in others if any(row.at(k) != "" for row in rows) and not self._holds_one_limit(k)]
        return [k for k in in_use if k in joined or self._is_detached_resource(k)]

    def _is_detached_resource(self, column: int) -> bool:
        """As opposed to the numbers of a list beside the table, each of which has its label to the left."""
        rows = [row for row in self.body if is_figure(row.at(column))]
        is_headed = self.heading(column) and kind_of(self.heading(column)) is None
        if not is_headed and all(any(map(is_text, row.cells[max(0, column - 2) : column])) for row in rows):
            return False
        without_profit = (row for row in rows if not is_figure(row.at(self.profit)))
        return self.is_dense(column) or any(kind_of(self.name(row)) in LIMITS for row in without_profit)

    def _holds_one_limit(self, column: int) -> bool:
        """A column such as "Capacity" that holds one number, once or for each item."""
        is_given = self.options.capacities is not None and self.is_dense(column)
        if kind_of(self.heading(column)) not in LIMITS or is_given or len(self._sample) < 2:
            return False
        rows = [row for row in self.body if is_figure(row.at(column))]
        return len({row.at(column) for row in rows}) == 1 and all(is_figure(row.at(self.profit)) for row in rows)

    def _only(self, columns: list[int], remedy: str) -> int:
        if len(columns) > 1:
            first, second = (f"{self.grid.cell_name(self.header, k)} ({self.heading(k):.30})" for k in columns[:2])
            raise InputError(f"{first} and {second} head the same thing; rename one, or {remedy}")
        return columns[0]

    @cached_property
    def _first_column(self) -> int:
        return min(k for k in (*self.settled, *self.columns) if k is not None)

    @cached_property
    def _heading_words(self) -> dict[int, set[str]]:
        numeric = [k for k in self.columns if any(is_figure(row.at(k)) for row in self._sample)]
        return {k: set(words_of(bare(self.heading(k)))) for k in numeric}

    @cached_property
    def _all_heading_words(self) -> set[str]:
        return {word for k in (self.profit, *self.columns) for word in words_of(self.heading(k))}
