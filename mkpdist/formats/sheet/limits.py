"""The limits of a sheet: in rows under the resources, in headings, and in cells outside the table.

Each number that belongs to no item is a limit, is shown to be none, or is refused.
"""

import math
import re
from collections import defaultdict
from itertools import groupby, permutations

import numpy as np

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
    split_sign,
)
from mkpdist.formats.sheet.directions import UNCLEAR, Directions, Limit, direction_of
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.items import SUM_REASON, Summaries
from mkpdist.formats.sheet.layout import ItemTable, LooseNumber, SortedRows
from mkpdist.formats.sheet.numbers import Figure, is_plausible_limit, is_ratio, rough_numbers
from mkpdist.formats.sheet.table import ROWS_SAMPLED, quoted, ranges
from mkpdist.formats.sheet.vocabulary import (
    COUNT_WORDS,
    SIGN_OF,
    SUMMARIES,
    RowKind,
    bare,
    is_year,
    kind_of,
    means_no_limit,
    mentions,
    sign_of,
)
from mkpdist.problem.messages import listed

Sides = dict[str, Limit]  # a resource's capacity and minimum, under the keys of `_SIDES`

_SIDES = {"capacities": ("<=", "<", "=", None), "minimums": (">=", ">", "=")}
_IN_HEADING = re.compile(r"(?i)(?:[<>=≤≥]=?|[(\[,;] ?(?:max|min|at |not? |up to|limit|budget|capacity|exactly))[^)\]]*")
_CAPACITY_WORD = re.compile(r"(?i)^(?:limit|budget|capacity)")
_EXTREMES = ("max", "min", "maximum", "minimum")
_MOST_COMPARED = 10  # columns without a limit, among which ratios are sought
_MONEY_WORDS = ("budget", "available", "funds")  # "Budget for projects" does not count them


class Limits:
    """What is labelled beyond doubt is taken first, as it narrows down what the rest can be."""

    def __init__(self, table: ItemTable, rows: SortedRows) -> None:
        self.by_column: dict[int, list[Limit]] = defaultdict(list)
        self.count: list[int | None] = [None, None]  # the least and the most items
        self.limit_rows: list[Row] = []
        self.unlimited: set[int] = set()  # the columns whose limit is "none"
        self._table, self._rows = table, rows
        named = [row for row in rows.valued if table.names is None or table.name(row)]
        # The true items are known only once the resources are, which takes the limits.
        self.likely_items = [row for row in named if kind_of(table.name(row)) not in SUMMARIES] or rows.valued
        self.numeric = [k for k in table.columns if any(is_figure(row.at(k)) for row in self.likely_items)]
        unclear = [row for row in rows.figures if not self._take_labelled(row)]
        self._take_headings()
        unnamed = [number for number in rows.loose_numbers if not self._take_named(number)]
        self._settle_rows(unclear)
        if strays := [number for number in unnamed if not self._settle_unnamed(number)]:
            cause = "; a cell that holds the separator needs quotes" if table.grid.usual_mark else ""
            cells = sorted((it.column, it.row.number, table.grid.cell_reference(it.row, it.column)) for it in strays)
            columns = ([cell[1:] for cell in column] for _, column in groupby(cells, lambda cell: cell[0]))
            skip = table.advice("skip", (span for column in columns for span in ranges(column)))
            raise InputError(f"{self._name(strays[0])}: found a number with no label or heading{cause}; give {skip}")

    # SortedRows

    def _take_labelled(self, row: Row) -> bool:
        table, label, kind = self._table, self._table.label(row), self._table.kind(row)
        if row.number in table.capacity_rows:
            self._take_row(row, label if direction_of(label) in SIGN_OF.values() else "capacity")
            return True
        is_alone = len(self._rows.figures) == 1 and not (self._rows.loose_numbers or table.options.capacities)
        if is_alone and kind in SUMMARIES and bare(label) in ("capacity", "available", "limit"):
            table.remark(f"took {table.row_name(row)} for the capacities")
            kind = RowKind.LIMIT
        may_be_item = self._is_among_items(row) and not table.is_labelled(row) and kind is not RowKind.SUM
        if kind is None or kind is RowKind.NEED or may_be_item or self._shows_extremes(row):
            return False
        if kind in SUMMARIES:
            table.leave_out(table.row_name(row), SUM_REASON)
        else:
            self._take_row(row, label)
        return True

    def _is_among_items(self, row: Row) -> bool:
        return self.likely_items[0].number < row.number < self.likely_items[-1].number

    def _shows_extremes(self, row: Row) -> bool:
        """A row "Max" beside another of limits may just show the greatest weights."""
        if bare(self._table.label(row)) not in _EXTREMES or not len(self._filled(row)) == len(self.numeric) > 1:
            return False
        has_rival = any(self._table.kind(other) is RowKind.LIMIT for other in self._rows.figures if other is not row)
        return has_rival and self._summaries(row).is_statistic(row)

    def _take_row(self, row: Row, label: str) -> None:
        table = self._table
        # A sign in a cell of its own, as in "Limit, >=, 85, 55", belongs to the label.
        beside = (
            row.at(k) for k in range(table.first_column, max(table.columns, default=0) + 2) if k not in self.numeric
        )
        label = " ".join([label, *(cell for cell in beside if sign_of(cell) and cell not in label)]).strip()
        self.limit_rows.append(row)
        for column in table.columns:
            sign, number = split_sign(row.at(column))
            if means_no_limit(number):
                self.unlimited.add(column)
            elif self._is_meant_as_limit(number, column):
                figure = Figure(number, table.where(row, column))
                self.by_column[column].append(Limit(figure, sign, table.grid.row_reference(row), label, row))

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
        return is_under_numbers and self._table.is_dense(column) and not self._table.is_only_a_label(str(cell))

    def _take_headings(self) -> None:
        """As in "Cost (max 85)"."""
        table = self._table
        for column in self.numeric:
            if column not in self.by_column and (found := _IN_HEADING.search(table.heading(column))):
                sign, number = split_sign(_CAPACITY_WORD.sub("<=", found[0].lstrip("([,; ")))
                if sign and amount_of(number) and not mentions(table.heading(column)[: found.start()], ("not", "no")):
                    figure = Figure(number, table.where(table.header, column))
                    self.by_column[column].append(Limit(figure, sign, table.grid.column_reference(column)))

    def _settle_rows(self, rows: list[Row]) -> None:
        """Those whose labels do not tell. Their numbers may, once the other limits are known."""
        table, open_rows, flawed = self._table, [], []
        for row in rows:
            if reason := self._why_no_limits(row):
                table.leave_out(table.row_name(row), reason)
            else:
                (flawed if self._is_among_items(row) else open_rows).append(row)
        for row in open_rows:
            filled, label, kind = self._filled(row), table.label(row), table.kind(row)
            is_free = self.by_column.keys().isdisjoint(filled)
            if is_free and any(all(sign_of(signs.at(k)) for k in filled) for signs in self._rows.worded):
                self._take_row(row, "")
            elif is_free and kind is RowKind.NEED and (self.by_column or table.options.sense == "min"):
                self._take_row(row, label)
            elif is_free and kind is None and len(open_rows) == 1 and self._looks_like_capacities(row):
                self._take_row(row, label)
                table.remark(f"took {table.row_name(row)} for the capacities")
            elif kind is None and row.number < table.header.number and (not is_free or table.options.capacities):
                table.leave_out(table.row_name(row), "above the headings, and not labelled as limits")
            elif kind is RowKind.NEED or bare(label) in _EXTREMES:
                minimums = ",".join(f"{table.key_name(k)}:{key_number(row.at(k))}" for k in filled)
                skip = table.advice_for_rows("skip", [row])
                choices = [f"if it does, give minimums={{{minimums}}} {skip}", *self._as_capacities(row)]
                raise InputError(f"{table.row_name(row)} may hold minimums; {'; '.join(choices)}; else {skip}")
            else:
                flawed.append(row)
        if flawed:
            flawed += self._rows.lacking_profit(table, self.likely_items)
            choices = self._as_capacities(flawed[0]) if open_rows == flawed[:1] == flawed else []
            raise table.no_numbers([(row, table.profit) for row in flawed], *choices)

    def _as_capacities(self, row: Row) -> list[str]:
        is_free = self.by_column.keys().isdisjoint(self._filled(row))
        return [f"if it holds capacities, give capacity_row={self._table.grid.row_reference(row)}"] * is_free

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
        if all(table.grid.summed(row, k).down for k in filled) and self.by_column:
            return SUM_REASON
        summaries, is_free = self._summaries(row), self.by_column.keys().isdisjoint(filled)
        is_remark = not any(is_plain_number(row.at(k)) for k in filled) and row.number > self.likely_items[-1].number
        if (
            is_remark
            and kind is None
            and not is_free
            and all(is_plain_number(self.likely_items[0].at(k)) for k in filled)
        ):
            return "text"
        if direction_of(table.label(row)) == ">=" or (kind is RowKind.NEED and is_free):
            return None  # a minimum may well equal the least weight, or what some selection comes to
        is_sum = summaries.is_total(row) or (kind is RowKind.LIMIT and summaries.is_statistic(row))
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

    # Numbers outside the table

    def _take_named(self, number: LooseNumber) -> bool:
        """Takes a number whose label says both that it is a limit and of what. False for any other."""
        table, kind, column = self._table, kind_of(number.label), self._table.column_in(number.label)
        if column is not None and (number.sign or kind in (RowKind.LIMIT, RowKind.NEED)):
            self._take_number(number, column)
            return True
        counts_items = mentions(number.label, COUNT_WORDS) and not mentions(number.label, _MONEY_WORDS)
        amount = amount_of(number.cell)
        if not (
            (number.sign or kind is RowKind.LIMIT) and counts_items and table.is_only_a_label(number.label) and amount
        ):
            return False
        count, sign = amount.under(None), number.sign or direction_of(number.label, COUNT_WORDS) or "<="
        if amount.unit or amount.currency or count % 1 or not 0 <= count <= len(self.likely_items):
            return False
        if sign not in SIGN_OF.values() or (sign, count) == ("<", 0):
            raise InputError(f"{self._name(number)} is unclear; give count=[LEAST,MOST] {self._skip(number)}")
        if "<" not in sign:
            self.count[0] = int(count) + (sign == ">")
        if ">" not in sign:
            self.count[1] = int(count) - (sign == "<")
        table.remark(f"took {self._name(number)} for a limit on the number of items")
        return True

    def _settle_unnamed(self, number: LooseNumber) -> bool:
        """False for a number that has no label at all, and may have slipped out of the table."""
        table, kind, name, skip = self._table, kind_of(number.label), self._name(number), self._skip(number)
        is_above, lacking = (
            number.row.number <= table.header.number,
            self._lacking() if number.label or number.sign else [],
        )
        if number.sign or kind is RowKind.LIMIT:
            is_only_a_label = table.is_only_a_label(number.label)
            is_remark = is_above or not is_plain_number(number.row.at(number.column))
            if self._repeats_limits(number):
                table.leave_out(name, "limits that the table has already")
            elif (column := self._only_match(number, lacking)) is not None:
                self._take_number(number, column)
            elif is_year(number.cell) or (is_above and not is_only_a_label) or (is_remark and not lacking):
                table.leave_out(name, "no limit of any resource")
            elif table.options.capacities is not None and is_only_a_label and not self.by_column:
                table.leave_out(name, "capacities= is given")
            else:
                choice = f"or give {table.capacities_advice(lacking)} {skip}; " if lacking else ""
                raise InputError(
                    f"{name} looks like a limit, but names no resource; put the resource's heading in its label; "
                    f"{choice}if it is no limit, give {skip}"
                )
        elif kind in SUMMARIES or table.grid.address(number.row, number.column) in table.grid.sum_formulas:
            table.leave_out(name, SUM_REASON)
        elif table.column_in(number.label) in lacking and not table.options.capacities:
            raise InputError(
                f"{name} may be a limit; if it is, give {table.capacities_advice(lacking)}; if not, {skip}"
            )
        elif number.label or is_above or not is_plain_number(number.cell):
            table.leave_out(name, "outside the table, and not labelled as limits")
        else:
            return False
        return True

    def _name(self, number: LooseNumber) -> str:
        cell = self._table.grid.cell_name(number.row, number.column)
        return f"{cell} ({number.label:.40})" if number.label else cell

    def _reference(self, number: LooseNumber) -> str:
        """That of its column, if it is repeated there for each item."""
        table, column = self._table, number.column
        is_repeated = (
            table.heading(column) and table.is_dense(column) and column not in {*table.settled, *table.columns}
        )
        return table.grid.column_reference(column) if is_repeated else table.grid.cell_reference(number.row, column)

    def _skip(self, number: LooseNumber) -> str:
        return self._table.advice("skip", [self._reference(number)])

    def _take_number(self, number: LooseNumber, column: int) -> None:
        figure = Figure(number.cell, self._name(number))
        self.by_column[column].append(Limit(figure, number.sign, self._reference(number), number.label))

    def _lacking(self) -> list[int]:
        """The columns of weights that have no limit yet."""
        table, items, chosen = self._table, self.likely_items, self._table.options.resource_columns
        columns = self.numeric if chosen is None else map(table.column, chosen)
        lacking = [k for k in columns if k not in self.by_column and not table.holds_flags(k, items)]
        lacking = [k for k in lacking if k > table.profit or not table.counts_up(k)] or lacking
        if not 1 < len(lacking) <= _MOST_COMPARED:
            return lacking
        # Of two columns whose product is the profits, the ratio has the longer numbers.
        profits, *numbers = rough_numbers(table, items[:ROWS_SAMPLED], [table.profit, *lacking]).T
        digits = [len(str(own.tolist())) for own in numbers]
        pairs = permutations(range(len(lacking)), 2)
        ratios = {a for a, b in pairs if digits[a] > digits[b] and is_ratio(numbers[a], profits, numbers[b])}
        return [column for position, column in enumerate(lacking) if position not in ratios]

    def _only_match(self, number: LooseNumber, lacking: list[int]) -> int | None:
        """The one column that a limit such as "Budget" can be meant for."""
        table, items, amount = self._table, self.likely_items, amount_of(number.cell)
        if len(lacking) > 1 or self.by_column:  # a column of percentages or durations then needs no limit
            has_unit = bool(amount and amount.unit)
            lacking = [k for k in lacking if any(is_plain_number(row.at(k)) for row in items) != has_unit]
        if len(lacking) != 1 or table.options.capacities is not None:
            return None
        is_beyond_doubt = table.is_only_a_label(number.label) and not is_year(number.cell) and not self.by_column
        if is_beyond_doubt or not amount or amount.unit:
            return lacking[0]
        weights = rough_numbers(table, items, lacking)[:, 0]
        return lacking[0] if is_plausible_limit(amount.under(table.options.decimal), np.nan_to_num(weights)) else None

    def _repeats_limits(self, number: LooseNumber) -> bool:
        """One of those in the table's own rows, or their sum, as a total budget does."""
        amounts = [amount_of(limit.figure.cell) for both in self.by_column.values() for limit in both if limit.row]
        known = [amount.under(None) for amount in amounts if amount]
        amount = amount_of(number.cell)
        return bool(known and amount and any(math.isclose(amount.under(None), it) for it in (*known, sum(known))))


def settled_limits(table: ItemTable, limits: Limits, directions: Directions, resources: list[int]) -> dict[int, Sides]:
    """The capacity and the minimum of each resource. Those given by key replace the sheet's, and settle a doubt."""
    by_key = {key: _given_limits(table, key, resources) for key in _SIDES}
    settled, unclear = {}, {}
    for column in resources:
        found, given = limits.by_column.get(column, []), _given_for(table, directions, column, by_key)
        if not found and "minimums" not in given and directions.marked(column) in (">=", ">"):
            entry = f"{table.key_name(column)}:{key_number(by_key['capacities'].get(column))}"
            raise InputError(f"{table.column_name(column)} is marked as having a minimum; give minimums={{{entry}}}")
        directed = [directions.directed(column, limit) for limit in found]
        doubts, stated = [limit for limit in directed if limit.sign == UNCLEAR], dict[str, Limit]()
        for key, signs in _SIDES.items():
            for limit in (limit for limit in directed if limit.sign in signs):
                first = stated.setdefault(key, limit)
                if key not in given and amount_of(first.figure.cell) != amount_of(limit.figure.cell):
                    both = f"{first.figure.where} and {limit.figure.where}"
                    choices = " or ".join(table.advice("skip", [it.reference]) for it in (first, limit))
                    raise InputError(f"{both} both give the same limit; give {choices}")
        if len(doubts) > len(given.keys() - stated.keys()):
            unclear[column] = doubts[0]
        settled[column] = stated | given
    if unclear:
        raise _unclear_direction(table, unclear, settled, by_key)
    if lacking := [k for k in resources if not settled[k] and k not in limits.unlimited]:
        names = listed(map(table.column_name, lacking))
        raise InputError(f"expected a capacity for {names}, found none; give {table.capacities_advice(lacking)}")
    return settled


def _given_limits(table: ItemTable, key: str, resources: list[int]) -> dict[int, float]:
    """What `capacities=` or `minimums=` gives for each column."""
    given = getattr(table.options, key) or {}
    if isinstance(given, tuple) and len(given) != len(resources):
        names = quoted([table.heading(k) for k in resources])
        raise InputError(f"expected {len(resources)} {key}, for {names}; got {len(given)}")
    by_column = (
        {table.column(name): given[name] for name in given}
        if isinstance(given, dict)
        else dict(zip(resources, given, strict=True))
    )
    if strays := [k for k in by_column if k not in resources or k in (table.profit, table.names)]:
        raise InputError(f"{key}= names {quoted([table.heading(k) for k in strays])}, which is no resource")
    return {column: limit for column, limit in by_column.items() if limit is not None}


def _given_for(table: ItemTable, directions: Directions, column: int, by_key: dict[str, dict[int, float]]) -> Sides:
    where = f"the limit given for {table.column_name(column)}"
    given = {key: Limit(Figure(it[column], where), _SIDES[key][0]) for key, it in by_key.items() if column in it}
    # A list stands for the row of limits, whose signs still hold.
    if (
        isinstance(table.options.capacities, tuple)
        and list(given) == ["capacities"]
        and (sign := directions.marked(column))
    ):
        return {key: given["capacities"]._replace(sign=sign) for key, signs in _SIDES.items() if sign in signs}
    return given


def _unclear_direction(
    table: ItemTable, unclear: dict[int, Limit], settled: dict[int, Sides], by_key: dict[str, dict[int, float]]
) -> InputError:
    """One key settles all the limits on which one label casts its doubt."""
    first = next(iter(unclear.values()))
    alike = {column: limit.figure.cell for column, limit in unclear.items() if limit.label == first.label}
    choices = []
    for key, meaning in (("capacities", "at most"), ("minimums", "at least")):
        if not any(key in settled[column] for column in alike):
            entries = (f"{table.key_name(k)}:{key_number(cell)}" for k, cell in (by_key[key] | alike).items())
            choices.append(f"for {meaning}, give {key}={{{','.join(entries)}}}")
    advice = "; ".join(choices) or f"to leave it out, give {table.advice('skip', [first.reference])}"
    return InputError(f"{first.label!r:.60} leaves the direction of {first.figure.where} unclear; {advice}")
