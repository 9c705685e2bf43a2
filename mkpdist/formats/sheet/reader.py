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
from mkpdist.formats.sheet.cells import described, is_text
from mkpdist.formats.sheet.columns import account_for_columns, note_ratios, resource_columns
from mkpdist.formats.sheet.directions import Directions, Limit
from mkpdist.formats.sheet.grid import HEADER_WITHIN, CellGrid, Row, delimited_grid, frame_grid
from mkpdist.formats.sheet.items import true_items
from mkpdist.formats.sheet.layout import (
    ItemTable,
    SortedRows,
    find_header,
    no_header,
    says_minimise,
    sorted_rows,
    stated_advice,
)
from mkpdist.formats.sheet.limits import Limits, Sides, settled_limits
from mkpdist.formats.sheet.numbers import NumberReader, just_within
from mkpdist.formats.sheet.table import with_keys_applied
from mkpdist.formats.sheet.vocabulary import (
    COST_WORDS,
    PROFIT_WORDS,
    RowKind,
    key,
    mentions,
    other_words,
    sign_of,
    words_of,
)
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
    sense = _sense(table, rows, directions.sign_rows)
    profits, weights, capacities, minimums = _numbers(
        table, items, settled_limits(table, limits, directions, resources)
    )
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


def _account_for_text(
    table: ItemTable, rows: SortedRows, items: list[Row], sign_rows: list[Row], resources: list[int]
) -> None:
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


def _numbers(
    table: ItemTable, items: list[Row], limits: dict[int, Sides]
) -> tuple[Floats, Floats, list[float | None], list[float | None]]:
    """The profits, weights, capacities and minimums."""
    figures = {column: [limit.figure for limit in sides.values()] for column, sides in limits.items()}
    reader = NumberReader(table, items, [table.profit, *limits], [it for both in figures.values() for it in both])
    gaps = [(items[item], column) for column in (table.profit, *limits) for item in reader.gaps(column)]
    if flawed := [(row, column) for row, column in gaps if column == table.profit or row.at(column) != ""]:
        raise table.no_numbers(flawed)
    if gaps:
        others = f" and in {len(gaps) - 1:,} more" if gaps[1:] else ""
        table.remark(f"took an empty cell for 0 in {table.where(*gaps[0])}{others}")
    weights, ends = np.empty((len(limits), len(items))), []
    for resource, (column, sides) in enumerate(limits.items()):
        weights[resource], numbers = reader.column(column, figures[column])
        pairs = zip(sides.items(), numbers, strict=True)
        ends.append({key: _inclusive(table, column, it, number, weights[resource]) for (key, it), number in pairs})
    profits, _ = reader.column(table.profit)
    return profits, weights, [end.get("capacities") for end in ends], [end.get("minimums") for end in ends]


def _inclusive(table: ItemTable, column: int, limit: Limit, number: float, weights: Floats) -> float:
    """The number for <= or >= that says what the limit does."""
    where, sign = limit.figure.where, limit.sign
    if sign is None and weights.max() <= 0 and weights.min() < 0:
        name, size = table.key_name(column), number_text(abs(number))
        raise InputError(
            f"{table.column_name(column)} is negative throughout, so {where} is hardly its capacity; "
            f"if the numbers are outflows, give minimums={{{name}:-{size}}} capacities={{{name}:0}}"
        )
    if sign not in ("<", ">"):
        return number
    with located(where):
        within = just_within(number, sign, weights)
    table.remark(f"{where}: {sign} {number_text(number)} is kept as {sign}= {number_text(within)}")
    return within


def _sense(table: ItemTable, rows: SortedRows, sign_rows: list[Row]) -> str:
    """Either "max" or "min"."""
    heading, words = table.heading(table.profit), [str(row.at(table.profit)) for row in sign_rows]
    if table.options.sense:
        return table.options.sense
    if says_minimise(heading) or ">=" in map(sign_of, filter(str.isalpha, words)):
        return "min"
    for row, column, text in rows.loose_texts:
        is_goal = "".join(words_of(text)[:1]).startswith(("minimi", "objective", "goal"))
        if (is_goal or mentions(text, words_of(heading))) and says_minimise(text) and "maximi" not in text.lower():
            doubt = f"{table.grid.cell_name(row, column)} speaks of minimising"
            is_of_something_else = len(other_words(text) - set(words_of(heading))) > 1
            if not (is_of_something_else and mentions(heading, PROFIT_WORDS)):
                raise InputError(f"{doubt}; give sense=min or sense=max")
            table.remark(f"{doubt}, but {heading!r:.40} is maximised; else give sense=min")
    if mentions(heading, COST_WORDS):
        table.remark(f"{table.column_name(table.profit)} is maximised; for the least total, give sense=min")
    return "max"


def _reading(table: ItemTable, resources: Sequence[int], sense: str) -> str:
    parts = [f"sheet {table.grid.sheet_name!r}"] if table.grid.sheet_name is not None else []
    parts += ["items in columns"] if table.grid.is_transposed else []
    parts.append(f"{'profits' if sense == 'max' else 'costs'} {table.column_name(table.profit)}")
    for what, columns in {"resources": resources, "also": table.keyed.values()}.items():
        if columns:
            parts.append(f"{what} {listed(map(table.column_name, columns), most=8)}")
    return "; ".join(parts)
