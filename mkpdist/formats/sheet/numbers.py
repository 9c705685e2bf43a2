"""From the cells of the items and the limits to numbers: one decimal mark a sheet, and one unit a column."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import CLOCK, Amount, Percent, amount_of, described, flag_of, is_text, plain_numbers
from mkpdist.formats.sheet.table import Row, SheetTable
from mkpdist.formats.sheet.vocabulary import words_of
from mkpdist.problem.arrays import Floats
from mkpdist.problem.scaling import as_decimals
from mkpdist.problem.validation import first_unusable

Place = Callable[[], str]  # names a cell, which is too slow to do for all of them

_SUMMABLE = 1e100  # larger numbers are refused later, and would overflow on the way
_CHECKED_FOR_NOISE = 100  # of a column of text, since it only gets a note
_SHOWN_RATIO = 0.01  # how far a ratio may be rounded
_ROOMIEST = 10  # no one sets a limit at more than this many times what all the items take together
_KEPT_DIGITS = 15
_TYPED_DIGITS = 13  # a column whose numbers all come to no more than this was meant to hold decimals
_SURELY_TYPED_DIGITS = 9  # one random double in a million comes to this by chance
_CANCELLATION = 1e-13  # subtraction spoils more digits than the last two, as in 100.1 - 100
_FEW_PLACES, _SMALL = 6, 1e7  # a number within both has at most _TYPED_DIGITS, which is quick to see


class Figure(NamedTuple):
    """A number's cell, and its place for messages."""

    cell: Any
    where: str


class Measure(NamedTuple):
    """`size` is in the smallest unit of the `dimension`. A multiplier such as k or % has no dimension."""

    name: str
    dimension: str
    size: Fraction

    @property
    def is_multiplier(self) -> bool:
        return not self.dimension


def _units(dimension: str, sizes: Mapping[str, int | Fraction]) -> dict[str, Measure]:
    """Each key lists the spellings of one unit, its name first."""
    return {
        spelling: Measure(spellings.split()[0], dimension, Fraction(size))
        for spellings, size in sizes.items()
        for spelling in spellings.split()
    }


NO_UNIT = Measure("", "", Fraction(1))
_MULTIPLIERS: dict[str, int | Fraction] = {
    "% percent pct": Fraction(1, 100),
    "k thousand tsd": 10**3,
    "million mn mio mln": 10**6,
    "billion bn mrd": 10**9,
}
# Days and weeks are left out: whether they are of the calendar or of work, no sheet says.
_TIME = {"hours h hr hour std stunden heure hora": 3600, "minutes min minute minuten": 60, "seconds s sec second": 1}
_MASS = {"t tonne": 10**9, "kg kilo kilogram": 10**6, "g gram": 10**3, "mg": 1}
_KNOWN = {"": NO_UNIT} | _units("", _MULTIPLIERS) | _units("time", _TIME) | _units("mass", _MASS)
_KNOWN[CLOCK] = Measure(CLOCK, "time", Fraction(1))
_AFTER_A_CURRENCY = {"t": "k", "m": "million", "mm": "million", "b": "billion"}


class Entry(NamedTuple):
    """A limit, or all the cells of a column that hold the same: `times` counts them, and `where` names the first."""

    cell: Any
    number: float
    unit: Measure
    currency: str
    where: Place
    times: int


def rough_numbers(table: SheetTable, rows: Sequence[Row], columns: Sequence[int]) -> Floats:
    """A row of numbers for each row, good enough to tell sums from items. NaN where a cell holds none."""
    numbers = np.full((len(rows), len(columns)), np.nan)
    for position, column in enumerate(columns):
        cells = [row.at(column) for row in rows]
        plain = plain_numbers(cells)
        if plain is not None and (table.grid.usual_mark or not any(str(cell)[-4:-3] == "." for cell in cells)):
            numbers[:, position] = plain
            continue
        amounts = {k: amount for k, cell in enumerate(cells) if (amount := amount_of(cell))}
        shown_marks = (next(iter(it.by_mark)) for it in amounts.values() if len(it.by_mark) == 1)
        mark = table.options.decimal or next(shown_marks, table.grid.usual_mark or _grouping_mark(cells))
        units = units_of(list(amounts.values()))
        sizes = [amount.under(mark) * float(unit.size) for amount, unit in zip(amounts.values(), units, strict=True)]
        numbers[list(amounts), position] = sizes
    return np.where(abs(numbers) < _SUMMABLE, numbers, np.nan)


def is_ratio(own: Floats, above: Floats, below: Floats) -> bool:
    """Whether `own` is `above` per `below`, or per thousand or the like, as far as a sheet shows it."""
    with np.errstate(all="ignore"):
        ratios = above / below
        ratios *= 10 ** np.rint(np.log10(abs(own).sum() / abs(ratios).sum()))
    rounding = min(np.ptp(own) / 10, 0.05 if (own == own.round(1)).all() else _SHOWN_RATIO)
    return len(own) > 2 and bool(np.isfinite(ratios).all()) and np.allclose(own, ratios, _SHOWN_RATIO, rounding)


def _grouping_mark(cells: Sequence[Any]) -> str:
    """The mark under which 1.200 or 1,200 is twelve hundred."""
    return "comma" if any("." in cell for cell in cells if isinstance(cell, str)) else "point"


class NumberReader:
    """Reads the columns of the final items. The limits have a say in the decimal mark."""

    def __init__(
        self, table: SheetTable, items: Sequence[Row], columns: Iterable[int], limits: Iterable[Figure] = ()
    ) -> None:
        self._table, self._items = table, items
        self._cells = {column: [row.at(column) for row in items] for column in columns}
        self._plain = {column: plain_numbers(cells) for column, cells in self._cells.items()}
        self._mark = self._decimal_mark([*self._cells_with_marks(), *map(_placed, limits)])

    def gaps(self, column: int) -> list[int]:
        """The items whose cell holds no number. A column of yes and no, or of crosses, holds 1 and 0."""
        cells = self._cells[column]
        if self._plain[column] is not None:
            return []
        words = {cell for cell in set(cells) if not amount_of(cell)}
        if any(map(is_text, words)) and all(flag_of(cell) is not None for cell in set(cells)):
            return []
        return [item for item, cell in enumerate(cells) if cell in words]

    def column(self, column: int, limits: Sequence[Figure] = ()) -> tuple[Floats, list[float]]:
        """The items' numbers and the limits, in one unit. A cell among the `gaps` comes out as 0."""
        n, weights = len(self._items), self._plain[column]
        limit_amounts = [_amount(limit) for limit in limits]

        def place(k: int) -> Place:
            return self._place(k, column) if k < n else _placed(limits[k - n])[1]

        if weights is not None and self._mark != "comma" and not any(amount.unit for amount in limit_amounts):
            numbers = np.append(weights, [amount.under(self._mark) for amount in limit_amounts])
        else:
            # Each different cell is read once. Its type counts, as a workbook's percentages have their own.
            cells, firsts = self._cells[column], dict[tuple[type, Any], int]()
            first_alike = [firsts.setdefault((type(cell), cell), item) for item, cell in enumerate(cells)]
            positions, times = [*firsts.values(), *range(n, n + len(limits))], Counter(first_alike)
            cells = cells + [limit.cell for limit in limits]
            amounts = [amount_of(cells[k]) or Amount({"": float(bool(flag_of(cells[k])))}) for k in positions]
            entries = [
                Entry(cells[k], amount.under(self._mark), unit, amount.currency, place(k), times[k])
                for k, amount, unit in zip(positions, amounts, units_of(amounts), strict=True)
            ]
            _refuse_unusable(np.array([entry.number for entry in entries]), lambda k: entries[k].where)
            sizes, limit_sizes = _in_one_unit(self._table, column, entries[: len(firsts)], entries[len(firsts) :])
            numbers = np.append(sizes[np.searchsorted(positions, first_alike)], limit_sizes)
        _refuse_unusable(numbers, place)
        if self._table.grid.sheet_name is not None:
            numbers = _without_noise(numbers)
        else:
            self._note_noise(numbers[:_CHECKED_FOR_NOISE], place)
        return numbers[:n], numbers[n:].tolist()

    def _place(self, item: int, column: int) -> Place:
        return partial(self._table.where, self._items[item], column)

    def _cells_with_marks(self) -> Iterator[tuple[Any, Place]]:
        """In a plain column, the first cell whose point cannot stand for thousands speaks for all."""
        for column, cells in self._cells.items():
            for item, cell in enumerate(cells):
                if isinstance(cell, str) and ("." in cell or "," in cell or not cell.isascii()):
                    yield cell, self._place(item, column)
                    if self._plain[column] is not None and cell[-4:-3] != ".":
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
                first, its_place = witnesses.get(mark, (cell, place))
                reason = f"as decimal={mark} says" if given else f"like {first!r} in {its_place()}"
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

    def _note_noise(self, numbers: Floats, place: Callable[[int], Place]) -> None:
        """Text shows every digit, so it is taken as written."""
        cleaned = _without_noise(numbers)
        for k in np.flatnonzero(cleaned != numbers)[:1].tolist():
            self._table.remark(f"{place(k)()}: {numbers[k].item()!r} counts as written, and not as {cleaned[k]:.15g}")


def just_within(limit: float, sign: str, weights: Floats) -> float:
    """For a sign < or >, the limit that allows the very same sums of these weights with <= or >=."""
    if scaled := as_decimals(weights):
        steps = Fraction(repr(limit)) * scaled.factor
        within = Fraction(math.ceil(steps) - 1 if sign == "<" else math.floor(steps) + 1) / scaled.factor
        if Fraction(repr(float(within))) == within:
            return float(within)
    raise InputError(f"the numbers have too many digits for {sign} to be kept exactly; use {sign}= instead")


def _placed(figure: Figure) -> tuple[Any, Place]:
    return figure.cell, lambda: figure.where


def _amount(limit: Figure) -> Amount:
    if amount := amount_of(limit.cell):
        return amount
    raise InputError(f"{limit.where}: expected a number, found {described(limit.cell)}")


def _refuse_unusable(numbers: Floats, place: Callable[[int], Place]) -> None:
    if flaw := first_unusable(numbers):
        raise InputError(f"{place(flaw[0])()}: {flaw[1]}")


# One unit for a column and its limits


def _in_one_unit(table: SheetTable, column: int, items: list[Entry], limits: list[Entry]) -> tuple[Floats, list[float]]:
    times = [entry.times for entry in items]
    with_unit = [entry for entry in items + limits if entry.unit != NO_UNIT]
    _refuse_mixture(with_unit, lambda entry: entry.unit.dimension)
    _refuse_mixture([entry for entry in items + limits if entry.currency], lambda entry: entry.currency)
    if not with_unit:
        weights = np.array([entry.number for entry in items])
        if not any(isinstance(entry.cell, Percent) for entry in items):
            return weights, [limit.number for limit in limits]
        return weights, [_under_percentages(table, limit, weights.repeat(times)) for limit in limits]

    item_units = {entry.unit for entry in items} - {NO_UNIT}
    common = NO_UNIT
    if item_units:
        items = _with_bare_items_settled(table.heading(column), items, item_units)
        common = _common_unit([entry.number for entry in with_unit], [entry.unit for entry in with_unit])
    if common != NO_UNIT and any(entry.unit.size != common.size for entry in with_unit):
        table.remark(f"{table.column_name(column)} is counted in {common.name}")
    weights = np.array([_converted(entry.number, entry.unit, common) for entry in items])
    numbers = []
    for limit in limits:
        meanings, is_certain = _meanings_of_limit(limit, item_units, common)
        plausible = [number for number in meanings if is_certain or is_plausible_limit(number, weights.repeat(times))]
        if len(plausible) != 1:
            raise _clash(limit, next((entry for entry in items if entry.number), items[0]))
        if len(meanings) > 1:
            table.remark(f"{limit.where()}: took {str(limit.cell)!r:.30} for {plausible[0]:.15g}")
        numbers += plausible
    return weights, numbers


def _clash(entry: Entry, other: Entry) -> InputError:
    return InputError(
        f"{entry.where()}: cannot tell how {str(entry.cell)!r:.30} compares with {str(other.cell)!r:.30} in "
        f"{other.where()}; write the column and its limit in one unit"
    )


def _refuse_mixture(entries: Sequence[Entry], kind_of: Callable[[Entry], str]) -> None:
    for entry in entries:
        if kind_of(entry) != kind_of(entries[0]):
            raise _clash(entry, entries[0])


def _with_bare_items_settled(heading: str, items: list[Entry], units: set[Measure]) -> list[Entry]:
    """$500 among $60k is what it says. 35 among 60 h is in hours, if most cells or the heading have that unit."""
    marked = [entry for entry in items if entry.unit != NO_UNIT]
    bare = [entry for entry in items if entry.unit == NO_UNIT and entry.number]
    multiples = [unit for unit in units if unit.is_multiplier and unit.size > 1]
    unit = marked[0].unit
    is_in_heading = unit in units_of([Amount({}, word) for word in words_of(heading)])
    is_most_common = sum(entry.times for entry in marked) > sum(entry.times for entry in bare)
    is_usual = is_most_common and not unit.is_multiplier and unit.name != CLOCK
    if len(units) == 1 and not multiples and (is_in_heading or is_usual):
        return [entry._replace(unit=unit) for entry in items]
    for entry in bare:
        if not (multiples and (entry.currency or len(multiples) > 1 or abs(entry.number) >= multiples[0].size)):
            raise _clash(entry, marked[0])
    return items


def _meanings_of_limit(limit: Entry, item_units: set[Measure], common: Measure) -> tuple[set[float], bool]:
    """What a limit may come to in the items' unit, and whether that needs no check against their size."""
    number, unit = limit.number, limit.unit
    if not item_units:  # the items are bare numbers, perhaps in the limit's unit
        if unit.name == CLOCK:
            return {_converted(number, unit, hours) for hours in _meanings_of_bare([unit])}, False
        return {number, _converted(number, unit, NO_UNIT)} if unit.is_multiplier else {number}, False
    # 3:45 may be minutes and seconds, which only matters beside another way of writing time.
    is_mixed_clock = any(it.name == CLOCK for it in item_units) and unit.name != CLOCK
    meanings = {_converted(number, it, common) for it in (_meanings_of_bare(item_units) if unit == NO_UNIT else [unit])}
    return meanings, len(meanings) == 1 and not is_mixed_clock


def _under_percentages(table: SheetTable, limit: Entry, weights: Floats) -> float:
    """Under a workbook's percentages, someone may have typed 100 for 100%."""
    is_too_large = limit.number > weights.sum() and not is_plausible_limit(limit.number, weights)
    if isinstance(limit.cell, Percent) or not is_too_large or not is_plausible_limit(limit.number / 100, weights):
        return limit.number
    table.remark(f"{limit.where()}: took {limit.number:g} for {limit.number:g}%")
    return limit.number / 100


def units_of(amounts: Sequence[Amount]) -> list[Measure]:
    """An unknown unit is a dimension of its own. What "m" stands for shows from the column's other cells."""
    spellings = {amount.unit for amount in amounts}
    is_money = any(amount.currency for amount in amounts) or not spellings.isdisjoint(("k", "K"))
    known = dict(_KNOWN)
    if is_money:
        known |= {short: _KNOWN[name] for short, name in _AFTER_A_CURRENCY.items()}
    elif not spellings.isdisjoint(("h", "hr", "hrs", CLOCK)):
        known["m"] = _KNOWN["min"]

    def unit(spelling: str) -> Measure:
        name = "million" if spelling == "M" else spelling.casefold()
        singular = name.removesuffix("s") if len(name) > 2 else name
        return known.get(name) or known.get(singular) or Measure(name, singular, Fraction(1))

    by_spelling = {spelling: unit(spelling) for spelling in spellings}
    return [by_spelling[amount.unit] for amount in amounts]


def _common_unit(numbers: Sequence[float], units: Sequence[Measure]) -> Measure:
    """The unit in which a column of one dimension is given: its own, or the largest in which all are decimals."""
    if all(unit.is_multiplier for unit in units):
        return NO_UNIT
    if len({unit.size for unit in units}) == 1 and units[0].name != CLOCK:
        return units[0]
    if units[0].dimension != "time":
        return min(units, key=lambda unit: unit.size)
    of_its_kind = [unit for unit in _KNOWN.values() if unit.dimension == units[0].dimension and unit.name != CLOCK]
    smallest = [Fraction(repr(number)) * unit.size for number, unit in zip(numbers, units, strict=True)]
    # An hour has a factor 9 and a minute a factor 3, which no decimal can hold.
    return next(unit for unit in of_its_kind if all((size / unit.size).denominator % 3 for size in smallest))


def _converted(number: float, unit: Measure, to: Measure) -> float:
    """Exactly: 1.1k is 1100, where floats would make it 1100.0000000000002."""
    return number if unit.size == to.size else float(Fraction(repr(number)) * unit.size / to.size)


def _meanings_of_bare(number_units: Collection[Measure]) -> set[Measure]:
    """What a number without a unit may be in, beside these."""
    meanings = {_KNOWN["h"] if unit.name == CLOCK else unit for unit in number_units}
    return meanings | {NO_UNIT} if all(unit.is_multiplier for unit in meanings) else meanings


def is_plausible_limit(limit: float, weights: Floats) -> bool:
    """Whether a limit is of the size that people set for such weights."""
    sizes = abs(weights[weights != 0])
    if not limit or not len(sizes):
        return True
    median = np.sort(sizes)[(len(sizes) - 1) // 2]
    return bool(median <= abs(limit) <= _ROOMIEST * sizes.sum())


# Rounding errors of formulas


def _without_noise(numbers: Floats) -> Floats:
    """A spreadsheet keeps 15 digits, so it shows 110.00000000000001 as 110, and means it.

    Where the column holds true fractions such as a third, only what is surely noise goes.
    """
    is_short = (numbers == np.rint(numbers)) | ((numbers == numbers.round(_FEW_PLACES)) & (abs(numbers) < _SMALL))
    held = numbers[~is_short].tolist()
    if all(_as_typed(number, _TYPED_DIGITS, _CANCELLATION) for number in held):
        meant = [_as_typed(number, _TYPED_DIGITS, _CANCELLATION) for number in held]
    else:
        meant = [_as_typed(number, _SURELY_TYPED_DIGITS, 0) or number for number in held]
    cleaned = numbers.copy()
    cleaned[~is_short] = meant
    return cleaned


def _as_typed(number: float, digits: int, tolerance: float) -> float | None:
    """The decimal of so many digits that the number is but for rounding errors, if there is one."""
    kept = float(f"{number:.{_KEPT_DIGITS}g}")
    if float(f"{number:.{digits}g}") == kept:
        return kept
    short = float(f"{number:.{_SURELY_TYPED_DIGITS}g}")
    return short if math.isclose(short, number, rel_tol=tolerance) else None
