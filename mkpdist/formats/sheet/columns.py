"""Which columns of a table are resources, and why each of the others is none."""

from collections.abc import Mapping, Sequence
from itertools import permutations, product

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import Percent, is_error, is_figure, is_plain_number
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.items import Summaries
from mkpdist.formats.sheet.layout import ItemTable, SortedRows, has_label_heading, stated_advice
from mkpdist.formats.sheet.limits import Limits
from mkpdist.formats.sheet.numbers import is_ratio, rough_numbers
from mkpdist.formats.sheet.table import ROWS_SAMPLED, quoted
from mkpdist.formats.sheet.vocabulary import DECISION_WORDS, RATIO_WORDS, RULE_WORDS, RowKind, kind_of, mentions
from mkpdist.problem.messages import number_text

_SHORTEST_NUMBERING = 4  # fewer weights may well be 1, 2, 3
_ROUNDING = 0.01  # of a decision as a sheet shows it
_MOST_OPERANDS = 30  # columns from which a derived one is sought


def resource_columns(table: ItemTable, rows: SortedRows, limits: Limits) -> list[int]:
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
    choices = [
        sorted({*limited, *it}) for it in (weighty, weighty + with_units, plain, after_profit, [], unlike_limits)
    ]
    if fitting := [columns for columns in choices if len(columns) == count]:
        return fitting[0]
    names = quoted([table.heading(k) for k in choices[1]])
    raise InputError(f"expected {len(choices[1])} limits, for {names}; got {count}")


def account_for_columns(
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
                raise _limit_on_decisions(table, column)
        elif not any(is_plain_number(row.at(column)) for row in items):
            # Percentages, durations and dates usually only inform, unless no column has a limit.
            has_amounts = table.is_dense(column) and not any(is_error(row.at(column)) for row in items)
            if rule_key:
                table.remark(f"left out {name}; if it holds a rule, give {rule_key}={table.key_name(column)}")
            elif has_amounts and not (resources or is_chosen):
                unexplained.append(column)
            else:
                table.leave_out(name, "no limit is given" if has_amounts else "text")
        elif is_chosen or column in limits.unlimited:
            table.leave_out(name, "no limit is given")
        elif not rule_key and (reason := _why_no_resource(table, column, items, [*sums, *rows.figures], resources)):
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
    return next((key for key, words in RULE_WORDS.items() if mentions(table.heading(column), words)), None)


def _is_decision(table: ItemTable, column: int, items: Sequence[Row]) -> bool:
    """The column that a spreadsheet's own solver fills in, perhaps with fractions."""
    numbers = rough_numbers(table, items, [column])
    return mentions(table.heading(column), DECISION_WORDS) and not (abs(numbers - 0.5) > 0.5 + _ROUNDING).any()


def _why_no_resource(
    table: ItemTable, column: int, items: list[Row], summary_rows: list[Row], resources: list[int]
) -> str | None:
    numbers = rough_numbers(table, items, [column])[:, 0]
    if _is_decision(table, column, items):
        return "decisions"
    if table.holds_flags(column, items):
        summaries = Summaries(table, items, [table.profit, *resources])
        if not table.heading(column) or any(summaries.decision_behind(row) == column for row in summary_rows):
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
    decisions = [k for k in table.columns if k != column and table.holds_flags(k, items)][:_MOST_OPERANDS]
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


def note_ratios(table: ItemTable, items: list[Row], limits: Mapping[int, tuple[float | None, float | None]]) -> None:
    """Few want a sum of rates. `limits` has the capacity and the minimum of each resource."""
    heading, cell = table.heading(table.profit), items[0].at(table.profit)
    is_rate = isinstance(cell, Percent) or "%" in f"{heading}{cell}" or "/" in heading or mentions(heading, RATIO_WORDS)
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


def _limit_on_decisions(table: ItemTable, column: int) -> InputError:
    skip = table.advice("skip", [table.grid.column_reference(column)])
    return InputError(
        f"{table.column_name(column)} holds decisions, and has a limit; give {skip}, with count=[0,LIMIT] if that "
        "limits the number of items; if it is a resource, name all that are with resource_columns="
    )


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
    rule = f"if it holds a rule, {rule_key}={table.key_name(columns[0])}; " if rule_key else ""
    is_beyond = columns[0] >= len(table.header.cells) and any(is_figure(row.at(columns[0])) for row in table.body)
    cause = "found numbers beyond the last heading" if is_beyond else "found none"
    return InputError(
        f"{where}expected a capacity for {names}, {cause}; give {capacities}; {rule}"
        f"if it is no resource, {table.advice('skip', map(table.grid.column_reference, columns[:20]))}"
    )
