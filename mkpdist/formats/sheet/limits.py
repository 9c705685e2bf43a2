"""The limits of a sheet, in rows under the resources, in headings or outside the table, and their directions.

Each number that belongs to no item is a limit, is shown to be none, or is refused.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, permutations
from typing import NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.sheet import vocabulary
from mkpdist.formats.sheet.cells import (
    amount_of,
    flag_of,
    has_digit,
    holds_limit,
    is_also_a_unit,
    is_dash,
    is_error,
    is_figure,
    is_plain_number,
    is_text,
    key_number,
    shown,
    split_sign,
)
from mkpdist.formats.sheet.items import SUM_REASON, Summaries
from mkpdist.formats.sheet.layout import ItemTable, LooseNumber, SortedRows
from mkpdist.formats.sheet.numbers import Figure, is_plausible_limit, is_ratio, rough_numbers
from mkpdist.formats.sheet.table import ROWS_SAMPLED, Row, quoted, ranges
from mkpdist.formats.sheet.vocabulary import SIGN_OF, UNCLEAR, RowKind, bare, direction_of, kind_of, mentions, sign_of
from mkpdist.problem.messages import listed

_SIDES = {"capacities": ("<=", "<", "=", None), "minimums": (">=", ">", "=")}
_IN_HEADING = re.compile(r"(?i)(?:[<>=≤≥]=?|[(\[,;] ?(?:max|min|at |not? |up to|limit|budget|capacity|exactly))[^)\]]*")
_CAPACITY_WORD = re.compile(r"(?i)^(?:limit|budget|capacity)")
_EXTREMES = ("max", "min", "maximum", "minimum")
_MOST_COMPARED = 10  # columns without a limit, among which ratios are sought
_MONEY_WORDS = ("budget", "available", "funds")  # "Budget for projects" does not count them
_CLOSING_MIN = re.compile(r"(?i)(?<!\w)min\W*$")
_SIGN_LABELS = ("sense", "sign", "direction", "relation", "constraint")


class Limit(NamedTuple):
    """`sign` is its direction. As a limit is found, that is what stands with the number itself, if anything does."""

    figure: Figure
    sign: str | None
    reference: str = ""  # what `skip=` takes to leave it out
    label: str = ""
    row: Row | None = None  # if it stands under its resource


Sides = dict[str, Limit]  # a resource's capacity and minimum, under the keys of `_SIDES`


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
        self.likely_items = [
            row for row in named if kind_of(table.name(row)) not in vocabulary.SUMMARIES
        ] or rows.valued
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

    # Rows

    def _take_labelled(self, row: Row) -> bool:
        table, label, kind = self._table, self._table.label(row), self._table.kind(row)
        if row.number in table.capacity_rows:
            self._take_row(row, label if direction_of(label) in SIGN_OF.values() else "capacity")
            return True
        is_alone = len(self._rows.figures) == 1 and not (self._rows.loose_numbers or table.options.capacities)
        if is_alone and kind in vocabulary.SUMMARIES and bare(label) in ("capacity", "available", "limit"):
            table.remark(f"took {table.row_name(row)} for the capacities")
            kind = RowKind.LIMIT
        may_be_item = self._is_among_items(row) and not table.is_labelled(row) and kind is not RowKind.SUM
        if kind is None or kind is RowKind.NEED or may_be_item or self._shows_extremes(row):
            return False
        if kind in vocabulary.SUMMARIES:
            table.leave_out(table.row_name(row), SUM_REASON)
        else:
            self._take_row(row, label)
        return True

    def _is_among_items(self, row: Row) -> bool:
        return self.likely_items[0] < row < self.likely_items[-1]

    def _shows_extremes(self, row: Row) -> bool:
        """A row "Max" beside another of limits may just show the greatest weights."""
        if bare(self._table.label(row)) not in _EXTREMES or not len(self._filled(row)) == len(self.numeric) > 1:
            return False
        has_rival = any(self._table.kind(other) is RowKind.LIMIT for other in self._rows.figures if other is not row)
        return has_rival and self._summaries(row).is_statistic(row)

    def _take_row(self, row: Row, label: str) -> None:
        table = self._table
        # A sign in a cell of its own, as in "Limit, >=, 85, 55", belongs to the label.
        cells = row.cells[table.first_column : max(table.columns, default=0) + 2]
        beside = (cell for k, cell in enumerate(cells, table.first_column) if sign_of(cell) and k not in self.numeric)
        label = " ".join([label, *(cell for cell in beside if cell not in label)]).strip()
        self.limit_rows.append(row)
        for column in table.columns:
            sign, number = split_sign(row.at(column))
            if vocabulary.means_no_limit(number):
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
        table, open_rows, flawed = self._table, list[Row](), list[Row]()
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
        is_on_top = row < self.likely_items[0] and row.at(table.names) in ("", table.header.at(table.names))
        if is_on_top and all(vocabulary.is_year(row.at(k)) for k in filled):
            return "years, which belong to the headings"
        if all(table.grid.summed(row, k).down for k in filled) and self.by_column:
            return SUM_REASON
        summaries, is_free = self._summaries(row), self.by_column.keys().isdisjoint(filled)
        is_remark = all(is_plain_number(self.likely_items[0].at(k)) > is_plain_number(row.at(k)) for k in filled)
        if is_remark and kind is None and not is_free and row > self.likely_items[-1]:
            return "text"
        if direction_of(table.label(row)) == ">=" or (kind is RowKind.NEED and is_free):
            return None  # a minimum may well equal the least weight, or what some selection comes to
        is_sum = summaries.is_total(row) or (kind is RowKind.LIMIT and summaries.is_statistic(row))
        is_selection = not table.label(row) and not is_free and summaries.is_sum_of_some(row)
        return SUM_REASON if is_sum or is_selection else None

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
        counts_items = mentions(number.label, vocabulary.COUNT_WORDS) and not mentions(number.label, _MONEY_WORDS)
        amount, is_limit = amount_of(number.cell), number.sign or kind is RowKind.LIMIT
        if not (is_limit and counts_items and table.is_only_a_label(number.label) and amount):
            return False
        count, sign = amount.under(None), number.sign or direction_of(number.label, vocabulary.COUNT_WORDS) or "<="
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
        is_above = number.row.number <= table.header.number
        lacking = self._lacking() if number.sign or kind or table.column_in(number.label) is not None else []
        if number.sign or kind is RowKind.LIMIT:
            is_only_a_label = table.is_only_a_label(number.label)
            is_remark = is_above or not is_plain_number(number.row.at(number.column))
            if self._repeats_limits(number):
                table.leave_out(name, "limits that the table has already")
            elif (column := self._only_match(number, lacking)) is not None:
                self._take_number(number, column)
            elif vocabulary.is_year(number.cell) or (is_above and not is_only_a_label) or (is_remark and not lacking):
                table.leave_out(name, "no limit of any resource")
            elif table.options.capacities is not None and is_only_a_label and not self.by_column:
                table.leave_out(name, "capacities= is given")
            else:
                choice = f"or give {table.capacities_advice(lacking)} {skip}; " if lacking else ""
                raise InputError(
                    f"{name} looks like a limit, but names no resource; put the resource's heading in its label; "
                    f"{choice}if it is no limit, give {skip}"
                )
        elif kind in vocabulary.SUMMARIES or table.grid.address(number.row, number.column) in table.grid.sum_formulas:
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
        is_repeated = table.holds_one_limit(column) and table.is_dense(column)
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
        is_beyond_doubt = (
            table.is_only_a_label(number.label) and not vocabulary.is_year(number.cell) and not self.by_column
        )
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


class Directions:
    """A sign with the number comes first, then a row of signs, the limit's label, and the column's heading."""

    def __init__(self, table: ItemTable, rows: SortedRows, resources: Sequence[int]) -> None:
        self._table, self._rows, self._resources = table, rows, resources
        self.sign_rows = [row for row in (*rows.worded, *rows.figures) if self._is_sign_row(row)]
        self._maximum_headings = {k for k in resources if mentions(table.heading(k), vocabulary.MAXIMUM_WORDS)}

    def _is_sign_row(self, row: Row) -> bool:
        """A row of units may hold "min" or "g" too. One that is labelled so may hold signs in unknown words."""
        cells, label = [row.at(k) for k in self._resources if row.at(k) != ""], self._table.label(row)
        if any(sign_of(cell) and not is_also_a_unit(cell) for cell in cells):
            return True
        if all(map(sign_of, cells)):
            return bool(cells) and mentions(label, (*_SIGN_LABELS, "type"))
        return mentions(label, _SIGN_LABELS) and len(set(cells)) > 1 and all(map(is_text, cells))

    def marked(self, column: int) -> str | None:
        """What a row of signs or the heading says beyond doubt."""
        sign = self._in_sign_row(column) or self._in_heading(self._table.heading(column), column, None)
        return sign if sign in SIGN_OF.values() else None

    def directed(self, column: int, limit: Limit) -> Limit:
        """The limit with its sign, UNCLEAR or None, and as its label the text that decided it."""
        heading, cell = self._table.heading(column), limit.figure.cell
        in_label, in_row = self._in_label(limit, heading), self._in_sign_row(column, limit.row)
        if limit.sign or (in_row and (in_row, in_label) != ("<=", ">=")):  # else the sign is that of another row
            return limit._replace(sign=limit.sign or in_row, label=f"the {self._table.grid.row_word} of signs")
        if in_label == ">=" and (kind_of(limit.label) is RowKind.NEED or vocabulary.other_words(limit.label)):
            self._table.remark(f"took {limit.label!r:.40} for a minimum; if it is none, write 'at most' in its place")
        if in_label not in (None, "<="):
            return limit._replace(sign=in_label)
        amount, weight = amount_of(cell), amount_of(self._rows.valued[0].at(column))
        unit = amount.unit if amount and not (weight and weight.unit) else ""
        is_minutes = unit == "min" and mentions(heading, vocabulary.TIME_WORDS)
        if not is_minutes and (direction_of(unit) or kind_of(unit) is RowKind.NEED):
            return limit._replace(sign=UNCLEAR, label=cell)
        below = [row.at(column) for row in self._rows.worded if column or len(row.cells) > 1]
        for text in (heading, *map(shown, filter(is_text, below))):
            if sign := self._in_heading(text, column, limit):
                if sign in (">=", "=") and mentions(text, ("min", "exact", "equal")):
                    self._table.remark(f"took {text!r:.40} to mean {sign} {cell}; else write the limit as '<= {cell}'")
                return limit._replace(sign=sign, label=text)
        for text in self._remarks_on(column, limit):  # prose gives no direction, but "Jobs is a minimum" casts a doubt
            if direction_of(text, vocabulary.words_of(f"{heading} {cell}")) == ">=":
                return limit._replace(sign=UNCLEAR, label=text)
        return limit._replace(sign=in_label)

    def _in_sign_row(self, column: int, limit_row: Row | None = None) -> str | None:
        table, here = self._table, limit_row.number if limit_row else 0
        rows = [row for row in self.sign_rows if is_text(row.at(column))]
        if not rows:
            return None
        row = min(rows, key=lambda row: (not sign_of(row.at(column)), abs(row.number - here)))
        sign = sign_of(row.at(column)) or UNCLEAR
        # "Used <= Available" is the usual order. The other way round, a sign may be meant either way.
        is_before_usage = not table.name(row) and table.kind(table.grid.row(row.number + 1)) in vocabulary.SUMMARIES
        is_reversed = here == row.number - 1 and is_before_usage and vocabulary.is_symbol(row.at(column))
        if not (limit_row and is_reversed) or sign == "=":
            return sign
        are_alike = len({sign_of(row.at(k)) for k in self._resources} - {None}) == 1
        return (
            sign.replace(">", "<") if are_alike and ("<" in sign or _is_capacity(table.label(limit_row))) else UNCLEAR
        )

    def _in_label(self, limit: Limit, heading: str) -> str | None:
        """A closing "(min)" may count minutes. It marks a minimum where another label says "max"."""
        label = re.sub(r"(?<=[\w)])\s*=$", "", limit.label if limit.row else limit.label.replace(heading, " "))
        stem = re.sub(r"(?i)(?<=\w) *[(\[]min\.?[)\]]$", "", label)
        if stem != label and kind_of(stem) is not RowKind.NEED:
            labels = [*map(self._table.label, self._rows.figures), *(it.label for it in self._rows.loose_numbers)]
            is_opposed = any(mentions(other, vocabulary.MAXIMUM_WORDS) for other in labels)
            if _is_capacity(stem) or (mentions(heading, vocabulary.TIME_WORDS) and not is_opposed):
                label = stem
            elif not is_opposed:
                return UNCLEAR
        said = direction_of(label, set(vocabulary.words_of(heading)) - set(SIGN_OF))
        return said or (">=" if kind_of(limit.label) is RowKind.NEED else None)

    def _in_heading(self, text: str, column: int, limit: Limit | None) -> str | None:
        """For the heading, or a text below it. A resource's name may hold any word, so less is made of one there."""
        heading, is_opposed = self._table.heading(column), bool(self._maximum_headings - {column})
        is_unit = is_also_a_unit(text) and not (is_opposed and text != heading)
        if is_unit or mentions(heading, vocabulary.TIME_WORDS):
            text = _CLOSING_MIN.sub("", text)
        cell = shown(limit.figure.cell) if limit else ""
        plain = re.sub(r"(?i)\b(?:target|goal)\b", "floor", text.replace(f" {cell}", " "))
        name = vocabulary.clauses_of(plain)[0]
        is_at_an_end = not SIGN_OF.keys().isdisjoint(name[:1] + name[-1:])
        said = direction_of(plain, name if is_at_an_end else (), is_heading=True)
        if (
            said == ">="
            and (_CLOSING_MIN.search(text) or not set(name).isdisjoint(vocabulary.MINIMUM_WORDS))
            and not is_opposed
        ):
            # Under "Available", "Min staff" may be the least that each item needs. Under "Limit" it hardly is.
            is_short = (
                name[:1] and name[0] in vocabulary.MINIMUM_WORDS and len(set(name) - set(vocabulary.NEUTRAL)) == 2
            )
            return ">=" if is_short and limit and not _is_capacity(limit.label) else UNCLEAR
        if said is None and mentions(text.partition("(")[2], ("required", "needed")):
            said = vocabulary.IN_PASSING if limit and _is_capacity(limit.label) else UNCLEAR
        if limit and (said == vocabulary.IN_PASSING or (said == UNCLEAR and text == heading and text.isalpha())):
            self._table.remark(f"took the limit of {text!r:.40} for a capacity; write a minimum as '>= {cell}'")
            return None
        is_pointer = vocabulary.words_of(text)[-1:] in (("lower",), ("above",))  # as in "Cost (above)"
        return UNCLEAR if is_pointer and said in (">=", ">") else said

    def _remarks_on(self, column: int, limit: Limit) -> list[str]:
        labels = " ".join(number.label for number in self._rows.loose_numbers)
        texts = [loose.text for loose in self._rows.loose_texts if loose.text not in labels]
        texts += map(shown, filter(is_text, limit.row.cells if limit.row else ()))
        return [text for text in texts if kind_of(text) is RowKind.LIMIT and self._table.column_in(text) == column]


def _is_capacity(label: str) -> bool:
    return mentions(label, vocabulary.CAPACITY_WORDS + vocabulary.MAXIMUM_WORDS)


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
    columns = map(table.column, given) if isinstance(given, dict) else resources
    by_column = dict(zip(columns, given.values() if isinstance(given, dict) else given, strict=True))
    if strays := [k for k in by_column if k not in resources or k in (table.profit, table.names)]:
        raise InputError(f"{key}= names {quoted([table.heading(k) for k in strays])}, which is no resource")
    return {column: limit for column, limit in by_column.items() if limit is not None}


def _given_for(table: ItemTable, directions: Directions, column: int, by_key: dict[str, dict[int, float]]) -> Sides:
    where = f"the limit given for {table.column_name(column)}"
    given = {key: Limit(Figure(it[column], where), _SIDES[key][0]) for key, it in by_key.items() if column in it}
    # A list stands for the row of limits, whose signs still hold.
    is_listed = isinstance(table.options.capacities, tuple) and list(given) == ["capacities"]
    if is_listed and (sign := directions.marked(column)):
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
