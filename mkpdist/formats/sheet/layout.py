"""Where things are in a sheet: its headings, which columns belong to its table, and what each row holds."""

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from mkpdist.errors import InputError
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet import vocabulary
from mkpdist.formats.sheet.cells import (
    amount_of,
    flag_of,
    has_digit,
    holds_limit,
    is_dash,
    is_error,
    is_figure,
    is_text,
    shown,
    split_sign,
)
from mkpdist.formats.sheet.table import (
    HEADER_WITHIN,
    ROWS_SAMPLED,
    CellGrid,
    Row,
    SheetTable,
    as_key_value,
    columns_named,
    quoted,
)
from mkpdist.formats.sheet.vocabulary import RowKind, bare, is_limit_label, key, kind_of, mentions, words_of

_BELOW_A_HEADING = 8  # so many rows show whether it heads numbers
_MOST_IN_ADVICE, _MOST_DECISIONS = 6, 30
_NEVER_NAMES = ("capacity", "capacities", "available", "budget", "limit", "limits")  # as "Max" may well be one
_LAST_ROWS = 3  # among which the row of capacities is sought, if it has a profit
_MINIMISE = re.compile(r"\bminimi[sz]|^min [zf]$", re.IGNORECASE)
_OBJECTIVE = re.compile(r"maximi[sz]e\b.*|max [zf]|z|obj(?:ective)?\.?(?: function)?(?: coeff\w*\.?)?")
_LONGEST_LABEL = 80
# "Year 1 budget: 85", "Cost <= 85", and failing those, "Budget 85".
_LABEL_AND_NUMBER = re.compile(r"([^:=<>≤≥]+)(?:[:=]\s*|(?=[<>≤≥]))(.+)")
_LABEL_THEN_NUMBER = re.compile(r"(\D+)\s(\W?[0-9].*)")


class Header(NamedTuple):
    """`grid` is turned so that an item is a row. Any of `profits` may head the profits."""

    grid: CellGrid
    index: int  # type: ignore[assignment]  # in grid.rows
    profits: list[int]
    is_usual: bool  # the heading was given, or is one of PROFIT_HEADINGS


def find_header(grid: CellGrid, options: ReadOptions) -> Header | None:
    """The most usual heading of profits that has a table of numbers below it, or else beside it."""
    first = None
    for header in _candidates(grid, options):
        if heads_a_table(header):
            return header
        if first is None and not header.grid.is_transposed:
            first = header
    return first


def _candidates(grid: CellGrid, options: ReadOptions) -> Iterator[Header]:
    for is_usual, profits_in in _ways_to_profits(grid, options):
        for index in _rows_with_profits(grid.rows, profits_in):
            yield Header(grid, index, profits_in(grid.rows[index]), is_usual)
        margin = [row._replace(cells=row.cells[:HEADER_WITHIN]) for row in grid.rows]
        if any(map(profits_in, margin)):
            turned = grid.transposed()
            for index in _rows_with_profits(turned.rows, profits_in):
                yield Header(turned, index, profits_in(turned.rows[index]), is_usual)


def _ways_to_profits(grid: CellGrid, options: ReadOptions) -> list[tuple[bool, Callable[[Row], list[int]]]]:
    def with_any(words: tuple[str, ...]) -> Callable[[Row], list[int]]:
        return lambda row: [k for k, text in _texts(row) if mentions(text, words) and not is_limit_label(bare(text))]

    def usual(row: Row) -> list[int]:
        headings = {k: bare(text) for k, text in _texts(row)}
        best = next((heading for heading in vocabulary.PROFIT_HEADINGS if heading in headings.values()), None)
        return [k for k, heading in headings.items() if heading == best]

    def minimised(row: Row) -> list[int]:
        return [k for k, text in _texts(row) if says_minimise(text)]

    def objective(row: Row) -> list[int]:
        return [k for k, text in _texts(row) if _OBJECTIVE.fullmatch(bare(text).strip(" ="))]

    if (name := options.profit_column) is not None:
        return [(True, lambda row: columns_named(row, name))]
    costs = [(False, with_any(vocabulary.COST_WORDS))] if options.sense == "min" else []
    return [(True, usual), (False, minimised), *costs, (False, with_any(vocabulary.PROFIT_WORDS)), (False, objective)]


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
        rows = [row for row in below if row.at(profit) != ""][:_BELOW_A_HEADING]
        full = [row for row in rows if is_figure(row.at(profit)) and sum(map(is_figure, row.cells[:HEADER_WITHIN])) > 1]
        starts_soon = any(row in full for row in rows[:2])
        if starts_soon and len(full) >= (2 if header.grid.is_transposed else 1):
            return True
    return False


def says_minimise(text: object) -> bool:
    return _MINIMISE.search(str(text)) is not None


def no_header(grid: CellGrid, options: ReadOptions, place: str) -> InputError:
    """It offers the columns of numbers that have no limit, as one that has is a resource."""
    if not grid.rows:
        return InputError("it is empty; expected a row of headings and a row for each item")
    table, numeric, limited = _columns_of_numbers(grid, place, options)
    if not limited or limited == numeric:
        turned = _columns_of_numbers(grid.transposed(), place, options)
        table, numeric, limited = turned if 0 < len(turned[2]) < len(turned[1]) else (table, numeric, limited)
    free, start = [k for k in numeric if k not in limited], f"{table.grid.row_name(table.header)}: expected a column"
    found = quoted([table.heading(k) for k in free] or [cell for cell in table.header.cells if cell != ""], most=20)
    if options.profit_column:
        return InputError(f"{start} headed {options.profit_column!r:.40}, found {found}")
    choice = as_key_value(table.heading(free[0])[:60]) if len(free) == 1 else "HEADING"
    has_costs = any(mentions(table.heading(k), vocabulary.COST_WORDS) for k in free)
    hint = "; for the least total cost, give sense=min" if has_costs else ""
    if free and not limited:
        named = [k for k in free if any(word in table.heading(k).lower() for word in vocabulary.PROFIT_WORDS)]
        objective = (named or free[::-1])[0]
        hint += stated_advice(table, objective, [k for k in free if k != objective])
    return InputError(
        f"{start} headed 'profit' or 'value', found {found}; name the one to maximise with profit_column={choice}{hint}"
    )


def _columns_of_numbers(grid: CellGrid, place: str, options: ReadOptions) -> tuple[SheetTable, list[int], list[int]]:
    """The table under the row with most texts, its columns of numbers, and those of them that have a limit."""
    top = grid.rows[:HEADER_WITHIN]
    index = max(range(len(top)), key=lambda k: sum(map(is_text, top[k].cells)))
    table = SheetTable(grid, index, ReadOptions(sense=options.sense, skip=options.skip, sheet=options.sheet), place)
    headed = [k for k in range(len(table.header.cells)) if not has_label_heading(table, k)]
    numeric, limits = list(filter(table.is_dense, headed)), _rows_labelled_as_limits(table.body)
    return table, numeric, [k for k in numeric if any(holds_limit(row.at(k)) for row in limits)]


def _rows_labelled_as_limits(rows: list[Row]) -> list[Row]:
    ends = rows[:ROWS_SAMPLED] + rows[ROWS_SAMPLED:][-ROWS_SAMPLED:]
    return [row for row in ends if is_limit_label(" ".join(filter(is_text, map(str, row.cells[:3]))))]


def has_label_heading(table: SheetTable, column: int) -> bool:
    return bare(table.heading(column)) in vocabulary.ITEM_HEADINGS + vocabulary.NUMBERING_HEADINGS


def stated_advice(table: SheetTable, objective: int, resources: Sequence[int]) -> str:
    """The end of a message about a plain table, whose meaning only the user knows."""
    rules = [f"{table.in_a_rule(column)} <= LIMIT" for column in resources[:3]] or ["count <= LIMIT"]
    command = table.command(table.in_a_rule(objective), rules)
    return "" if table.grid.is_transposed else f"; or state the model, by editing this: {command}"


class ItemTable(SheetTable):
    """`columns` are those that may be resources. Cells in other columns stand beside the table."""

    def __init__(self, header: Header, options: ReadOptions, place: str) -> None:
        super().__init__(header.grid, header.index, options, place)
        self.profit = self._profit_column(header)
        self.sample = [row for row in self.body[: 4 * ROWS_SAMPLED] if is_figure(row.at(self.profit))][:ROWS_SAMPLED]
        self.names = self._name_column()
        before = range(max(self.names or 0, self.profit))
        self.numbering = {k for k in before if k not in (self.names, self.profit) and self._is_numbering(k)}
        self.settled = {self.profit, self.names, *self.numbering, *self.keyed.values()}
        self.columns = self._inner_columns()
        keep = options.keep or ()
        with_profit = (row.number for row in self.body if is_figure(row.at(self.profit)))
        self.kept = set(with_profit) if "all" in map(str.lower, keep) else self.grid.rows_at(keep, "keep")
        self.capacity_rows = self.grid.rows_at([options.capacity_row] if options.capacity_row else [], "capacity_row")
        if options.capacity_row and not self.capacity_rows - {self.header.number}:
            raise InputError(f"capacity_row={options.capacity_row} names no {self.grid.row_word} of numbers")

    def column_in(self, label: str) -> int | None:
        """The column whose heading a label holds, as "Year 1 budget" holds "Year 1"."""
        words = set(words_of(label))
        sizes = {k: len(heading) for k, heading in self._heading_words.items() if heading and heading <= words}
        best = [k for k, size in sizes.items() if size == max(sizes.values())]
        return best[0] if len(best) == 1 else None

    def is_only_a_label(self, label: str) -> bool:
        """Whether it consists of known words and headings, as "Total cost" does and "Total refit" does not."""
        return vocabulary.other_words(label) <= self._all_heading_words

    def label(self, row: Row) -> str:
        """The row's name and its texts up to the first weight. A row of limits may have its label after them."""
        end = next((k for k in self.columns if holds_limit(row.at(k))), 0)
        columns = sorted({*range(self.first_column, max(end, self.profit + 1)), self.names or 0})
        texts = [shown(cell) for cell in map(row.at, columns) if is_text(cell) and not vocabulary.is_symbol(cell)]
        if texts or is_figure(row.at(self.profit)):
            return " ".join(texts)
        return next((shown(cell) for cell in row.cells if is_text(cell)), "")

    def kind(self, row: Row) -> RowKind | None:
        return kind_of(self.label(row))

    def is_labelled(self, row: Row) -> bool:
        """Whether its label tells what it is, and could hardly be an item's name."""
        return self.kind(row) is not None and self.is_only_a_label(self.label(row))

    def capacities_advice(self, columns: Sequence[int]) -> str:
        """It must cover them all, since a column that `capacities={...}` does not name may be left out."""
        if len(columns) > _MOST_IN_ADVICE:
            return "capacities=[LIMIT,LIMIT,...] with one for each resource"
        return "capacities={" + (",".join(f"{self.key_name(k)}:LIMIT" for k in columns) or "HEADING:LIMIT") + "}"

    def _profit_column(self, header: Header) -> int:
        if header.is_usual:
            return self.only(header.profits, "make profit_column exact")
        # A column that has a limit is a resource, whatever its heading.
        rows = _rows_labelled_as_limits(self.body)
        unlimited = [k for k in header.profits if not any(is_figure(row.at(k)) for row in rows)] or header.profits
        numeric = [k for k in unlimited if any(is_figure(row.at(k)) for row in self.body[:ROWS_SAMPLED])]
        if len(numeric) > 1:
            choices = " or ".join(f"profit_column={self.key_name(k)}" for k in numeric[:4])
            others = [k for k in range(len(self.header.cells)) if k not in numeric and self.is_dense(k)]
            hint = "" if rows else stated_advice(self, numeric[0], others)
            raise InputError(
                f"{quoted([self.heading(k) for k in numeric])} may each be the profits; give {choices}{hint}"
            )
        return (numeric or unlimited)[0]

    def _name_column(self) -> int | None:
        resources, taken = self.options.resource_columns or (), (self.profit, *self.keyed.values())
        free = [k for k, heading in enumerate(self.header.cells) if k not in taken and heading not in resources]
        ends = [*self.body[:1], *self.sample[:1], *self.body[-1:]]
        texts = [k for k in free if any(is_text(row.at(k)) for row in ends) and not self.holds_flags(k, self.sample)]
        texts = [k for k in texts if 2 * sum(row.at(k) != "" for row in self.sample) >= len(self.sample)]
        wordy = [k for k in texts if not any(is_figure(row.at(k)) for row in self.sample)]
        before = [k for k in texts if k < self.profit]
        return self.name_column(free, [k for k in before if k in wordy or k == before[0]], wordy)

    def holds_flags(self, column: int, rows: Sequence[Row]) -> bool:
        """More than two, since the numbers 0 and 1 may well be names."""
        return len(rows) > 2 and all(flag_of(row.at(column)) is not None for row in rows)

    def _is_numbering(self, column: int) -> bool:
        """pandas numbers the row of capacities too."""
        if not has_label_heading(self, column) or not self.is_dense(column) or self.holds_flags(column, self.sample):
            return False
        return column < (self.names or 0) or self.counts_up(column)

    def counts_up(self, column: int) -> bool:
        numbers = [amount.under(None) for row in self.sample if (amount := amount_of(row.at(column)))]
        return all(later - earlier == 1 for earlier, later in pairwise(numbers))

    def _inner_columns(self) -> list[int]:
        """Those joined to the profits by headings, and others that hold a number for most items or have a limit."""
        width = max(len(row.cells) for row in (self.header, *self.sample))
        gaps = {k for k in range(width) if not (k in self.settled or self.heading(k) or self.is_dense(k))}
        first = max((k for k in gaps if k < self.profit), default=-1) + 1
        joined = range(first, min((k for k in gaps if k > self.profit), default=width))
        rows = [row for row in self.grid.rows if row is not self.header]
        others = [k for k in range(width) if k not in self.settled and k not in gaps]
        in_use = [k for k in others if any(row.at(k) != "" for row in rows) and not self.holds_one_limit(k)]
        return [k for k in in_use if k in joined or self._is_detached_resource(k)]

    def _is_detached_resource(self, column: int) -> bool:
        """As opposed to the numbers of a list beside the table, each of which has its label to the left."""
        rows = [row for row in self.body if is_figure(row.at(column))]
        is_headed = self.heading(column) and kind_of(self.heading(column)) is None
        if not is_headed and all(any(map(is_text, row.cells[max(0, column - 2) : column])) for row in rows):
            return False
        without_profit = (row for row in rows if not is_figure(row.at(self.profit)))
        return self.is_dense(column) or any(is_limit_label(self.name(row)) for row in without_profit)

    def holds_one_limit(self, column: int) -> bool:
        """A column such as "Capacity" that holds one number, once or for each item."""
        given, is_plain = self.options.capacities, bare(self.heading(column)) in ("capacity", "limit")
        is_named = isinstance(given, dict) and any(column in columns_named(self.header, name) for name in given)
        is_given = (is_named or (isinstance(given, tuple) and not is_plain)) and self.is_dense(column)
        if not is_limit_label(self.heading(column)) or is_given or len(self.sample) < 2:
            return False
        rows = [row for row in self.body if is_figure(row.at(column))]
        return len({row.at(column) for row in rows}) == 1 and all(is_figure(row.at(self.profit)) for row in rows)

    @cached_property
    def flag_columns(self) -> list[int]:
        """A few that mostly hold 0 and 1, and so may be a solver's decisions. The last ones are likeliest."""
        flags = {k: sum(flag_of(row.at(k)) is not None for row in self.sample) for k in self.columns}
        return [k for k in self.columns if 2 * flags[k] >= len(self.sample)][-_MOST_DECISIONS:]

    @cached_property
    def first_column(self) -> int:
        return min(k for k in (*self.settled, *self.columns) if k is not None)

    @cached_property
    def _heading_words(self) -> dict[int, set[str]]:
        numeric = [k for k in self.columns if any(is_figure(row.at(k)) for row in self.sample)]
        return {k: set(words_of(bare(self.heading(k)))) for k in numeric}

    @cached_property
    def _all_heading_words(self) -> set[str]:
        return {word for k in (self.profit, *self.columns) for word in words_of(self.heading(k))}


class LooseText(NamedTuple):
    row: Row
    column: int
    text: str


class LooseNumber(NamedTuple):
    """`label` joins the texts to its left and above it."""

    row: Row
    column: int
    cell: Any
    label: str
    sign: str | None


@dataclass
class SortedRows:
    """Every filled cell but the headings is in one of these."""

    valued: list[Row] = field(default_factory=list)  # with a profit: items, or sums of them
    figures: list[Row] = field(default_factory=list)  # with numbers under the resources only: limits, or sums
    worded: list[Row] = field(default_factory=list)  # with text only: titles, units, signs and footnotes
    loose_numbers: list[LooseNumber] = field(default_factory=list)
    loose_texts: list[LooseText] = field(default_factory=list)
    after_gap: set[int] = field(default_factory=set)  # the numbers of the rows that follow an empty one

    def lacking_profit(self, table: ItemTable, items: Sequence[Row]) -> list[Row]:
        """Rows of text among the items that are no titles or headings: items whose numbers are unknown."""
        among = (row for row in self.worded if items[0].number < row.number < items[-1].number)
        texts = (row for row in among if is_text(row.at(table.profit)) and len(row.cells) - row.cells.count("") > 1)
        others = (row for row in texts if key(row.at(table.profit)) != key(table.header.at(table.profit)))
        return [row for row in others if not str(row.cells[0]).startswith(("#", "//"))]


def sorted_rows(table: ItemTable) -> SortedRows:
    inner = sorted(k for k in (*table.settled, *table.columns) if k is not None and k not in table.numbering)
    in_table = [row for row in table.grid.rows if any(row.at(k) != "" for k in inner)]
    rows, outside = SortedRows(after_gap=_after_gaps(table, in_table)), []
    for row in in_table:
        if row is table.header:
            continue
        if row.number in table.capacity_rows:
            rows.figures.append(row)
        elif row.number > table.header.number and (row.number in table.kept or _has_profit(table, row)):
            rows.valued.append(row)
        elif not any(holds_limit(row.at(k)) for k in table.columns):
            (rows.figures if _has_limits_in_words(table, row) else rows.worded).append(row)
        elif _is_aligned(table, row):
            rows.figures.append(row)
        else:
            outside.append(row)
    lone = _lone_numbers(table, rows)
    rows.valued = [row for row in rows.valued if row.number not in lone]
    _move_capacities_with_profit(table, rows)
    rows.loose_numbers, rows.loose_texts = _loose_cells(table, lone | {row.number for row in (*outside, *rows.worded)})
    return rows


def _after_gaps(table: ItemTable, rows: list[Row]) -> set[int]:
    """A sheet with an empty row after every row has no gaps, and a skipped row leaves none."""
    skipped = sorted(table.grid.rows_in(table.grid.skipped, range(rows[-1].number)) - {row.number for row in rows})
    places = [row.number - bisect_left(skipped, row.number) for row in rows]
    steps = [place - previous for previous, place in pairwise(places)]
    usual = min(steps, default=1)
    return {row.number for row, step in zip(rows[1:], steps, strict=True) if step > usual}


def _has_profit(table: ItemTable, row: Row) -> bool:
    cell = row.at(table.profit)
    if amount_of(cell):
        return True
    if is_dash(cell):
        is_named = table.name(row) != "" and not table.is_labelled(row)
        return is_named and any(is_figure(row.at(k)) for k in table.columns)
    return is_error(cell) and table.kind(row) is not RowKind.LIMIT


def _has_limits_in_words(table: ItemTable, row: Row) -> bool:
    """A row of limits without one that is a number: they are "none", or cannot be read."""
    if row.number < table.header.number or not table.name(row) or table.kind(row) is not RowKind.LIMIT:
        return False
    return table.is_labelled(row) and any(
        has_digit(row.at(k)) or vocabulary.means_no_limit(row.at(k)) for k in table.columns
    )


def _is_aligned(table: ItemTable, row: Row) -> bool:
    """Whether its numbers belong to the columns that they stand in, and not to a small table of their own."""
    columns = [k for k in table.columns if holds_limit(row.at(k))]
    if amount_of(row.at(table.profit)):
        return table.kind(row) in (RowKind.USAGE, RowKind.SUM)
    if len(columns) == 1 and row.number < table.header.number:
        return False
    if len(columns) == 1 and table.column_in(table.label(row)) not in (None, columns[0]):
        return False
    under = (item.at(k) for item in table.sample for k in columns)
    if all(is_text(cell) and not has_digit(cell) for cell in under) and not any(
        table.holds_flags(k, table.sample) for k in columns
    ):
        return False
    above = table.grid.row(row.number - 1)
    return all(table.column_in(shown(above.at(k))) in (None, k) for k in columns if is_text(above.at(k)))


def _lone_numbers(table: ItemTable, rows: SortedRows) -> set[int]:
    """Rows such as "Budget, 85", whose one number only happens to stand under the profits."""
    full = {row.number for row in rows.valued if any(is_figure(row.at(k)) or is_dash(row.at(k)) for k in table.columns)}
    if not full:
        return set()
    last_full = max(full)
    last_figures = max((row.number for row in rows.figures), default=0)
    breaks = [*rows.after_gap, *(row.number for row in (*rows.figures, *rows.worded))]
    end = min((number for number in breaks if number > last_full and number >= last_figures), default=math.inf)

    def is_outside(row: Row) -> bool:
        is_limit = table.kind(row) is RowKind.LIMIT and (table.is_labelled(row) or row.number > last_full)
        return is_limit or row.number >= end

    certain = full | table.kept
    return {row.number for row in rows.valued if row.number not in certain and is_outside(row)}


def _move_capacities_with_profit(table: ItemTable, rows: SortedRows) -> None:
    """A row "Capacity" with the profit 0 gives the limits, unless another row does."""
    if any(table.kind(row) is RowKind.LIMIT for row in rows.figures):
        return
    for row in rows.valued[:1] + rows.valued[1:][-_LAST_ROWS:]:
        profit = amount_of(row.at(table.profit))
        if row.number in table.kept or table.kind(row) is not RowKind.LIMIT or not table.is_labelled(row):
            continue
        if profit and profit.under(None) == 0:
            rows.valued.remove(row)
            rows.figures.append(row)
        elif mentions(table.label(row), _NEVER_NAMES) and table.options.capacities is None:
            raise InputError(
                f"{table.where(row, table.profit)}: expected no profit in the {table.grid.row_word} of capacities; "
                f"if it is that, give capacity_row={table.grid.row_reference(row)}; "
                f"if it is an item, {table.advice_for_rows('keep', [row])}"
            )


# Cells outside the table, and the label that belongs to each number among them


class _Stack(NamedTuple):
    """Filled cells one above the other, down to the row `number`, and the first and the last text among them."""

    number: int = -1
    first_text: str = ""
    last_text: str = ""
    last_cell: Any = ""


def _loose_cells(table: ItemTable, whole_rows: set[int]) -> tuple[list[LooseNumber], list[LooseText]]:
    """Those beside the table, and all those of `whole_rows`."""
    numbers: list[LooseNumber] = []
    texts: list[LooseText] = []
    stacks: dict[int, _Stack] = {}
    inner = {*table.settled, *table.columns}
    for row in table.grid.rows:
        label, sign, is_whole = "", None, row.number in whole_rows
        outside = set(range(len(row.cells))) - (table.numbering if is_whole else inner)
        for column in sorted(k for k in outside if row.cells[k] != "" and not is_dash(row.cells[k])):
            cell, stack = row.cells[column], stacks.get(column, _Stack())
            if stack.number != row.number - 1 and (is_whole or cell != stack.last_cell):
                stack = _Stack()
            if not is_whole and (column - 1 not in outside or row.at(column - 1) == ""):
                label, sign = "", None  # beside the table, a label reaches no further than the next gap
            if cell == stack.last_cell and not label and is_limit_label(stack.last_text):
                pass  # a limit that is repeated for each item
            elif holds_limit(cell) and (column != table.names or label or stack.last_text):
                own_sign, number = split_sign(cell)
                numbers.append(LooseNumber(row, column, number, f"{label} {stack.last_text}".strip(), own_sign or sign))
                sign = None
            elif vocabulary.is_symbol(cell):
                sign = vocabulary.sign_of(cell)
            else:
                text = shown(cell)
                texts.append(LooseText(row, column, text))
                numbers += _number_in_text(table, texts[-1])
                label = _with_title(table, text, stack.first_text)
                stack = stack._replace(first_text=stack.first_text or text, last_text=text)
            stacks[column] = stack._replace(number=row.number, last_cell=cell)
    return numbers, texts


def _with_title(table: ItemTable, label: str, title: str) -> str:
    """A list of limits may have one title, such as "Limits", above the names of the resources."""
    is_listed = is_limit_label(title) and kind_of(label) is None and table.column_in(label) is not None
    return f"{label} {title}" if is_listed else label


def _number_in_text(table: ItemTable, loose: LooseText) -> Iterator[LooseNumber]:
    """A limit that shares a cell with its label."""
    row, column, text = loose
    if len(text) > _LONGEST_LABEL or is_figure(row.at(column + 1)):
        return
    found = _LABEL_AND_NUMBER.fullmatch(text)
    if not found and (found := _LABEL_THEN_NUMBER.fullmatch(text)):
        is_part_of_heading = table.column_in(text) != table.column_in(found[1])
        found = None if is_part_of_heading or vocabulary.is_year(found[2]) else found
    if found:
        label, (sign, number) = found[1].strip(), split_sign(found[2])
        is_number = (amount := amount_of(number)) and " " not in amount.unit  # and not "18 years old"
        if (sign or is_limit_label(label)) and table.is_only_a_label(label) and is_number:
            yield LooseNumber(row, column, number, label, sign)
