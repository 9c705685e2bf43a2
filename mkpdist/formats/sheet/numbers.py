"""From the cells of the items and the limits to numbers: one decimal mark a sheet, and one unit a column."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import Amount, amount_of, flag_of, is_dash, plain_numbers
from mkpdist.formats.sheet.grid import Row, Unreadable
from mkpdist.formats.sheet.noise import without_noise
from mkpdist.formats.sheet.one_unit import Entry, in_one_unit
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.units import units_of
from mkpdist.problem.arrays import Floats
from mkpdist.problem.validation import first_unusable

Place = Callable[[], str]  # names a cell, which is too slow to do for all of them

_SUMMABLE = 1e100  # larger numbers are refused later, and would overflow on the way
_CHECKED_FOR_NOISE = 100  # of a column of text, since it only gets a note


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
    return np.where(abs(numbers) < _SUMMABLE, numbers, np.nan)


def _grouping_mark(cells: Sequence[Any]) -> str:
    """The mark under which 1.200 or 1,200 is twelve hundred."""
    return "comma" if any("." in cell for cell in cells if isinstance(cell, str)) else "point"


class NumberReader:
    """Reads the columns of the final items. The limits have a say in the decimal mark."""

    def __init__(self, table: Table, items: Sequence[Row], columns: Sequence[int], limits: Iterable[Figure]) -> None:
        self._table, self._items = table, items
        self._cells = {column: [row.at(column) for row in items] for column in columns}
        self._plain = {column: plain_numbers(cells) for column, cells in self._cells.items()}
        self._mark = self._decimal_mark([*self._cells_with_marks(), *map(_placed, limits)])
        self.zeros: list[Place] = []  # the cells that were empty

    def column(self, column: int, limits: Sequence[Figure] = ()) -> tuple[Floats, list[float]]:
        """The items' numbers and the limits, in one unit."""
        n, weights = len(self._items), self._plain[column]
        limit_amounts = [_amount(*_placed(limit)) for limit in limits]

        def place(k: int) -> Place:
            return self._place(k, column) if k < n else _placed(limits[k - n])[1]

        if weights is not None and not any(amount.unit for amount in limit_amounts):
            numbers = np.append(weights, [amount.under(self._mark) for amount in limit_amounts])
        else:
            cells = self._cells[column] + [limit.cell for limit in limits]
            amounts = self._item_amounts(column) + limit_amounts
            entries = [
                Entry(cell, amount.under(self._mark), unit, amount.currency, place(k))
                for k, (cell, amount, unit) in enumerate(zip(cells, amounts, units_of(amounts), strict=True))
            ]
            _refuse_unusable(np.array([entry.number for entry in entries]), place)
            numbers = np.append(*in_one_unit(self._table, column, entries[:n], entries[n:]))
        _refuse_unusable(numbers, place)
        if self._table.grid.sheet_name is not None:
            numbers = without_noise(numbers)
        else:
            self._note_noise(numbers[:_CHECKED_FOR_NOISE], place)
        return numbers[:n], numbers[n:].tolist()

    def _place(self, item: int, column: int) -> Place:
        return partial(self._table.where, self._items[item], column)

    def _cells_with_marks(self) -> Iterator[tuple[Any, Place]]:
        """In a plain column, the first cell with a point speaks for all."""
        for column, cells in self._cells.items():
            for item, cell in enumerate(cells):
                if isinstance(cell, str) and ("." in cell or "," in cell or not cell.isascii()):
                    yield cell, self._place(item, column)
                    if self._plain[column] is not None:
                        break

    def _decimal_mark(self, cells: list[tuple[Any, Place]]) -> str | None:
        """A cell like 1,5 settles what 1,500 means in another."""
        witnesses: dict[str, tuple[Any, Place]] = {}
        doubtful = None
        for cell, place in cells:
            by_mark = amount.by_mark if (amount := amount_of(cell)) else {}
            if len(by_mark) == 1:
                witnesses.setdefault(next(iter(by_mark)), (cell, place))
            elif not doubtful and isinstance(cell, str) and len(set(by_mark.values())) > 1:
                doubtful = cell, place, by_mark
        given, usual = self._table.options.decimal, self._table.grid.usual_mark
        mark = given or next(iter(witnesses), None)
        for other, (cell, place) in witnesses.items():
            if mark and other != mark:
                reason = (
                    f"as decimal={mark} says" if given else f"like {witnesses[mark][0]!r} in {witnesses[mark][1]()}"
                )
                raise InputError(f"{place()}: expected a number with a decimal {mark}, {reason}, found {cell!r:.40}")
        if mark or not doubtful:
            return mark
        cell, place, by_mark = doubtful
        if not usual:
            choices = " or ".join(f"decimal={mark} for {number:g}" for mark, number in by_mark.items())
            raise InputError(f"{place()}: {cell!r} is ambiguous; give {choices}")
        if "," in cell:
            self._table.remark(f"{place()}: took the comma in {cell!r} for thousands; else give decimal=comma")
        return usual

    def _item_amounts(self, column: int) -> list[Amount]:
        """Among weights, an empty cell or a dash is 0. A column of yes and no, or of crosses, holds 1 and 0."""
        cells, amounts = self._cells[column], []
        is_profit = column == self._table.profit
        are_flags = not is_profit and all(flag_of(cell) is not None for cell in cells)
        for item, cell in enumerate(cells):
            if not (amount := amount_of(cell)):
                if is_dash(cell) or (cell == "" and not is_profit):
                    self.zeros.append(self._place(item, column))
                    cell = 0
                amount = _amount(int(bool(flag_of(cell))) if are_flags else cell, self._place(item, column))
            amounts.append(amount)
        return amounts

    def _note_noise(self, numbers: Floats, place: Callable[[int], Place]) -> None:
        """Text shows every digit, so it is taken as written."""
        cleaned = without_noise(numbers)
        for k in np.flatnonzero(cleaned != numbers)[:1].tolist():
            self._table.remark(f"{place(k)()}: {numbers[k].item()!r} counts as written, and not as {cleaned[k]:.15g}")


def _placed(figure: Figure) -> tuple[Any, Place]:
    return figure.cell, lambda: figure.where


def _amount(cell: Any, place: Place) -> Amount:
    if amount := amount_of(cell):
        return amount
    found = "an empty cell" if cell == "" else cell if isinstance(cell, Unreadable) else f"{str(cell)!r:.40}"
    raise InputError(f"{place()}: expected a number, found {found}")


def _refuse_unusable(numbers: Floats, place: Callable[[int], Place]) -> None:
    if flaw := first_unusable(numbers):
        raise InputError(f"{place(flaw[0])()}: {flaw[1]}")
