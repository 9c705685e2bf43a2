"""Whether each limit of a sheet is a capacity, a minimum or both, and whether the profits are to be high or low."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import amount_of, is_text, key_number
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.header import says_minimise, shown
from mkpdist.formats.sheet.limits import Limit
from mkpdist.formats.sheet.numbers import Figure
from mkpdist.formats.sheet.rows import Rows
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.vocabulary import (
    COST_WORDS,
    SUMMARIES,
    TIME_WORDS,
    Kind,
    bare,
    is_symbol,
    mentions,
    sign_of,
    words_of,
)

_AT_LEAST = ("atleast",)
_MINIMUM = ("minimum", "minimo", "mindest", "minimal")
_MAY_BE_MINIMUM = ("min", *_MINIMUM, "target", "goal", "floor")
_AT_MOST = ("max", "maximum", "atmost")
_SIGN_LABELS = ("sense", "sign", "type", "direction", "relation", "constraint")
_UNIT_LIKE_SIGNS = ("l", "g", "e", "min", "min.")  # litres, grams, minutes
_SIGN_AT_LEAST, _SIGN_AT_MOST = re.compile(r">[)\]]?$|>=|[≥⩾]"), re.compile(r"<=|[≤⩽]")
_SIGN_EXACTLY = re.compile(r"[(\[ ]==?[)\]]?$")
_MAXIMISE = re.compile(r"\bmaximi[sz]", re.IGNORECASE)


class Bounds(NamedTuple):
    """The limits of one resource. `is_stated` says that more than a default made the first a capacity."""

    capacity: Figure | None
    minimum: Figure | None
    is_stated: bool


class Senses:
    """A sign with the number comes first, then a row of signs, the limit's label, and the column's heading."""

    def __init__(self, table: Table, rows: Rows, resources: Sequence[int]) -> None:
        self._table, self._rows, self._resources = table, rows, resources
        self.sign_rows = [row for row in (*rows.worded, *rows.figures) if self._is_sign_row(row)]
        self._has_maximum_heading = any(mentions(table.heading(k), _AT_MOST) for k in resources)

    def _is_sign_row(self, row: Row) -> bool:
        """A row of units may hold "min" or "g" too."""
        cells = [row.at(k) for k in self._resources if row.at(k) != ""]
        if any(sign_of(cell) and cell.lower() not in _UNIT_LIKE_SIGNS for cell in cells):
            return True
        return bool(cells) and all(map(sign_of, cells)) and mentions(self._table.label(row), _SIGN_LABELS)

    def bounds(self, column: int, limits: Sequence[Limit], capacity: float | None, minimum: float | None) -> Bounds:
        """From the sheet's limits and those given by key, which replace them and settle any doubt."""
        table, given = self._table, {Kind.CAPACITY: capacity, Kind.MINIMUM: minimum}
        is_given = is_stated = capacity is not None or minimum is not None
        found: dict[Kind, Limit] = {}
        for limit in limits:
            sense = limit.sign or self._by_sign_row(column, limit) or self._by_words(column, limit)
            is_stated = is_stated or sense is not None
            if sense is None and (hint := self._hint_of_minimum(column, limit)):
                if not is_given:
                    raise self._may_be_minimum(column, limit, hint)
                continue
            for side in given if sense is Kind.EXACTLY else [sense or Kind.CAPACITY]:
                first = found.setdefault(side, limit)
                if given[side] is None and amount_of(first.figure.cell) != amount_of(limit.figure.cell):
                    raise self._given_twice(first, limit, side)
        if capacity is not None and minimum is None and not limits and self.marked_sense(column) is Kind.MINIMUM:
            raise InputError(
                f"{table.column_name(column)} is marked as having a minimum; "
                f"give it as minimums={{{table.key_name(column)}:{capacity:.15g}}}"
            )
        figures = {side: limit.figure for side, limit in found.items()}
        for side, number in given.items():
            if number is not None:
                figures[side] = Figure(number, f"the limit given for {table.column_name(column)}")
        return Bounds(figures.get(Kind.CAPACITY), figures.get(Kind.MINIMUM), is_stated)

    def marked_sense(self, column: int) -> Kind | None:
        """What a row of signs or the heading says beyond doubt."""
        signs = (sign_of(row.at(column)) for row in self.sign_rows)
        return next(filter(None, signs), None) or self._said_in(self._table.heading(column), column)

    def _by_sign_row(self, column: int, limit: Limit) -> Kind | None:
        table, here = self._table, limit.row.number if limit.row else 0
        rows = [row for row in self.sign_rows if sign_of(row.at(column))]
        if not rows:
            return None
        row = min(rows, key=lambda row: abs(row.number - here))
        sign = sign_of(row.at(column))
        if limit.kind is Kind.MINIMUM and sign is Kind.CAPACITY:
            return None  # the sign is that of another row
        # "Used <= Available" is the usual order. The other way round, a sign may be meant either way.
        is_reversed = (
            here == row.number - 1 and not table.name(row) and table.kind(table.grid.row(row.number + 1)) in SUMMARIES
        )
        if not is_reversed or sign is Kind.EXACTLY or not is_symbol(row.at(column)):
            return sign
        signs = {sign_of(row.at(k)) for k in self._resources} - {None}
        if signs == {Kind.CAPACITY} or (len(signs) == 1 and limit.kind is Kind.CAPACITY):
            return Kind.CAPACITY
        raise InputError(
            f"{table.where(row, column)}: the limit stands before its sign, which may then be meant either way; "
            "put the limits after the signs, or write each sign in its limit's cell, as in '>= 20'"
        )

    def _by_words(self, column: int, limit: Limit) -> Kind | None:
        if limit.kind in (Kind.MINIMUM, Kind.EXACTLY):
            return limit.kind
        heading, *others = self._texts_on(column)
        if sense := next(filter(None, (self._said_in(text, column) for text in (heading, *others))), None):
            return sense
        # Under "Available", "Min staff" may be the least that each item needs. Under "Limit" it hardly is.
        words = words_of(heading)
        is_minimum = limit.kind is Kind.LIMIT and len(words) > 1 and words[0] in ("min", *_MINIMUM)
        return Kind.MINIMUM if is_minimum else None

    def _texts_on(self, column: int) -> list[str]:
        """Its heading, and what rows of units or further headings have in the column."""
        cells = [row.at(column) for row in self._rows.worded if column or len(row.cells) > 1]
        return [self._table.heading(column), *map(shown, filter(is_text, cells))]

    def _said_in(self, text: str, column: int) -> Kind | None:
        in_brackets = " ".join(words_of(text)[len(words_of(bare(text))) :])
        if mentions(text, _AT_LEAST) or _SIGN_AT_LEAST.search(text) or mentions(in_brackets, _MINIMUM):
            return Kind.MINIMUM
        if mentions(text, ("exactly",)) or in_brackets in ("exact", "equal") or _SIGN_EXACTLY.search(text):
            return Kind.EXACTLY
        if mentions(in_brackets, _AT_MOST) or mentions(text, ("atmost",)) or _SIGN_AT_MOST.search(text):
            return Kind.CAPACITY
        is_opposed = self._has_maximum_heading and not mentions(self._table.heading(column), _AT_MOST)
        if is_opposed and mentions(text, ("min", *_MINIMUM)) and not self._counts_minutes(text, column):
            return Kind.MINIMUM
        return None

    def _counts_minutes(self, text: str, column: int) -> bool:
        heading = self._table.heading(column)
        return words_of(text)[-1:] == ("min",) and (mentions(heading, TIME_WORDS) or words_of(heading) == ("min",))

    def _hint_of_minimum(self, column: int, limit: Limit) -> str | None:
        """A text that may make the limit a minimum, though it may mean minutes, or the least that an item needs."""
        heading, *others = self._texts_on(column)
        unit_rows = [row for row in self._rows.worded if sum(map(is_text, row.cells[1:])) > 1]
        units = {row.at(column) for row in unit_rows} & {"min", "min."}
        for row in self._rows.worded:  # a row of signs in words that are not known
            cells = {row.at(k) for k in self._resources}
            is_of_signs = row in self.sign_rows or (len(cells) > 1 and mentions(self._table.name(row), _SIGN_LABELS))
            if is_of_signs and is_text(row.at(column)):
                return shown(row.at(column))
        for text in (heading, *(other for other in others if other not in units)):
            if mentions(text, _MAY_BE_MINIMUM) and not self._counts_minutes(text, column):
                return text
        if mentions(heading.partition("(")[2], ("required", "needed")):
            return heading
        cell, weight = str(limit.figure.cell), amount_of(self._rows.valued[0].at(column))
        if (
            mentions(cell, ("min",))
            and not (weight and weight.unit)
            and not mentions(heading, (*TIME_WORDS, "minutes"))
        ):
            return cell
        labels = " ".join(number.label for number in self._rows.loose_numbers)
        notes = [loose.text for loose in self._rows.loose_texts if loose.text not in labels]
        notes += map(shown, filter(is_text, limit.row.cells if limit.row else ()))
        about_minimums = (text for text in notes if mentions(text, _AT_LEAST + _MINIMUM))
        return next((text for text in about_minimums if self._table.column_in(text) == column), None)

    def _may_be_minimum(self, column: int, limit: Limit, hint: str) -> InputError:
        entry = f"{{{self._table.key_name(column)}:{key_number(limit.figure.cell)}}}"
        return InputError(
            f"{hint!r:.60} suggests that {limit.figure.where} may be a minimum; "
            f"if it is, give minimums={entry}; if it is a capacity, capacities={entry}"
        )

    def _given_twice(self, first: Limit, second: Limit, side: Kind) -> InputError:
        choices = " or ".join(self._table.advice("skip", [limit.reference]) for limit in (first, second))
        what = "the capacity" if side is Kind.CAPACITY else "the minimum"
        return InputError(f"{first.figure.where} and {second.figure.where} both give {what}; give {choices}")

    def objective(self) -> str:
        """Either "max" or "min"."""
        table, heading = self._table, self._table.heading(self._table.profit)
        if table.options.sense:
            return table.options.sense
        words = [row.at(table.profit) for row in self.sign_rows if str(row.at(table.profit)).isalpha()]
        if says_minimise(heading) or Kind.MINIMUM in map(sign_of, words):
            return "min"
        for row, column, text in self._rows.loose_texts:
            opens_with_goal = "".join(words_of(text)[:1]).startswith(("minimi", "objective", "goal"))
            is_of_profits = opens_with_goal or mentions(text, words_of(heading))
            if is_of_profits and says_minimise(text) and not _MAXIMISE.search(text):
                where = table.grid.cell_name(row, column)
                raise InputError(f"{where} speaks of minimising; give sense=min or sense=max")
        if mentions(heading, COST_WORDS):
            table.remark(f"{table.column_name(table.profit)} is maximised; for the least total, give sense=min")
        return "max"
