"""The units that cells are written in, and how they compare."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mkpdist.formats.sheet.cells import CLOCK, Amount
from mkpdist.problem.arrays import Floats

_ROOMIEST = 10  # no one sets a limit at more than this many times what all the items take together


class Unit(NamedTuple):
    """`size` is in the smallest unit of the `dimension`. A multiplier such as k or % has no dimension."""

    name: str
    dimension: str
    size: Fraction

    @property
    def is_multiplier(self) -> bool:
        return not self.dimension


def _units(dimension: str, sizes: Mapping[str, int | Fraction]) -> dict[str, Unit]:
    """Each key lists the spellings of one unit, its name first."""
    return {
        spelling: Unit(spellings.split()[0], dimension, Fraction(size))
        for spellings, size in sizes.items()
        for spelling in spellings.split()
    }


NO_UNIT = Unit("", "", Fraction(1))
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
_KNOWN[CLOCK] = Unit(CLOCK, "time", Fraction(1))
_AFTER_A_CURRENCY = {"t": "k", "m": "million", "mm": "million", "b": "billion"}


def units_of(amounts: Sequence[Amount]) -> list[Unit]:
    """An unknown unit is a dimension of its own. What "m" stands for shows from the column's other cells."""
    spellings = {amount.unit for amount in amounts}
    is_money = any(amount.currency for amount in amounts) or not spellings.isdisjoint(("k", "K"))
    known = dict(_KNOWN)
    if is_money:
        known |= {short: _KNOWN[name] for short, name in _AFTER_A_CURRENCY.items()}
    elif not spellings.isdisjoint(("h", "hr", "hrs", CLOCK)):
        known["m"] = _KNOWN["min"]

    def unit(spelling: str) -> Unit:
        name = "million" if spelling == "M" else spelling.casefold()
        singular = name.removesuffix("s") if len(name) > 2 else name
        return known.get(name) or known.get(singular) or Unit(name, singular, Fraction(1))

    by_spelling = {spelling: unit(spelling) for spelling in spellings}
    return [by_spelling[amount.unit] for amount in amounts]


def common_unit(numbers: Sequence[float], units: Sequence[Unit]) -> Unit:
    """The unit in which a column of one dimension is given: its own, or the largest in which all are decimals."""
    if all(unit.is_multiplier for unit in units):
        return NO_UNIT
    if len({unit.size for unit in units}) == 1 and units[0].name != CLOCK:
        return units[0]
    if units[0].dimension != "time":
        return min(units, key=lambda unit: unit.size)
    ladder = [unit for unit in _KNOWN.values() if unit.dimension == units[0].dimension and unit.name != CLOCK]
    smallest = [Fraction(repr(number)) * unit.size for number, unit in zip(numbers, units, strict=True)]
    # An hour has a factor 9 and a minute a factor 3, which no decimal can hold.
    return next(unit for unit in ladder if all((size / unit.size).denominator % 3 for size in smallest))


def converted(number: float, unit: Unit, to: Unit) -> float:
    """Exactly: 1.1k is 1100, where floats would make it 1100.0000000000002."""
    return number if unit.size == to.size else float(Fraction(repr(number)) * unit.size / to.size)


def meanings_of_bare(number_units: Collection[Unit]) -> set[Unit]:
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
