"""The limits of a sheet in rows under the resources, and in headings."""

import re
from collections import defaultdict
from typing import NamedTuple

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import (
    amount_of,
    flag_of,
    has_digit,
    holds_limit,
    is_dash,
    is_error,
    is_figure,
    is_plain_number,
    is_text,
    key_number,
)
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.numbers import Figure
from mkpdist.formats.sheet.rows import Rows
from mkpdist.formats.sheet.sums import SUM_REASON, Summaries
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.units import is_plausible_limit
from mkpdist.formats.sheet.vocabulary import (
    LIMITS,
    SUMMARIES,
    Kind,
    bare,
    is_year,
    kind_of,
    means_no_limit,
    sign_of,
    split_sign,
)

_IN_HEADING = re.compile(r"(?i)(?:[<>=≤≥]=?|[(\[,;] ?(?:max|min|at |limit|budget|capacity|exactly))[^)\]]*")
_CAPACITY_WORD = re.compile(r"(?i)^(?:limit|budget|capacity)")
_EXTREMES = ("max", "min", "maximum", "minimum")


class Limit(NamedTuple):
    """`kind` is what its label says. `sign` is what stands with the number itself, and overrules all else."""

    figure: Figure
    reference: str  # what `skip=` takes to leave it out
    kind: Kind
    sign: Kind | None = None
    row: Row | None = None  # if it stands under its resource


class Limits:
    """Gathers the limits, and accounts for every row that has numbers under the resources and no profit."""

    def __init__(self, table: Table, rows: Rows) -> None:
        self.by_column: dict[int, list[Limit]] = defaultdict(list)
        self.count: list[int | None] = [None, None]  # the least and the most items
        self.limit_rows: list[Row] = []
        self.unlimited: set[int] = set()  # the columns whose limit is "none"
        self._table, self._rows = table, rows
        named = [row for row in rows.valued if table.names is None or table.name(row)]
        # The true items are known only once the resources are, which takes the limits.
        self.likely_items = [row for row in named if kind_of(table.name(row)) not in SUMMARIES] or rows.valued
        self.numeric = [k for k in table.columns if any(is_figure(row.at(k)) for row in self.likely_items)]
        self._unclear = [row for row in rows.figures if not self._take_labelled(row)]
        self._take_headings()

    def _take_labelled(self, row: Row) -> bool:
        table, kind = self._table, self._table.kind(row)
        if row.number in table.capacity_rows:
            self._take_row(row, kind if kind in LIMITS else Kind.LIMIT)
            return True
        may_be_item = self._is_among_items(row) and not table.is_labelled(row) and kind is not Kind.SUM
        if kind is None or kind is Kind.NEED or may_be_item or self._shows_extremes(row):
            return False
        if kind in SUMMARIES:
            table.leave_out(table.row_name(row), SUM_REASON)
        else:
            self._take_row(row, kind)
        return True

    def _is_among_items(self, row: Row) -> bool:
        return self.likely_items[0].number < row.number < self.likely_items[-1].number

    def _shows_extremes(self, row: Row) -> bool:
        """A row "Max" beside another of limits may just show the greatest weights."""
        if bare(self._table.label(row)) not in _EXTREMES or not len(self._filled(row)) == len(self.numeric) > 1:
            return False
        has_rival = any(self._table.kind(other) in LIMITS for other in self._rows.figures if other is not row)
        return has_rival and self._summaries(row).is_statistic(row)

    def _take_row(self, row: Row, kind: Kind) -> None:
        table = self._table
        self.limit_rows.append(row)
        for column in table.columns:
            sign, number = split_sign(row.at(column))
            if means_no_limit(number):
                self.unlimited.add(column)
            elif self._is_meant_as_limit(number, column):
                figure = Figure(number, table.where(row, column))
                self.by_column[column].append(Limit(figure, table.grid.row_reference(row), kind, sign, row))

    def _is_meant_as_limit(self, cell: object, column: int) -> bool:
        """Under numbers, even ones like "~60", text is a limit that cannot be read. Under words, it is a remark."""
        if is_plain_number(cell) or is_error(cell):
            return True
        if cell == "" or is_dash(cell):
            return False
        weights = [weight for row in self.likely_items if (weight := row.at(column)) != "" and not is_dash(weight)]
        is_under_numbers = 2 * sum(has_digit(weight) or is_error(weight) for weight in weights) > len(weights)
        if has_digit(cell):
            has_words = any(map(str.isalpha, str(cell)))
            return is_under_numbers or not has_words or all(flag_of(weight) is not None for weight in weights)
        return is_under_numbers and self._table.is_dense(column) and kind_of(str(cell)) is None

    def _take_headings(self) -> None:
        """As in "Cost (max 85)"."""
        table = self._table
        for column in self.numeric:
            if column not in self.by_column and (found := _IN_HEADING.search(table.heading(column))):
                sign, number = split_sign(_CAPACITY_WORD.sub("<=", found[0].lstrip("([,; ")))
                if sign and amount_of(number):
                    figure = Figure(number, table.where(table.header, column))
                    self.by_column[column].append(Limit(figure, table.grid.column_reference(column), sign, sign))

    def settle_unclear_rows(self) -> None:
        """Those whose labels do not tell. Their numbers may, once the other limits are known."""
        table, open_rows = self._table, []
        for row in self._unclear:
            if reason := self._why_no_limits(row):
                table.leave_out(table.row_name(row), reason)
            elif self._is_among_items(row):
                raise self._refusal(row, may_be_capacities=False)
            else:
                open_rows.append(row)
        for row in open_rows:
            filled, kind = self._filled(row), table.kind(row)
            is_free = self.by_column.keys().isdisjoint(filled)
            if is_free and any(all(sign_of(signs.at(k)) for k in filled) for signs in self._rows.worded):
                self._take_row(row, Kind.LIMIT)
            elif is_free and kind is Kind.NEED and (self.by_column or table.options.sense == "min"):
                self._take_row(row, Kind.MINIMUM)
            elif is_free and kind is None and len(open_rows) == 1 and self._looks_like_capacities(row):
                self._take_row(row, Kind.LIMIT)
                table.remark(f"took {table.row_name(row)} for the capacities")
            elif kind is None and row.number < table.header.number and (not is_free or table.options.capacities):
                table.leave_out(table.row_name(row), "above the headings, and not labelled as limits")
            else:
                raise self._refusal(row, may_be_capacities=is_free)

    def _filled(self, row: Row) -> list[int]:
        return [k for k in self._table.columns if holds_limit(row.at(k))]

    def _summaries(self, row: Row) -> Summaries:
        limited = [k for k in self._filled(row) if k in self.by_column]
        weighty = [k for k in self._filled(row) if not self._table.holds_flags(k, self.likely_items)]
        return Summaries(self._table, self.likely_items, limited or weighty or self._filled(row))

    def _why_no_limits(self, row: Row) -> str | None:
        table, filled, kind = self._table, self._filled(row), self._table.kind(row)
        is_second_heading = row.number < self.likely_items[0].number and row.at(table.names) in (
            "",
            table.header.at(table.names),
        )
        if is_second_heading and all(is_year(row.at(k)) for k in filled):
            return "years, which belong to the headings"
        if all(table.grid.sum_formulas.get((row.number, k)) == "down" for k in filled) and self.by_column:
            return SUM_REASON
        summaries, is_free = self._summaries(row), self.by_column.keys().isdisjoint(filled)
        if kind is Kind.MINIMUM or (kind is Kind.NEED and is_free):
            return None  # a minimum may well equal the least weight, or what some selection comes to
        is_sum = summaries.is_total(row) or (kind is Kind.CAPACITY and summaries.is_statistic(row))
        return (
            SUM_REASON if is_sum or (not table.label(row) and not is_free and summaries.is_sum_of_some(row)) else None
        )

    def _looks_like_capacities(self, row: Row) -> bool:
        """And not like an item whose profit is missing."""
        if is_text(row.at(self._table.profit)) or self._table.options.capacities is not None:
            return False
        summaries = self._summaries(row)
        limits, weights = summaries.numbers_of(row), summaries.numbers
        are_mostly_large = 2 * (limits > weights.max(axis=0)).sum() >= len(limits)
        return are_mostly_large and all(map(is_plausible_limit, limits, weights.T))

    def _refusal(self, row: Row, *, may_be_capacities: bool) -> InputError:
        table, profit = self._table, row.at(self._table.profit)
        skip = table.advice_for_rows("skip", [row])
        choices = [f"if it holds capacities, give capacity_row={table.grid.row_reference(row)}"] * may_be_capacities
        choices.append(f"to leave the {table.grid.row_word} out, give {skip}")
        if table.kind(row) in (Kind.NEED, Kind.MINIMUM):
            minimums = ",".join(f"{table.key_name(k)}:{key_number(row.at(k))}" for k in self._filled(row)[:8])
            cause = f"{table.row_name(row)} may hold minimums; if it does, give minimums={{{minimums}}} {skip}"
        else:
            found = "an empty cell" if profit == "" else f"{str(profit)!r:.40}"
            cause = f"{table.where(row, table.profit)}: expected a number, found {found}"
        return InputError("; ".join([cause, *choices]))
