"""Accounting for the numbers outside a sheet's table: each is a limit, is shown to be none, or is refused."""

import math

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import amount_of, is_plain_number
from mkpdist.formats.sheet.limits import Limit, Limits
from mkpdist.formats.sheet.loose import LooseNumber
from mkpdist.formats.sheet.numbers import Figure, rough_numbers
from mkpdist.formats.sheet.sums import SUM_REASON
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.units import is_plausible_limit
from mkpdist.formats.sheet.vocabulary import COUNT_WORDS, LIMITS, SUMMARIES, Kind, is_year, kind_of, mentions

_MONEY_WORDS = ("budget", "available", "funds")  # "Budget for projects" does not count them


def take_named(table: Table, limits: Limits, number: LooseNumber) -> bool:
    """Takes a number whose label says both that it is a limit and of what. False for any other."""
    kind, column = kind_of(number.label), table.column_in(number.label)
    if column is not None and (number.sign or kind in LIMITS or kind is Kind.NEED):
        _take(table, limits, number, column)
        return True
    sense, amount = number.sign or kind, amount_of(number.cell)
    counts_items = mentions(number.label, COUNT_WORDS) and not mentions(number.label, _MONEY_WORDS)
    if not (sense in LIMITS and counts_items and table.is_only_a_label(number.label) and amount):
        return False
    count = amount.under(None)
    if amount.unit or amount.currency or count % 1 or not 0 <= count <= len(limits.likely_items):
        return False
    if sense in (Kind.MINIMUM, Kind.EXACTLY):
        limits.count[0] = int(count)
    if sense is not Kind.MINIMUM:
        limits.count[1] = int(count)
    table.remark(f"took {_name(table, number)} for a limit on the number of items")
    return True


def settle_unnamed(table: Table, limits: Limits, number: LooseNumber) -> None:
    """For a number that `take_named` did not take."""
    kind, name = kind_of(number.label), _name(table, number)
    is_above = number.row.number <= table.header.number
    skip = table.advice("skip", [table.grid.cell_reference(number.row, number.column)])
    lacking = _lacking(table, limits)
    if number.sign or kind in LIMITS:
        is_only_a_label = table.is_only_a_label(number.label)
        if _repeats_limits(limits, number):
            table.leave_out(name, "limits that the table has already")
        elif (column := _only_match(table, limits, number, lacking)) is not None:
            _take(table, limits, number, column)
        elif is_year(number.cell) or (is_above and not is_only_a_label):
            table.leave_out(name, "no limit of any resource")
        elif table.options.capacities is not None and is_only_a_label and not limits.by_column:
            table.leave_out(name, "capacities= is given")
        else:
            raise InputError(
                f"{name} looks like a limit, but names no resource; put the resource's heading in its label, or "
                f"give {table.capacities_advice(lacking)} {skip}; if it is none, give {skip}"
            )
    elif kind in SUMMARIES or (number.row.number, number.column) in table.grid.sum_formulas:
        table.leave_out(name, SUM_REASON)
    elif (column := table.column_in(number.label)) in lacking and column is not None and not table.options.capacities:
        raise InputError(f"{name} may be a limit; if it is, give {table.capacities_advice(lacking)}; if not, {skip}")
    elif number.label or is_above:
        table.leave_out(name, "outside the table, and not labelled as limits")
    else:
        cause = "; a cell that holds the separator needs quotes" if table.grid.usual_mark else ""
        raise InputError(f"{name}: found a number with no label or heading{cause}; to leave it out, give {skip}")


def _name(table: Table, number: LooseNumber) -> str:
    return table.grid.cell_name(number.row, number.column) + (f" ({number.label:.40})" if number.label else "")


def _take(table: Table, limits: Limits, number: LooseNumber, column: int) -> None:
    kind = kind_of(number.label)
    kind = Kind.MINIMUM if kind is Kind.NEED else kind if kind in LIMITS else Kind.LIMIT
    reference = table.grid.cell_reference(number.row, number.column)
    limits.by_column[column].append(Limit(Figure(number.cell, _name(table, number)), reference, kind, number.sign))


def _lacking(table: Table, limits: Limits) -> list[int]:
    """The columns of weights that have no limit yet."""
    chosen = table.options.resource_columns
    columns = limits.numeric if chosen is None else map(table.column, chosen)
    lacking = [k for k in columns if k not in limits.by_column and not table.holds_flags(k, limits.likely_items)]
    return [k for k in lacking if k > table.profit or not table.counts_up(k)] or lacking


def _only_match(table: Table, limits: Limits, number: LooseNumber, lacking: list[int]) -> int | None:
    """The one column that a limit such as "Budget" can be meant for."""
    items, amount = limits.likely_items, amount_of(number.cell)
    if len(lacking) > 1 or limits.by_column:  # a column of percentages or durations then needs no limit
        has_unit = bool(amount and amount.unit)
        lacking = [k for k in lacking if any(is_plain_number(row.at(k)) for row in items) != has_unit]
    if len(lacking) != 1 or table.options.capacities is not None:
        return None
    is_beyond_doubt = table.is_only_a_label(number.label) and not is_year(number.cell) and not limits.by_column
    if is_beyond_doubt or not amount or amount.unit:
        return lacking[0]
    weights = rough_numbers(table, items, lacking)[:, 0]
    return lacking[0] if is_plausible_limit(amount.under(table.options.decimal), np.nan_to_num(weights)) else None


def _repeats_limits(limits: Limits, number: LooseNumber) -> bool:
    """One of those in the table's own rows, or their sum, as a total budget does."""
    amounts = [amount_of(limit.figure.cell) for both in limits.by_column.values() for limit in both if limit.row]
    known = [amount.under(None) for amount in amounts if amount]
    amount = amount_of(number.cell)
    return bool(known and amount and any(math.isclose(amount.under(None), it) for it in (*known, sum(known))))
