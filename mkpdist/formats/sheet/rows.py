"""A first sorting of a sheet's rows by what they hold."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import amount_of, has_digit, holds_limit, is_dash, is_error, is_figure, is_text
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.header import shown
from mkpdist.formats.sheet.loose import LooseNumber, LooseText, loose_cells
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.vocabulary import LIMITS, Kind, means_no_limit, mentions

_NEVER_NAMES = ("capacity", "capacities", "available", "budget", "limit", "limits")  # as "Max" may well be one
_LAST_ROWS = 3  # among which the row of capacities is sought, if it has a profit


@dataclass
class Rows:
    """Every filled cell but the headings is in one of these."""

    valued: list[Row] = field(default_factory=list)  # with a profit: items, or sums of them
    figures: list[Row] = field(default_factory=list)  # with numbers under the resources only: limits, or sums
    worded: list[Row] = field(default_factory=list)  # with text only: titles, units, signs and footnotes
    loose_numbers: list[LooseNumber] = field(default_factory=list)
    loose_texts: list[LooseText] = field(default_factory=list)
    after_gap: set[int] = field(default_factory=set)  # the numbers of the rows that follow an empty one


def sorted_rows(table: Table) -> Rows:
    inner = sorted(k for k in (*table.settled, *table.columns) if k is not None and k not in table.numbering)
    in_table = [row for row in table.grid.rows if any(row.at(k) != "" for k in inner)]
    rows, outside = Rows(after_gap=_after_gaps(table, in_table)), []
    for row in in_table:
        if row is table.header:
            continue
        if row.number in table.capacity_rows:
            rows.figures.append(row)
        elif row.number > table.header.number and (row.number in table.kept or _has_profit(table, row)):
            rows.valued.append(row)
        elif not any(holds_limit(row.at(k)) for k in table.columns):
            (rows.figures if _has_limits_in_words(table, row) else rows.worded).append(row)
        elif _is_aligned(table, row):
            rows.figures.append(row)
        else:
            outside.append(row)
    lone = _lone_numbers(table, rows)
    rows.valued = [row for row in rows.valued if row.number not in lone]
    _move_capacities_with_profit(table, rows)
    rows.loose_numbers, rows.loose_texts = loose_cells(table, lone | {row.number for row in (*outside, *rows.worded)})
    return rows


def _after_gaps(table: Table, rows: list[Row]) -> set[int]:
    """A sheet with an empty row after every row has no gaps, and a skipped row leaves none."""
    steps = {
        row.number: row.number - previous.number - table.grid.skipped_between(previous.number, row.number)
        for previous, row in pairwise(rows)
    }
    usual = min(steps.values(), default=1)
    return {number for number, step in steps.items() if step > usual}


def _has_profit(table: Table, row: Row) -> bool:
    cell = row.at(table.profit)
    if amount_of(cell):
        return True
    if is_dash(cell):
        is_named = table.name(row) != "" and not table.is_labelled(row)
        return is_named and any(is_figure(row.at(k)) for k in table.columns)
    return is_error(cell) and table.kind(row) not in LIMITS


def _has_limits_in_words(table: Table, row: Row) -> bool:
    """A row of limits without one that is a number: they are "none", or cannot be read."""
    if row.number < table.header.number or not table.name(row) or table.kind(row) not in LIMITS:
        return False
    return table.is_labelled(row) and any(has_digit(row.at(k)) or means_no_limit(row.at(k)) for k in table.columns)


def _is_aligned(table: Table, row: Row) -> bool:
    """Whether its numbers belong to the columns that they stand in, and not to a small table of their own."""
    columns = [k for k in table.columns if holds_limit(row.at(k))]
    if amount_of(row.at(table.profit)):
        return table.kind(row) in (Kind.USAGE, Kind.SUM)
    if len(columns) == 1 and row.number < table.header.number:
        return False
    if len(columns) == 1 and table.column_in(table.label(row)) not in (None, columns[0]):
        return False
    above = table.grid.row(row.number - 1)
    return all(table.column_in(shown(above.at(k))) in (None, k) for k in columns if is_text(above.at(k)))


def _lone_numbers(table: Table, rows: Rows) -> set[int]:
    """Rows such as "Budget, 85", whose one number only happens to stand under the profits."""
    full = {row.number for row in rows.valued if any(is_figure(row.at(k)) or is_dash(row.at(k)) for k in table.columns)}
    if not full:
        return set()
    last_full = max(full)
    last_figures = max((row.number for row in rows.figures), default=0)
    breaks = [*rows.after_gap, *(row.number for row in (*rows.figures, *rows.worded))]
    end = min((number for number in breaks if number > last_full and number >= last_figures), default=math.inf)

    def is_outside(row: Row) -> bool:
        is_limit = table.kind(row) in LIMITS and (table.is_labelled(row) or row.number > last_full)
        return is_limit or row.number >= end

    certain = full | table.kept
    return {row.number for row in rows.valued if row.number not in certain and is_outside(row)}


def _move_capacities_with_profit(table: Table, rows: Rows) -> None:
    """A row "Capacity" with the profit 0 gives the limits, unless another row does."""
    if any(table.kind(row) in LIMITS for row in rows.figures):
        return
    for row in rows.valued[:1] + rows.valued[1:][-_LAST_ROWS:]:
        profit = amount_of(row.at(table.profit))
        if row.number in table.kept or table.kind(row) not in LIMITS or not table.is_labelled(row):
            continue
        if profit and profit.under(None) == 0:
            rows.valued.remove(row)
            rows.figures.append(row)
        elif mentions(table.label(row), _NEVER_NAMES):
            raise InputError(
                f"{table.where(row, table.profit)}: expected no profit in the {table.grid.row_word} of capacities; "
                f"if it is that, give capacity_row={table.grid.row_reference(row)}; "
                f"if it is an item, {table.advice_for_rows('keep', [row])}"
            )
