"""The cells outside a sheet's table, and the label that belongs to each number among them."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from mkpdist.formats.sheet.cells import amount_of, holds_limit, is_dash, is_figure
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.header import shown
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.vocabulary import LIMITS, Kind, is_symbol, is_year, kind_of, sign_of, split_sign

_LONGEST_LABEL = 80
# "Year 1 budget: 85", "Cost <= 85", and failing those, "Budget 85".
_LABEL_AND_NUMBER = re.compile(r"([^:=<>≤≥]+)(?:[:=]\s*|(?=[<>≤≥]))(.+)")
_LABEL_THEN_NUMBER = re.compile(r"(\D+)\s(\W?[0-9].*)")


class LooseText(NamedTuple):
    row: Row
    column: int
    text: str


class LooseNumber(NamedTuple):
    """`label` joins the texts to its left and above it."""

    row: Row
    column: int
    cell: Any
    label: str
    sign: Kind | None


class _Stack(NamedTuple):
    """Filled cells one above the other, down to the row `number`, and the first and the last text among them."""

    number: int = -1
    first_text: str = ""
    last_text: str = ""


def loose_cells(table: Table, whole_rows: set[int]) -> tuple[list[LooseNumber], list[LooseText]]:
    """Those beside the table, and all those of `whole_rows`."""
    numbers: list[LooseNumber] = []
    texts: list[LooseText] = []
    stacks: dict[int, _Stack] = {}
    inner = {*table.settled, *table.columns}
    for row in table.grid.rows:
        label, sign, is_whole = "", None, row.number in whole_rows
        outside = set(range(len(row.cells))) - (table.numbering if is_whole else inner)
        for column in sorted(k for k in outside if row.cells[k] != "" and not is_dash(row.cells[k])):
            cell, stack = row.cells[column], stacks.get(column, _Stack())
            if stack.number != row.number - 1:
                stack = _Stack()
            if not is_whole and (column - 1 not in outside or row.at(column - 1) == ""):
                label, sign = "", None  # beside the table, a label reaches no further than the next gap
            if holds_limit(cell) and (column != table.names or label or stack.last_text):
                own_sign, number = split_sign(cell)
                numbers.append(LooseNumber(row, column, number, f"{label} {stack.last_text}".strip(), own_sign or sign))
                sign = None
            elif is_symbol(cell):
                sign = sign_of(cell)
            else:
                text = shown(cell)
                texts.append(LooseText(row, column, text))
                numbers += _number_in_text(table, texts[-1])
                label = _with_title(table, text, stack.first_text)
                stack = stack._replace(first_text=stack.first_text or text, last_text=text)
            stacks[column] = stack._replace(number=row.number)
    return numbers, texts


def _with_title(table: Table, label: str, title: str) -> str:
    """A list of limits may have one title, such as "Limits", above the names of the resources."""
    is_listed = kind_of(title) in LIMITS and kind_of(label) is None and table.column_in(label) is not None
    return f"{label} {title}" if is_listed else label


def _number_in_text(table: Table, loose: LooseText) -> Iterator[LooseNumber]:
    """A limit that shares a cell with its label."""
    row, column, text = loose
    if len(text) > _LONGEST_LABEL or is_figure(row.at(column + 1)):
        return
    found = _LABEL_AND_NUMBER.fullmatch(text)
    if not found and (found := _LABEL_THEN_NUMBER.fullmatch(text)):
        is_part_of_heading = table.column_in(text) != table.column_in(found[1])
        found = None if is_part_of_heading or is_year(found[2]) else found
    if found:
        label, (sign, number) = found[1].strip(), split_sign(found[2])
        if (sign or kind_of(label) in LIMITS) and table.is_only_a_label(label) and amount_of(number):
            yield LooseNumber(row, column, number, label, sign)
