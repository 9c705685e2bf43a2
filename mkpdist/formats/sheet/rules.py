"""Columns of rules: groups, dependencies, conflicts, and items that must or must not be chosen."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from mkpdist.errors import InputError, unknown
from mkpdist.formats.sheet.cells import flag_of, is_dash, is_error
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.header import shown
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.vocabulary import key

SEPARATOR = "; "  # between the groups or items in one cell
_NOTHING = ("", "none", "n/a")
_BY_NUMBER = re.compile(r"#([0-9]{1,9})")


def rules_of(table: Table, items: Sequence[Row]) -> dict[str, Any]:
    """The keywords of `Instance` for the columns that keys name."""
    rules: dict[str, list[Any]] = defaultdict(list)
    for option, column in table.rule_columns.items():
        match option:
            case "group_column":
                rules["at_most_one"] += _groups(table, items, column)
            case "exactly_one_column":
                rules["exactly_one"] += _groups(table, items, column)
            case "requires_column":
                rules["requires"] += _pairs(table, items, column)
            case "conflicts_column":
                rules["at_most_one"] += sorted({tuple(sorted(pair)) for pair in _pairs(table, items, column)})
            case _:
                rules[option.removesuffix("_column")] += _marked(table, items, column)
    return dict(rules)


def _text(table: Table, row: Row, column: int) -> str:
    cell = row.at(column)
    if is_error(cell):
        raise InputError(f"{table.where(row, column)}: expected a rule, found {cell!s:.80}")
    return "" if is_dash(cell) or key(cell) in _NOTHING else shown(cell)


def _groups(table: Table, items: Sequence[Row], column: int) -> list[list[int]]:
    """In the order of their names, so that the order of the items makes no difference."""
    groups: dict[str, list[int]] = defaultdict(list)
    for item, row in enumerate(items):
        for name in filter(None, map(key, _text(table, row, column).split(";"))):
            groups[name].append(item)
    return [groups[name] for name in sorted(groups)]


def _pairs(table: Table, items: Sequence[Row], column: int) -> Iterator[tuple[int, int]]:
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


def _marked(table: Table, items: Sequence[Row], column: int) -> Iterator[int]:
    for item, row in enumerate(items):
        if (flag := flag_of(row.at(column))) is None:
            found = f"{str(row.at(column))!r:.40}"
            raise InputError(
                f"{table.where(row, column)}: expected yes, x or 1, or else no, 0 or nothing; found {found}"
            )
        if flag:
            yield item
