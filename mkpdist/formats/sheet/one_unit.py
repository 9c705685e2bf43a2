"""Bringing a column and its limits to one unit, or refusing them if that takes a guess."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import CLOCK, Amount, Percent
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.units import (
    NO_UNIT,
    Unit,
    common_unit,
    converted,
    is_plausible_limit,
    meanings_of_bare,
    units_of,
)
from mkpdist.formats.sheet.vocabulary import words_of
from mkpdist.problem.arrays import Floats


class Entry(NamedTuple):
    """A cell of the column, or one of its limits."""

    cell: Any
    number: float
    unit: Unit
    currency: str
    where: Callable[[], str]


def in_one_unit(table: Table, column: int, items: list[Entry], limits: list[Entry]) -> tuple[Floats, list[float]]:
    with_unit = [entry for entry in items + limits if entry.unit != NO_UNIT]
    _refuse_mixture(with_unit, lambda entry: entry.unit.dimension)
    _refuse_mixture([entry for entry in items + limits if entry.currency], lambda entry: entry.currency)
    if not with_unit:
        weights = np.array([entry.number for entry in items])
        has_percentages = any(isinstance(entry.cell, Percent) for entry in items)
        return weights, [_under_percentages(table, it, weights) if has_percentages else it.number for it in limits]

    item_units = {entry.unit for entry in items} - {NO_UNIT}
    common = NO_UNIT
    if item_units:
        items = _with_bare_items_settled(table.heading(column), items, item_units)
        common = common_unit([entry.number for entry in with_unit], [entry.unit for entry in with_unit])
    if common != NO_UNIT and any(entry.unit.size != common.size for entry in with_unit):
        table.remark(f"{table.column_name(column)} is counted in {common.name}")
    weights = np.array([converted(entry.number, entry.unit, common) for entry in items])
    numbers = []
    for limit in limits:
        meanings, is_certain = _meanings_of_limit(limit, item_units, common)
        plausible = [number for number in meanings if is_certain or is_plausible_limit(number, weights)]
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


def _with_bare_items_settled(heading: str, items: list[Entry], units: set[Unit]) -> list[Entry]:
    """$500 among $60k is what it says. 35 among 60 h is in hours, if most cells or the heading have that unit."""
    marked = [entry for entry in items if entry.unit != NO_UNIT]
    bare = [entry for entry in items if entry.unit == NO_UNIT and entry.number]
    multiples = [unit for unit in units if unit.is_multiplier and unit.size > 1]
    unit = marked[0].unit
    is_in_heading = unit in units_of([Amount({}, word) for word in words_of(heading)])
    is_usual = len(marked) > len(bare) and not unit.is_multiplier and unit.name != CLOCK
    if len(units) == 1 and not multiples and (is_in_heading or is_usual):
        return [entry._replace(unit=unit) for entry in items]
    for entry in bare:
        if not (multiples and (entry.currency or len(multiples) > 1 or abs(entry.number) >= multiples[0].size)):
            raise _clash(entry, marked[0])
    return items


def _meanings_of_limit(limit: Entry, item_units: set[Unit], common: Unit) -> tuple[set[float], bool]:
    """What a limit may come to in the items' unit, and whether that needs no check against their size."""
    number, unit = limit.number, limit.unit
    if not item_units:  # the items are bare numbers, perhaps in the limit's unit
        if unit.name == CLOCK:
            return {converted(number, unit, hours) for hours in meanings_of_bare([unit])}, False
        return {number, converted(number, unit, NO_UNIT)} if unit.is_multiplier else {number}, False
    # 3:45 may be minutes and seconds, which only matters beside another way of writing time.
    is_mixed_clock = any(it.name == CLOCK for it in item_units) and unit.name != CLOCK
    meanings = {converted(number, it, common) for it in (meanings_of_bare(item_units) if unit == NO_UNIT else [unit])}
    return meanings, len(meanings) == 1 and not is_mixed_clock


def _under_percentages(table: Table, limit: Entry, weights: Floats) -> float:
    """Under a workbook's percentages, someone may have typed 100 for 100%."""
    is_too_large = limit.number > weights.sum() and not is_plausible_limit(limit.number, weights)
    if isinstance(limit.cell, Percent) or not is_too_large or not is_plausible_limit(limit.number / 100, weights):
        return limit.number
    table.remark(f"{limit.where()}: took {limit.number:g} for {limit.number:g}%")
    return limit.number / 100
