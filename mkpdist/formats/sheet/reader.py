"""A planner's spreadsheet as a problem.

Every filled cell must turn out to be part of an item, a resource or a limit, or be shown to be none of these. What is
left out gets a note. What may be either is refused, with the key that settles it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.cells import is_text, key_number
from mkpdist.formats.sheet.columns import account_for_columns, given_limits, resource_columns
from mkpdist.formats.sheet.grid import Grid, Row
from mkpdist.formats.sheet.header import LONGEST_HEADING, find_header, no_header, shown
from mkpdist.formats.sheet.items import true_items
from mkpdist.formats.sheet.keys import with_keys_applied
from mkpdist.formats.sheet.limits import Limits
from mkpdist.formats.sheet.loose_limits import settle_unnamed, take_named
from mkpdist.formats.sheet.numbers import NumberReader
from mkpdist.formats.sheet.rows import Rows, sorted_rows
from mkpdist.formats.sheet.rules import rules_of
from mkpdist.formats.sheet.senses import Bounds, Senses
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.vocabulary import LIMITS, Kind, key, kind_of
from mkpdist.problem.arrays import Floats
from mkpdist.problem.limits import check_size
from mkpdist.problem.messages import note
from mkpdist.problem.words import listed

_CELLS_TRIED, _CORNER = 2_000, 8  # bounds on the search for advice when no heading of profits is known


def read_sheet(grid: Grid, options: ReadOptions, place: str) -> Draft:
    draft, notes = understood(grid, options)
    for text in notes:
        note(place, text)
    return draft


def understood(grid: Grid, options: ReadOptions) -> tuple[Draft, list[str]]:
    """The problem, and the notes on how it was read."""
    grid, options = with_keys_applied(grid, options)
    if not (header := find_header(grid, options)):
        raise no_header(grid, options, _workable_profit_headings(grid, options))
    table = Table(header, options)
    rows = sorted_rows(table)
    if not rows.valued:
        raise _no_items(table)
    _refuse_second_table(table, rows)
    limits = _limits(table, rows)
    resources = resource_columns(table, rows, limits)
    items, sums = true_items(table, rows, resources)
    if not items:
        raise _no_items(table)
    account_for_columns(table, rows, items, sums, limits, resources)
    senses = Senses(table, rows, resources)
    _account_for_text(table, rows, items, senses.sign_rows, resources)

    sense, rules = senses.objective(), rules_of(table, items)
    if options.count or limits.count != [None, None]:
        rules["count"] = options.count or limits.count
    if not (resources or rules):
        raise InputError(
            f"expected a column of numbers for each resource in {table.grid.row_name(table.header)}; found none"
        )
    check_size(len(items), max(1, len(resources)))
    _refuse_short_line(table, items, resources)
    bounds = _bounds(table, limits, senses, resources)
    profits, weights, capacities, minimums = _numbers(table, items, bounds)
    _note_hidden(table, items, resources)
    draft = Draft(
        profits,
        weights,
        capacities,
        item_names=None if table.names is None else [table.name(row) or table.grid.row_name(row) for row in items],
        resource_names=[table.heading(column) or table.grid.column_name(column) for column in resources],
        side_constraints={"sense": sense, "minimums": minimums, **rules},
        reading=_reading(table, resources, sense),
    )
    return draft, table.notes()


def _refuse_second_table(table: Table, rows: Rows) -> None:
    """Headings may be repeated as on a printed page, but not after limits, nor over the same items again."""
    heading, grid = key(table.header.at(table.profit)), table.grid
    for row in (row for row in rows.worded if key(row.at(table.profit)) == heading):
        above = [item for item in rows.valued if item.number < row.number]
        below = rows.valued[len(above) :]
        if not (above and below):
            continue
        limits = (it.number for it in rows.figures if table.kind(it) in LIMITS)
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


def _limits(table: Table, rows: Rows) -> Limits:
    """What is labelled beyond doubt comes first, as it narrows down what the rest can be."""
    limits = Limits(table, rows)
    unnamed = [number for number in rows.loose_numbers if not take_named(table, limits, number)]
    limits.settle_unclear_rows()
    for number in unnamed:
        settle_unnamed(table, limits, number)
    return limits


def _workable_profit_headings(grid: Grid, options: ReadOptions) -> list[str]:
    """The texts near the top left corner with which, as `profit_column=`, a small sheet would be read."""
    if options.profit_column is not None or sum(len(row.cells) for row in grid.rows) > _CELLS_TRIED:
        return []
    corner = [cell for row in grid.rows[:_CORNER] for cell in row.cells[:_CORNER] if is_text(cell)]
    corner = [cell for cell in corner if kind_of(shown(cell)) is None and len(shown(cell)) <= LONGEST_HEADING]
    workable = []
    for heading in dict.fromkeys(map(shown, corner)):
        with suppress(InputError):
            understood(grid, replace(options, profit_column=heading))
            workable.append(heading)
    return workable


def _no_items(table: Table) -> InputError:
    row_word, header = table.grid.row_word, table.grid.row_name(table.header)
    first = next((row for row in table.body if is_text(row.at(table.profit))), None)
    found = f"{str(first.at(table.profit))!r:.40} in {table.where(first, table.profit)}" if first else "none"
    return InputError(
        f"expected a {row_word} with a profit for each item after the headings in {header}; found {found}"
    )


def _account_for_text(table: Table, rows: Rows, items: list[Row], sign_rows: list[Row], resources: list[int]) -> None:
    """Titles, units and footnotes are left out. Among the items, text in place of a profit is an item unknown."""
    headings = [key(table.header.at(k)) for k in (table.profit, *resources)]
    for row in rows.worded:
        cells = [key(row.at(k)) for k in (table.profit, *resources)]
        is_comment = str(row.cells[0]).startswith(("#", "//"))
        if row in sign_rows or cells == headings or is_comment or row.number < table.header.number:
            continue
        is_among_items = items[0].number < row.number < items[-1].number
        if is_among_items and is_text(row.at(table.profit)) and len(row.cells) - row.cells.count("") > 1:
            raise InputError(
                f"{table.where(row, table.profit)}: expected a number, found {str(row.at(table.profit))!r:.40}; "
                f"to leave the {table.grid.row_word} out, give {table.advice_for_rows('skip', [row])}"
            )
        table.leave_out(table.row_name(row), "text")
    whole_rows, labels = {row.number for row in rows.worded}, " ".join(number.label for number in rows.loose_numbers)
    for row, column, text in rows.loose_texts:
        if row.number > table.header.number and row.number not in whole_rows and text not in labels:
            table.leave_out(f"{table.grid.cell_name(row, column)} ({text:.40})", "text")


def _refuse_short_line(table: Table, items: list[Row], resources: list[int]) -> None:
    """If one line alone lacks its last cells, it has lost something, and its other cells may have moved."""
    short = [row for row in items if row.width <= max(resources, default=0)]
    if len(short) == 1 and len(items) > 2:
        column = next(k for k in resources if k >= short[0].width)
        raise InputError(
            f"{table.where(short[0], column)}: expected a number, but the line ends; write 0 if that is meant"
        )


def _bounds(table: Table, limits: Limits, senses: Senses, resources: list[int]) -> dict[int, Bounds]:
    capacities, minimums = (given_limits(table, key, resources) for key in ("capacities", "minimums"))
    bounds = {}
    for column in resources:
        capacity, minimum = capacities.get(column), minimums.get(column)
        if isinstance(table.options.capacities, tuple) and minimum is None:
            # A list stands for the row of limits, whose signs still hold.
            sense = senses.marked_sense(column)
            minimum = capacity if sense in (Kind.MINIMUM, Kind.EXACTLY) else None
            capacity = None if sense is Kind.MINIMUM else capacity
        bounds[column] = senses.bounds(column, limits.by_column.get(column, ()), capacity, minimum)
        if not (bounds[column].capacity or bounds[column].minimum or column in limits.unlimited):
            raise InputError(
                f"expected a capacity for {table.column_name(column)}, found none; "
                f"give capacities={{{table.key_name(column)}:LIMIT}}"
            )
    return bounds


def _numbers(
    table: Table, items: list[Row], bounds: dict[int, Bounds]
) -> tuple[Floats, Floats, list[float | None], list[float | None]]:
    """The profits, weights, capacities and minimums."""
    figures = {column: [it for it in (capacity, minimum) if it] for column, (capacity, minimum, _) in bounds.items()}
    reader = NumberReader(table, items, [table.profit, *bounds], [it for both in figures.values() for it in both])
    profits, _ = reader.column(table.profit)
    weights = np.empty((len(bounds), len(items)))
    capacities: list[float | None] = []
    minimums: list[float | None] = []
    for resource, (column, (capacity, minimum, is_stated)) in enumerate(bounds.items()):
        weights[resource], limits = reader.column(column, figures[column])
        capacities.append(limits[0] if capacity else None)
        minimums.append(limits[-1] if minimum else None)
        if capacity and not is_stated and weights[resource].max() <= 0 and weights[resource].min() < 0:
            name, limit = table.key_name(column), key_number(capacity.cell).lstrip("-")
            raise InputError(
                f"{table.column_name(column)} is negative throughout, so {capacity.where} is hardly its capacity; "
                f"if the numbers are outflows, give minimums={{{name}:-{limit}}} capacities={{{name}:0}}"
            )
    if reader.zeros:
        others = f" and in {len(reader.zeros) - 1:,} more" if reader.zeros[1:] else ""
        table.remark(f"took an empty cell or a dash for 0 in {reader.zeros[0]()}{others}")
    return profits, weights, capacities, minimums


def _note_hidden(table: Table, items: Sequence[Row], resources: Sequence[int]) -> None:
    grid = table.grid
    rows = [row for row in items if row.number in grid.hidden_rows]
    columns = [k for k in resources if k in grid.hidden_columns]
    if rows or columns:
        names = [*map(table.row_name, rows), *map(table.column_name, columns)]
        references = [*map(grid.row_reference, rows), *map(grid.column_reference, columns)]
        table.remark(f"hidden, but counted: {listed(names)}; to leave out, give {table.advice('skip', references)}")


def _reading(table: Table, resources: Sequence[int], sense: str) -> str:
    parts = [f"sheet {table.grid.sheet_name!r}"] if table.grid.sheet_name is not None else []
    parts += ["items in columns"] if table.grid.is_transposed else []
    parts.append(f"{'profits' if sense == 'max' else 'costs'} {table.column_name(table.profit)}")
    for what, columns in {"resources": resources, "rules": table.rule_columns.values()}.items():
        if columns:
            parts.append(f"{what} {listed(map(table.column_name, columns), most=8)}")
    return "; ".join(parts)
