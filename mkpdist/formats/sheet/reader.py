"""A planner's spreadsheet as a problem.

Every filled cell must turn out to be part of an item, a resource or a limit, or be shown to be none of these. What is
left out gets a note. What may be either is refused, with the key that settles it.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import permutations, product
from typing import Any

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet import vocabulary
from mkpdist.formats.sheet.cells import Percent, described, is_dash, is_error, is_figure, is_plain_number, is_text
from mkpdist.formats.sheet.items import Summaries, true_items
from mkpdist.formats.sheet.layout import (
    ItemTable,
    SortedRows,
    find_header,
    has_label_heading,
    no_header,
    says_minimise,
    sorted_rows,
    stated_advice,
)
from mkpdist.formats.sheet.limits import Directions, Limit, Limits, Sides, settled_limits
from mkpdist.formats.sheet.numbers import NumberReader, is_ratio, just_within, rough_numbers
from mkpdist.formats.sheet.table import (
    HEADER_WITHIN,
    ROWS_SAMPLED,
    CellGrid,
    Row,
    delimited_grid,
    frame_grid,
    quoted,
    with_keys_applied,
)
from mkpdist.formats.sheet.vocabulary import RowKind, key, kind_of, mentions, words_of
from mkpdist.problem.arrays import Floats
from mkpdist.problem.limits import check_size
from mkpdist.problem.messages import listed, located, note, number_text

_SEPARATORS = ",;\t|"
_LETTERS_SAMPLED = 2**20
_SHORTEST_NUMBERING = 4  # fewer weights may well be 1, 2, 3
_ROUNDING = 0.01  # of a decision as a sheet shows it
_MOST_OPERANDS = 30  # columns from which a derived one is sought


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
    resources = _resource_columns(table, rows, limits)
    items, sums = true_items(table, rows, resources)
    if not items:
        raise _no_items(table)
    _account_for_columns(table, rows, items, sums, limits, resources)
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
    sides = settled_limits(table, limits, directions, resources)
    profits, weights, capacities, minimums = _numbers(table, items, sides)
    table.note_hidden(items, resources)
    _note_ratios(table, items, dict(zip(resources, zip(capacities, minimums, strict=True), strict=True)))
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
            gaps = (number for number in rows.after_gap if above[-1].number < number <= row.number)
            start = max(gaps, default=row.number)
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
    undashed = [(row, column) for row, column in gaps if not is_dash(row.at(column))]
    if flawed := [(row, column) for row, column in undashed if column == table.profit or row.at(column) != ""]:
        raise table.no_numbers(flawed)
    if gaps:
        others = f" and in {len(gaps) - 1:,} more" if gaps[1:] else ""
        table.remark(f"took an empty cell or a dash for 0 in {table.where(*gaps[0])}{others}")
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
    if says_minimise(heading) or ">=" in map(vocabulary.sign_of, filter(str.isalpha, words)):
        return "min"
    for row, column, text in rows.loose_texts:
        is_goal = "".join(words_of(text)[:1]).startswith(("minimi", "objective", "goal"))
        if (is_goal or mentions(text, words_of(heading))) and says_minimise(text) and "maximi" not in text.lower():
            doubt = f"{table.grid.cell_name(row, column)} speaks of minimising"
            is_of_something_else = len(vocabulary.other_words(text) - set(words_of(heading))) > 1
            if not (is_of_something_else and mentions(heading, vocabulary.PROFIT_WORDS)):
                raise InputError(f"{doubt}; give sense=min or sense=max")
            table.remark(f"{doubt}, but {heading!r:.40} is maximised; else give sense=min")
    if mentions(heading, vocabulary.COST_WORDS):
        table.remark(f"{table.column_name(table.profit)} is maximised; for the least total, give sense=min")
    return "max"


def _reading(table: ItemTable, resources: Sequence[int], sense: str) -> str:
    parts = [f"sheet {table.grid.sheet_name!r}"] if table.grid.sheet_name is not None else []
    parts += ["items in columns"] if table.grid.is_transposed else []
    parts.append(f"{'profits' if sense == 'max' else 'costs'} {table.column_name(table.profit)}")
    for what, columns in {"resources": resources, "rules": table.keyed.values()}.items():
        if columns:
            parts.append(f"{what} {listed(map(table.column_name, columns), most=8)}")
    return "; ".join(parts)


# Which columns are resources, and why each of the others is none


def _resource_columns(table: ItemTable, rows: SortedRows, limits: Limits) -> list[int]:
    """Those that have a limit, in the sheet or by key."""
    options = table.options
    if options.resource_columns is not None:
        return [table.column(name) for name in options.resource_columns]
    limited = {k for k in limits.by_column if not _adds_up_whole_rows(table, limits, k)}
    for given in (options.capacities, options.minimums):
        if isinstance(given, dict):
            limited |= set(map(table.column, given))
    for given in (options.capacities, options.minimums):
        if isinstance(given, tuple):
            return _columns_for_list(table, rows.valued, limited, len(given))
    return sorted(limited)


def _adds_up_whole_rows(table: ItemTable, limits: Limits, column: int) -> bool:
    """A column "Total" that adds the profit to the weights has a total of the limits too, which limits nothing."""
    if kind_of(table.heading(column)) is not RowKind.SUM:
        return False
    others = [table.profit, *(k for k in limits.by_column if k != column)]
    own, *parts = np.nan_to_num(rough_numbers(table, limits.likely_items, [column, *others])).T
    return len(parts) > 1 and np.allclose(own, np.sum(parts, axis=0))


def _columns_for_list(table: ItemTable, rows: Sequence[Row], limited: set[int], count: int) -> list[int]:
    """The narrowest choice among the columns of numbers that has as many as the list has limits."""
    free = [k for k in table.columns if k not in limited]
    numeric = [k for k in free if any(is_plain_number(row.at(k)) for row in rows)]
    plain = [k for k in numeric if not has_label_heading(table, k)]
    with_units = [k for k in free if k not in numeric and table.is_dense(k)]
    weighty = [k for k in plain if not _is_decision(table, k, rows)]
    after_profit = [k for k in numeric if k > table.profit and table.heading(k)]
    unlike_limits = [k for k in weighty if kind_of(table.heading(k)) is not RowKind.LIMIT]
    extras = [weighty, weighty + with_units, plain, after_profit, [], unlike_limits]
    choices = [sorted({*limited, *extra}) for extra in extras]
    if fitting := [columns for columns in choices if len(columns) == count]:
        return fitting[0]
    names = quoted([table.heading(k) for k in choices[1]])
    raise InputError(f"expected {len(choices[1])} limits, for {names}; got {count}")


def _account_for_columns(
    table: ItemTable, rows: SortedRows, items: list[Row], sums: list[Row], limits: Limits, resources: list[int]
) -> None:
    """Leaves out each column that can be shown to be no resource. One of plain numbers that cannot is refused."""
    options, unexplained = table.options, []
    is_chosen = options.resource_columns is not None or (isinstance(options.capacities, dict) and not limits.limit_rows)
    for column in table.columns:
        name, rule_key = table.column_name(column), _rule_key(table, column)
        if column in resources:
            is_question = table.heading(column).endswith("?")
            if is_question and column in limits.by_column and _is_decision(table, column, items):
                skip = table.advice("skip", [table.grid.column_reference(column)])
                table.remark(f"{name} counts as a resource; if it holds decisions, give {skip} and count=[0,LIMIT]")
        elif not any(is_plain_number(row.at(column)) for row in items):
            # Percentages, durations and dates usually only inform, unless no column has a limit.
            has_amounts = table.is_dense(column) and not any(is_error(row.at(column)) for row in items)
            if rule_key:
                table.remark(f"left out {name}; if it holds a constraint, give {rule_key}={table.key_name(column)}")
            elif has_amounts and not (resources or is_chosen):
                unexplained.append(column)
            else:
                table.leave_out(name, "no limit is given" if has_amounts else "text")
        elif is_chosen or column in limits.unlimited:
            table.leave_out(name, "no limit is given")
        elif rule_key or len(unexplained) > _MOST_OPERANDS:  # then no more reasons are sought
            unexplained.append(column)
        elif reason := _why_no_resource(table, column, items, [*sums, *rows.figures], resources):
            table.leave_out(name, reason)
        else:
            unexplained.append(column)
    if unexplained and (ratio := _ratio_behind_profits(table, items)) and ratio[0] in unexplained:
        amount, base = map(table.column_name, ratio)
        raise InputError(
            f"{table.column_name(table.profit)} is a ratio, {amount} per {base}; "
            f"to maximise {amount}, give profit_column={table.key_name(ratio[0])}"
        )
    if unexplained:
        raise _no_limit(table, unexplained, rows, limits)


def _rule_key(table: ItemTable, column: int) -> str | None:
    return next((key for key, words in vocabulary.RULE_WORDS.items() if mentions(table.heading(column), words)), None)


def _is_decision(table: ItemTable, column: int, items: Sequence[Row]) -> bool:
    """The column that a spreadsheet's own solver fills in, perhaps with fractions."""
    is_headed_so = mentions(table.heading(column), vocabulary.DECISION_WORDS)
    return is_headed_so and not (abs(rough_numbers(table, items, [column]) - 0.5) > 0.5 + _ROUNDING).any()


def _why_no_resource(
    table: ItemTable, column: int, items: list[Row], summary_rows: list[Row], resources: list[int]
) -> str | None:
    numbers = rough_numbers(table, items, [column])[:, 0]
    if _is_decision(table, column, items):
        return "decisions"
    if table.holds_flags(column, items):
        if not table.heading(column):
            return "decisions"
        if column in map(Summaries(table, items, [table.profit, *resources]).decision_behind, summary_rows):
            return "decisions"
    is_long = len(items) >= _SHORTEST_NUMBERING or column < (table.names or 0)
    is_headed_so = has_label_heading(table, column) and column < len(table.header.cells)
    if is_headed_so or (resources and is_long and (np.diff(numbers) == 1).all()):
        return "numbers of the items"
    return "computed from other columns" if resources and _is_derived(table, column, items, resources) else None


def _is_derived(table: ItemTable, column: int, items: list[Row], resources: list[int]) -> bool:
    """A sum across the row, a ratio of profit to weight, or a column times the decisions."""
    if all(table.grid.summed(row, column).across for row in items):
        return True
    decisions = [k for k in table.flag_columns if k != column and table.holds_flags(k, items)]
    own, profits, *others = np.nan_to_num(rough_numbers(table, items, [column, table.profit, *resources, *decisions])).T
    weights, flags = others[: len(resources)], others[len(resources) :]
    costs = [*weights[:_MOST_OPERANDS], np.sum(weights, axis=0)]
    exact = (
        [costs[-1]] * (len(weights) > 1) + [costs[-1] + profits] + [a * b for a, b in product([profits, *costs], flags)]
    )
    is_exact = any(np.allclose(own, numbers) for numbers in exact)
    return own.any() and (is_exact or any(is_ratio(own, profits, cost) for cost in costs))


def _ratio_behind_profits(table: ItemTable, items: list[Row]) -> tuple[int, int] | None:
    """Two columns such that the profits are the first per the second."""
    others = [k for k in table.columns[:_MOST_OPERANDS] if table.is_dense(k)]
    profits, *numbers = rough_numbers(table, items[:ROWS_SAMPLED], [table.profit, *others]).T
    varying = {column: own for column, own in zip(others, numbers, strict=True) if own.min() < own.max()}
    pairs = permutations(varying, 2) if profits.min() < profits.max() and (profits % 1).any() else ()
    return next(((a, b) for a, b in pairs if is_ratio(profits, varying[a], varying[b])), None)


def _note_ratios(table: ItemTable, items: list[Row], limits: Mapping[int, tuple[float | None, float | None]]) -> None:
    """Few want a sum of rates. `limits` has the capacity and the minimum of each resource."""
    heading, cell = table.heading(table.profit), items[0].at(table.profit)
    has_sign = isinstance(cell, Percent) or re.search("[%/]", f"{heading}{cell}")
    is_rate = has_sign or mentions(heading, vocabulary.RATIO_WORDS)
    ratio = _ratio_behind_profits(table, items)
    if not (is_rate or ratio):
        return
    remedy = f"give profit_column={table.key_name(ratio[0])}" if ratio else "state them with --max"
    if not ratio and len(limits) == 1 and not (table.grid.is_transposed or table.keyed or table.options.count):
        ((column, both),) = limits.items()
        name, counted = table.in_a_rule(column), {row.number for row in items}
        rules = [
            f"{name} {sign} {number_text(it)}" for sign, it in zip(("<=", ">="), both, strict=True) if it is not None
        ]
        others = [row for row in table.body if row.number not in counted]
        remedy += f", as in: {table.command(f'{name} * {table.in_a_rule(table.profit)}', rules, others)}"
    table.remark(f"{heading!r:.40} holds ratios or percentages, which are summed; to sum amounts, {remedy}")


def _no_limit(table: ItemTable, columns: list[int], rows: SortedRows, limits: Limits) -> InputError:
    names = ", ".join(map(table.column_name, columns[:4])) + (", ..." if columns[4:] else "")
    capacities = table.capacities_advice(columns)
    if not limits.by_column:
        rivals = (row for row in rows.figures if table.kind(row) is not RowKind.AVERAGE)
        choices = [capacities, *(f"capacity_row={table.grid.row_reference(row)}" for row in rivals)][:3]
        hint = "" if rows.figures else stated_advice(table, table.profit, columns)
        cause = f"expected a {table.grid.row_word} labelled 'capacity' for {names}, found none"
        return InputError(f"{cause}; give {' or '.join(choices)}{hint}")
    where = f"{table.where(limits.limit_rows[0], columns[0])}: " if limits.limit_rows else ""
    rule_key = _rule_key(table, columns[0])
    rule = f"if it holds a constraint, {rule_key}={table.key_name(columns[0])}; " if rule_key else ""
    is_beyond = columns[0] >= len(table.header.cells) and any(is_figure(row.at(columns[0])) for row in table.body)
    cause = "found numbers beyond the last heading" if is_beyond else "found none"
    return InputError(
        f"{where}expected a capacity for {names}, {cause}; give {capacities}; {rule}"
        f"if it is no resource, {table.advice('skip', map(table.grid.column_reference, columns))}"
    )
