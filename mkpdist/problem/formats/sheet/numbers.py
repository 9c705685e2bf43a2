"""From the cells of the items and the limits to numbers: one decimal mark a sheet, and one unit a column."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats
from mkpdist.problem.formats.sheet.cells import CLOCK, Amount, Percent, amount_of, flag_of, is_dash, plain_numbers
from mkpdist.problem.formats.sheet.grid import Row, Unreadable
from mkpdist.problem.formats.sheet.table import Table
from mkpdist.problem.formats.sheet.units import (
    NO_UNIT,
    Unit,
    common_unit,
    converted,
    is_plausible_limit,
    meanings_of_bare,
    units_of,
)
from mkpdist.problem.formats.sheet.vocabulary import words_of
from mkpdist.problem.validation import first_unusable

# A spreadsheet keeps 15 digits of a double's 17. Subtraction in a formula can spoil a few more.
_KEPT_DIGITS = 15
_TYPED_DIGITS = 13  # a column whose numbers all come to no more than this was meant to hold decimals
_SURELY_TYPED_DIGITS = 9  # one random double in a million comes to this by chance
_CANCELLATION = 1e-13


class Figure(NamedTuple):
    """A number's cell, and its place for messages."""

    cell: Any
    where: str


def rough_numbers(table: Table, rows: Sequence[Row], columns: Sequence[int]) -> Floats:
    """A row of numbers for each row, good enough to tell sums from items. NaN where a cell holds none."""
    numbers = np.full((len(rows), len(columns)), np.nan)
    for position, column in enumerate(columns):
        cells = [row.at(column) for row in rows]
        if (plain := plain_numbers(cells)) is not None:
            numbers[:, position] = plain
            continue
        amounts = {k: amount for k, cell in enumerate(cells) if (amount := amount_of(cell))}
        shown_marks = (next(iter(it.by_mark)) for it in amounts.values() if len(it.by_mark) == 1)
        mark = table.options.decimal or next(shown_marks, table.grid.usual_mark or _grouping_mark(cells))
        units = units_of(list(amounts.values()))
        sizes = [amount.under(mark) * float(unit.size) for amount, unit in zip(amounts.values(), units, strict=True)]
        numbers[list(amounts), position] = sizes
    return np.where(abs(numbers) < 1e100, numbers, np.nan)


def _grouping_mark(cells: Sequence[Any]) -> str:
    """The mark under which 1.200 or 1,200 is twelve hundred."""
    return "comma" if any("." in cell for cell in cells if isinstance(cell, str)) else "point"


class NumberReader:
    """Reads the columns of the final items. `limits` has a say in the decimal mark."""

    def __init__(self, table: Table, items: Sequence[Row], columns: Sequence[int], limits: Iterable[Figure]) -> None:
        self._table, self._items = table, items
        self._cells = {column: [row.at(column) for row in items] for column in columns}
        self._plain = {column: plain_numbers(cells) for column, cells in self._cells.items()}
        self._mark = self._decimal_mark(limits)
        self.zeros: list[str] = []  # the cells that were empty

    def column(self, column: int, limits: Sequence[Figure] = ()) -> tuple[Floats, list[float]]:
        """The items' numbers and the limits, in one unit."""
        numbers, bounds = self._plain[column], [self._amount(*limit) for limit in limits]
        if numbers is not None and not any(bound.unit for bound in bounds):
            limit_numbers = [bound.under(self._mark) for bound in bounds]
        else:
            numbers, limit_numbers = self._in_one_unit(column, limits, bounds)
        together = np.append(numbers, limit_numbers)
        if flaw := first_unusable(together):
            places = [*(self._where(k, column) for k in range(len(numbers))), *(limit.where for limit in limits)]
            raise InputError(f"{places[flaw[0]]}: {flaw[1]}")
        together = self._without_noise(together, column)
        return together[: len(numbers)], together[len(numbers) :].tolist()

    def _where(self, item: int, column: int) -> str:
        return self._table.where(self._items[item], column)

    def _decimal_mark(self, limits: Iterable[Figure]) -> str | None:
        """A cell like 1,5 settles what 1,500 means in another."""
        witnesses: dict[str, Figure] = {}
        doubtful: list[Figure] = []

        def hear(cell: Any, where: Any) -> None:
            by_mark = amount.by_mark if isinstance(cell, str) and (amount := amount_of(cell)) else {}
            if len(by_mark) == 1 and next(iter(by_mark)) not in witnesses:
                witnesses[next(iter(by_mark))] = Figure(cell, where())
            elif len(set(by_mark.values())) > 1 and not doubtful:
                doubtful.append(Figure(cell, where()))

        for column, cells in self._cells.items():
            for item, cell in enumerate(cells):
                if isinstance(cell, str) and not cell.isdigit():
                    hear(cell, lambda item=item, column=column: self._where(item, column))
                    if self._plain[column] is not None and "." in cell:
                        break
        for limit in limits:
            hear(limit.cell, lambda limit=limit: limit.where)

        given = self._table.options.decimal
        mark = given or next(iter(witnesses), None)
        for other, (cell, where) in witnesses.items():
            if mark and other != mark:
                reason = f"as decimal={mark} says" if given else "like {!r} in {}".format(*witnesses[mark])
                raise InputError(f"{where}: expected a number with a decimal {mark}, {reason}, found {cell!r}")
        if mark or not doubtful:
            return mark
        cell, where = doubtful[0]
        if not self._table.grid.usual_mark:
            choices = (f"decimal={mark} for {number:g}" for mark, number in self._amount(cell, where).by_mark.items())
            raise InputError(f"{where}: {cell!r} is ambiguous; give {' or '.join(choices)}")
        if "," in cell:
            self._table.remark(f"{where}: took the comma in {cell!r} for thousands; else give decimal=comma")
        return self._table.grid.usual_mark

    def _amount(self, cell: Any, where: str) -> Amount:
        if amount := amount_of(cell):
            return amount
        found = "an empty cell" if cell == "" else cell if isinstance(cell, Unreadable) else f"{str(cell)!r:.40}"
        raise InputError(f"{where}: expected a number, found {found}")

    def _item_amounts(self, column: int) -> list[Amount]:
        """Among weights, an empty cell or a dash is 0. A column of yes and no, or of crosses, holds 1 and 0."""
        cells, amounts = self._cells[column], []
        is_profit = column == self._table.profit
        are_flags = not is_profit and all(flag_of(cell) is not None for cell in cells)
        for item, cell in enumerate(cells):
            if not (amount := amount_of(cell)):
                where = self._where(item, column)
                if is_dash(cell) or (cell == "" and not is_profit):
                    self.zeros.append(where)
                    cell = 0
                amount = self._amount(int(bool(flag_of(cell))) if are_flags else cell, where)
            amounts.append(amount)
        return amounts

    def _in_one_unit(self, column: int, limits: Sequence[Figure], bounds: list[Amount]) -> tuple[Floats, list[float]]:
        amounts = self._item_amounts(column) + bounds
        n, cells = len(self._items), self._cells[column] + [limit.cell for limit in limits]
        numbers, units = [amount.under(self._mark) for amount in amounts], units_of(amounts)

        def where(k: int) -> str:
            return self._where(k, column) if k < n else limits[k - n].where

        def clash(k: int, other: int) -> InputError:
            return InputError(
                f"{where(k)}: cannot tell how {str(cells[k])!r:.30} compares with {str(cells[other])!r:.30} in "
                f"{where(other)}; write the column and its limit in one unit"
            )

        if flaw := first_unusable(np.array(numbers)):
            raise InputError(f"{where(flaw[0])}: {flaw[1]}")
        with_unit = [k for k, unit in enumerate(units) if unit != NO_UNIT]
        with_currency = [k for k, amount in enumerate(amounts) if amount.currency]
        for k in with_unit:
            if units[k].dimension != units[with_unit[0]].dimension:
                raise clash(k, with_unit[0])
        for k in with_currency:
            if amounts[k].currency != amounts[with_currency[0]].currency:
                raise clash(k, with_currency[0])
        if not with_unit:
            return self._with_percentages_matched(cells, np.array(numbers[:n]), numbers[n:], limits)

        item_units = {units[k] for k in with_unit if k < n}
        common = common_unit([numbers[k] for k in with_unit], [units[k] for k in with_unit]) if item_units else None
        for k in range(n):
            if units[k] == NO_UNIT and numbers[k] and item_units:
                units[k] = self._unit_of_bare_item(column, amounts[k], item_units) or _raise(clash(k, with_unit[0]))
        weights = np.array([converted(numbers[k], units[k], common or NO_UNIT) for k in range(n)])
        limit_numbers = []
        for k in range(n, len(amounts)):
            meanings, is_certain = _meanings_of_limit(numbers[k], units[k], item_units, common)
            plausible = [number for number in meanings if is_certain or is_plausible_limit(number, weights)]
            if len(plausible) != 1:
                raise clash(k, next((item for item in range(n) if numbers[item]), 0))
            if len(meanings) > 1:
                self._table.remark(f"{where(k)}: took {str(cells[k])!r:.30} for {plausible[0]:.15g}")
            limit_numbers += plausible
        if common and common != NO_UNIT and {units[k].size for k in with_unit} != {common.size}:
            self._table.remark(f"{self._table.column_name(column)} is counted in {common.name}")
        return weights, limit_numbers

    def _unit_of_bare_item(self, column: int, amount: Amount, others: set[Unit]) -> Unit | None:
        """$500 among $60k is what it says. So is 35 among 60 h, if the heading has the unit too."""
        multiples = [unit for unit in others if unit.is_multiplier and unit.size > 1]
        if multiples and (amount.currency or len(multiples) > 1 or abs(amount.under(self._mark)) >= multiples[0].size):
            return NO_UNIT
        words = words_of(self._table.heading(column))
        in_heading = others & set(units_of([Amount({}, word) for word in words]))
        return next(iter(others)) if len(others) == 1 and in_heading and not multiples else None

    def _with_percentages_matched(
        self, cells: list[Any], weights: Floats, limits: list[float], figures: Sequence[Figure]
    ) -> tuple[Floats, list[float]]:
        """Under a workbook's percentages, someone may have typed 100 for 100%."""
        if any(isinstance(cell, Percent) for cell in cells[: len(weights)]):
            for k, (limit, (cell, where)) in enumerate(zip(limits, figures, strict=True)):
                is_too_large = limit > weights.sum() and not is_plausible_limit(limit, weights)
                if not isinstance(cell, Percent) and is_too_large and is_plausible_limit(limit / 100, weights):
                    limits[k] = limit / 100
                    self._table.remark(f"{where}: took {limit:g} for {limit:g}%")
        return weights, limits

    def _without_noise(self, numbers: Floats, column: int) -> Floats:
        """A workbook may hold 110.00000000000001 and show 110. Text shows every digit, so it is taken as written."""
        fractional = np.flatnonzero(numbers != np.rint(numbers))
        if not len(fractional) or (self._table.grid.sheet_name is None and len(numbers) > 10**4):
            return numbers
        held = numbers[fractional].tolist()
        meant = [_as_typed(number, _TYPED_DIGITS) for number in held]
        if None in meant:
            meant = [_as_typed(number, _SURELY_TYPED_DIGITS, tolerance=0) for number in held]
        cleaned = numbers.copy()
        cleaned[fractional] = [number if typed is None else typed for number, typed in zip(held, meant, strict=True)]
        if self._table.grid.sheet_name is not None:
            return cleaned
        if None not in meant and len(noisy := np.flatnonzero(cleaned != numbers)):
            name, number = self._table.column_name(column), numbers[noisy[0]].item()
            self._table.remark(f"{name} holds {number!r}, which counts as written, not as {cleaned[noisy[0]]:.15g}")
        return numbers


def _as_typed(number: float, digits: int, tolerance: float = _CANCELLATION) -> float | None:
    """The decimal of so many digits that the number is but for rounding errors, if there is one."""
    kept = float(f"{number:.{_KEPT_DIGITS}g}")
    if float(f"{number:.{digits}g}") == kept:
        return kept
    short = float(f"{number:.{_SURELY_TYPED_DIGITS}g}")
    return short if math.isclose(short, number, rel_tol=tolerance) else None


def _meanings_of_limit(
    number: float, unit: Unit, item_units: set[Unit], common: Unit | None
) -> tuple[set[float], bool]:
    """What a limit may come to in the items' unit, and whether that needs no check against their size."""
    if common is None:  # the items are bare numbers, perhaps in the limit's unit
        return {number, converted(number, unit, NO_UNIT)} if unit.is_multiplier else {number}, False
    names = {it.name for it in item_units}
    if unit != NO_UNIT:
        # 3:45 may be minutes and seconds, which only matters beside another way of writing time.
        return {converted(number, unit, common)}, CLOCK not in names
    meanings = {converted(number, meaning, common) for meaning in meanings_of_bare(item_units)}
    return meanings, len(meanings) == 1 and CLOCK not in names


def _raise(error: InputError) -> Unit:
    raise error
