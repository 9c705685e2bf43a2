"""A planner's spreadsheet as a problem.

Every filled cell must turn out to be part of an item, a resource or a limit, or be shown to be none of these. What is
left out gets a note. What may be either is refused, with the key that settles it.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.cells import described, is_text, key_number
from mkpdist.formats.sheet.columns import account_for_columns, given_limits, note_ratios, resource_columns
from mkpdist.formats.sheet.directions import Bound, Directions
from mkpdist.formats.sheet.grid import HEADER_WITHIN, CellGrid, Row, delimited_grid, frame_grid
from mkpdist.formats.sheet.items import true_items
from mkpdist.formats.sheet.layout import SortedRows, ItemTable, find_header, no_header, sorted_rows, stated_advice
from mkpdist.formats.sheet.limits import Limits
from mkpdist.formats.sheet.numbers import NumberReader, just_within
from mkpdist.formats.sheet.table import with_keys_applied
from mkpdist.formats.sheet.vocabulary import RowKind, key
from mkpdist.problem.arrays import Floats
from mkpdist.problem.limits import check_size
from mkpdist.problem.messages import listed, located, note, number_text

_SEPARATORS = ",;\t|"
_LETTERS_SAMPLED = 2**20


def read_delimited(text: str, options: ReadOptions, place: str) -> Draft:
    return read_sheet(delimited_grid(text, _separator(text, options)), options, place)


def read_frame(frame: Any, options: ReadOptions) -> Draft:
    return read_sheet(frame_grid(frame), options, "DataFrame")


def read_sheet(grid: CellGrid, options: ReadOptions, place: str) -> Draft:
    draft, notes = understood(grid, options, place)
    for text in notes:
        note(place, text)
    return draft


def understood(grid: CellGrid, options: ReadOptions, place: str) -> tuple[Draft, list[str]]:
    """The problem, and the notes on how it was read."""
    grid, options = with_keys_applied(grid, options)
    if options.objective is not None or options.rules:
        from mkpdist.formats.stated.model import stated_model

        return stated_model(grid, options, place)
    if not (header := find_header(grid, options)):
        raise no_header(grid, options, place)
    table = ItemTable(header, options, place)
    rows = sorted_rows(table)
    if not rows.valued:
        raise _no_items(table)
    _refuse_second_table(table, rows)
    limits = Limits(table, rows)
    resources = resource_columns(table, rows, limits)
    items, sums = true_items(table, rows, resources)
    if not items:
        raise _no_items(table)
    account_for_columns(table, rows, items, sums, limits, resources)
    directions = Directions(table, rows, resources)
    _account_for_text(table, rows, items, directions.sign_rows, resources)

    side_constraints: dict[str, Any] = {}
    if table.keyed or options.quantity:
        from mkpdist.formats.sheet.keyed_columns import keyed_constraints

        side_constraints = keyed_constraints(table, items)
    if options.count or limits.count != [None, None]:
        side_constraints["count"] = options.count or limits.count
    if not (resources or side_constraints):
        cause = f"expected a column of numbers for each resource in {table.grid.row_name(table.header)}; found none"
        raise InputError(cause + stated_advice(table, table.profit, []))
    check_size(len(items), max(1, len(resources)))
    _refuse_short_line(table, items, resources)
    sense = directions.objective()
    profits, weights, capacities, minimums = _numbers(table, items, _bounds(table, limits, directions, resources))
    table.note_hidden(items, resources)
    note_ratios(table, items, dict(zip(resources, zip(capacities, minimums, strict=True), strict=True)))
    draft = Draft(
        profits,
        weights,
        capacities,
        item_names=table.item_names(items),
        resource_names=[table.heading(column) or table.grid.column_name(column) for column in resources],
        side_constraints={"sense": sense, "minimums": minimums, **side_constraints},
        reading=_reading(table, resources, sense),
    )
    return draft, table.notes()


def _separator(text: str, options: ReadOptions) -> str:
    """The one that brings out a row of headings; failing that, the most frequent."""
    if declared := re.match(r'"?sep=([,;\t|])', text):
        return declared[1]
    head = text[:_LETTERS_SAMPLED]

    def merit(separator: str) -> tuple[int, int]:
        with suppress(InputError):
            return headings_found(delimited_grid(head, separator, HEADER_WITHIN), options), head.count(separator)
        return 0, head.count(separator)

    present = [separator for separator in _SEPARATORS if separator in head] or [","]
    return max(present, key=merit) if len(present) > 1 else present[0]


def headings_found(grid: CellGrid, options: ReadOptions) -> int:
    """How many headings there are beside that of the profits, or how many of those that a stated model names."""
    if options.objective is not None:
        from mkpdist.formats.stated.model import stated_header

        return stated_header(grid, options).matches
    header = find_header(grid, options)
    return len(header.grid.rows[header.index].cells) if header else 0


def _refuse_second_table(table: ItemTable, rows: SortedRows) -> None:
    """Headings may be repeated as on a printed page, but not after limits, nor over the same items again."""
    heading, grid = key(table.header.at(table.profit)), table.grid
    for row in (row for row in rows.worded if key(row.at(table.profit)) == heading):
        above = [item for item in rows.valued if item.number < row.number]
        below = rows.valued[len(above) :]
        if not (above and below):
            continue
        limits = (it.number for it in rows.figures if table.kind(it) is RowKind.LIMIT)
        repeats_items = table.names is not None and table.name(below[0]) in map(table.name, above)
        if repeats_items or any(above[0].number < number < row.number for number in limits):
            start = max(
                (number for number in rows.after_gap if above[-1].number < number <= row.number), default=row.number
            )
            halves = (grid.row(start), grid.rows[-1]), (grid.rows[0], grid.row(start - 1))
            first, second = (table.advice("skip", ["-".join(map(grid.row_reference, half))]) for half in halves)
            raise InputError(
                f"a second table begins in {grid.row_name(row)}; for the first, give {first}; for the second, {second}"
            )


def _no_items(table: ItemTable) -> InputError:
    row_word, header = table.grid.row_word, table.grid.row_name(table.header)
    first = next((row for row in table.body if is_text(row.at(table.profit))), None)
    found = f"{described(first.at(table.profit))} in {table.where(first, table.profit)}" if first else "none"
    return InputError(
        f"expected a {row_word} with a profit for each item after the headings in {header}; found {found}"
    )


def _account_for_text(table: ItemTable, rows: SortedRows, items: list[Row], sign_rows: list[Row], resources: list[int]) -> None:
    """Titles, units and footnotes are left out."""
    if flawed := [row for row in rows.lacking_profit(table, items) if row not in sign_rows]:
        raise table.no_numbers((row, table.profit) for row in flawed)
    headings = [key(table.header.at(k)) for k in (table.profit, *resources)]
    for row in rows.worded:
        is_repeated = [key(row.at(k)) for k in (table.profit, *resources)] == headings
        is_comment = str(row.cells[0]).startswith(("#", "//"))
        if not (row in sign_rows or is_repeated or is_comment or row.number < table.header.number):
            table.leave_out(table.row_name(row), "text")
    whole_rows, labels = {row.number for row in rows.worded}, " ".join(number.label for number in rows.loose_numbers)
    for row, column, text in rows.loose_texts:
        if row.number > table.header.number and row.number not in whole_rows and text not in labels:
            table.leave_out(f"{table.grid.cell_name(row, column)} ({text:.40})", "text")


def _refuse_short_line(table: ItemTable, items: list[Row], resources: list[int]) -> None:
    """If one line alone lacks its last cells, it has lost something, and its other cells may have moved."""
    short = [row for row in items if row.width <= max(resources, default=0)]
    if len(short) == 1 and len(items) > 2:
        column = next(k for k in resources if k >= short[0].width)
        raise InputError(
            f"{table.where(short[0], column)}: expected a number, but the line ends; write 0 if that is meant"
        )


def _bounds(
    table: ItemTable, limits: Limits, directions: Directions, resources: list[int]
) -> dict[int, tuple[Bound | None, Bound | None]]:
    capacities, minimums = (given_limits(table, key, resources) for key in ("capacities", "minimums"))
    bounds = {k: directions.bounds(k, limits.by_column.get(k, ()), capacities.get(k), minimums.get(k)) for k in resources}
    directions.refuse_unclear(bounds)
    if lacking := [k for k in resources if not any(bounds[k]) and k not in limits.unlimited]:
        names = listed(map(table.column_name, lacking))
        raise InputError(f"expected a capacity for {names}, found none; give {table.capacities_advice(lacking)}")
    return bounds


def _numbers(
    table: ItemTable, items: list[Row], bounds: dict[int, tuple[Bound | None, Bound | None]]
) -> tuple[Floats, Floats, list[float | None], list[float | None]]:
    """The profits, weights, capacities and minimums."""
    figures = {column: [bound.figure for bound in both if bound] for column, both in bounds.items()}
    reader = NumberReader(table, items, [table.profit, *bounds], [it for both in figures.values() for it in both])
    gaps = [(items[item], column) for column in (table.profit, *bounds) for item in reader.gaps(column)]
    if flawed := [(row, column) for row, column in gaps if column == table.profit or row.at(column) != ""]:
        raise table.no_numbers(flawed)
    if gaps:
        others = f" and in {len(gaps) - 1:,} more" if gaps[1:] else ""
        table.remark(f"took an empty cell for 0 in {table.where(*gaps[0])}{others}")
    profits, _ = reader.column(table.profit)
    weights = np.empty((len(bounds), len(items)))
    capacities: list[float | None] = []
    minimums: list[float | None] = []
    for resource, (column, (capacity, minimum)) in enumerate(bounds.items()):
        weights[resource], limits = reader.column(column, figures[column])
        capacities.append(capacity and _inclusive(table, capacity, limits[0], weights[resource]))
        minimums.append(minimum and _inclusive(table, minimum, limits[-1], weights[resource]))
        if capacity and not capacity.sign and weights[resource].max() <= 0 and weights[resource].min() < 0:
            name, limit = table.key_name(column), key_number(capacity.figure.cell).lstrip("-")
            raise InputError(
                f"{table.column_name(column)} is negative throughout, so {capacity.figure.where} is hardly its capacity; "
                f"if the numbers are outflows, give minimums={{{name}:-{limit}}} capacities={{{name}:0}}"
            )
    return profits, weights, capacities, minimums


def _inclusive(table: ItemTable, bound: Bound, limit: float, weights: Floats) -> float:
    if bound.sign not in ("<", ">"):
        return limit
    with located(bound.figure.where):
        within = just_within(limit, bound.sign, weights)
    table.remark(f"{bound.figure.where}: {bound.sign} {number_text(limit)} is kept as {bound.sign}= {number_text(within)}")
    return within


def _reading(table: ItemTable, resources: Sequence[int], sense: str) -> str:
    parts = [f"sheet {table.grid.sheet_name!r}"] if table.grid.sheet_name is not None else []
    parts += ["items in columns"] if table.grid.is_transposed else []
    parts.append(f"{'profits' if sense == 'max' else 'costs'} {table.column_name(table.profit)}")
    for what, columns in {"resources": resources, "also": table.keyed.values()}.items():
        if columns:
            parts.append(f"{what} {listed(map(table.column_name, columns), most=8)}")
    return "; ".join(parts)
