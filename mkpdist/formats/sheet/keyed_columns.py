"""Columns that count only when a key names them: groups, dependencies, conflicts, forced items and quantities."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from mkpdist.errors import InputError, unknown
from mkpdist.formats.sheet.cells import amount_of, described, flag_of, is_dash, is_error, shown
from mkpdist.formats.sheet.table import Row, SheetTable
from mkpdist.formats.sheet.vocabulary import key, means_no_limit
from mkpdist.problem.limits import EXACT_BELOW

SEPARATOR = "; "  # between the groups or items in one cell
_NOTHING = ("", "none", "n/a")
_BY_NUMBER = re.compile(r"#([0-9]{1,9})")


def keyed_constraints(table: SheetTable, items: Sequence[Row]) -> dict[str, Any]:
    """The keywords of `Instance` for the columns that keys name."""
    keywords: dict[str, Any] = defaultdict(list)
    if table.options.quantity is not None and "quantity" not in table.keyed:
        keywords["quantity"] = _copies(table.options.quantity, "quantity", "point")
    for option, column in table.keyed.items():
        match option:
            case "group_column":
                keywords["at_most_one"] += _groups(table, items, column)
            case "exactly_one_column":
                keywords["exactly_one"] += _groups(table, items, column)
            case "requires_column":
                keywords["requires"] += _pairs(table, items, column)
            case "conflicts_column":
                keywords["at_most_one"] += sorted({tuple(sorted(pair)) for pair in _pairs(table, items, column)})
            case "quantity":
                mark = table.options.decimal or table.grid.usual_mark
                firsts = {row.at(column): row for row in reversed(items)}
                copies = {cell: _copies(cell, table.where(row, column), mark) for cell, row in reversed(firsts.items())}
                keywords["quantity"] = [copies[row.at(column)] for row in items]
            case _:
                keywords[option.removesuffix("_column")] += _marked(table, items, column)
    return dict(keywords)


def _copies(cell: Any, where: str, mark: str | None) -> int | None:
    """The most copies of an item."""
    if means_no_limit(cell) or key(cell) == "inf":
        return None
    amount = amount_of(0 if is_dash(cell) else cell)
    is_clear = amount and not amount.unit and (mark or len(set(amount.by_mark.values())) == 1)
    number = amount.under(mark) if amount and is_clear else -1
    if not 0 <= number < EXACT_BELOW or number % 1:
        raise InputError(f"{where}: expected a whole number of copies, or 'unlimited'; found {described(cell)}")
    return int(number)


def _text(table: SheetTable, row: Row, column: int) -> str:
    cell = row.at(column)
    if is_error(cell):
        raise InputError(f"{table.where(row, column)}: expected names, found {cell!s:.80}")
    return "" if is_dash(cell) or key(cell) in _NOTHING else shown(cell)


def _groups(table: SheetTable, items: Sequence[Row], column: int) -> list[list[int]]:
    """In the order of their names, so that the order of the items makes no difference."""
    groups: dict[str, list[int]] = defaultdict(list)
    for item, row in enumerate(items):
        for name in filter(None, map(key, _text(table, row, column).split(";"))):
            groups[name].append(item)
    return [groups[name] for name in sorted(groups)]


def _pairs(table: SheetTable, items: Sequence[Row], column: int) -> Iterator[tuple[int, int]]:
    """Each item with each one that its cell names."""
    by_name: dict[str, list[int]] = defaultdict(list)
    for item, row in enumerate(items):
        by_name[key(table.name(row))].append(item)
    for item, row in enumerate(items):
        text = _text(table, row, column)
        for name in _names_in(text, by_name):
            matches = by_name.get(key(name), [])
            if not matches and (found := _BY_NUMBER.fullmatch(name)) and int(found[1]) < len(items):
                matches = [int(found[1])]
            if not matches:
                raise InputError(f"{table.where(row, column)}: {unknown('item', name[:40], map(table.name, items))}")
            if len(matches) > 1:
                raise InputError(f"{table.where(row, column)}: several items are named {name!r:.40}")
            yield item, matches[0]


def _names_in(text: str, known: dict[str, list[int]], separators: str = ";,") -> list[str]:
    """A name may itself hold a separator."""
    if not text or key(text) in known or not separators:
        return [text] if text else []
    return [name for part in text.split(separators[0]) for name in _names_in(part.strip(), known, separators[1:])]


def _marked(table: SheetTable, items: Sequence[Row], column: int) -> Iterator[int]:
    for item, row in enumerate(items):
        if (flag := flag_of(row.at(column))) is None:
            found = described(row.at(column))
            raise InputError(
                f"{table.where(row, column)}: expected yes, x or 1, or else no, 0 or nothing; found {found}"
            )
        if flag:
            yield item
