"""An instance as the rows of a sheet that is read back as the same instance, with no keys given; and as a file."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from mkpdist.errors import InputError
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.keyed_columns import SEPARATOR
from mkpdist.formats.sheet.reader import understood
from mkpdist.formats.sheet.table import CellGrid, filled, letters_of
from mkpdist.formats.sheet.vocabulary import key
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import number_text

_UNLIMITED = "none"


def resource_names(instance: Instance) -> Sequence[str]:
    return instance.resource_names or [f"resource{i}" for i in range(len(instance.capacities))]


def limit_rows(instance: Instance) -> list[list[Any]]:
    """The row of capacities, and that of minimums if there are any."""
    capacities, minimums = instance.capacities.tolist(), instance.minimums
    rows = [["capacity", None, *(_UNLIMITED if capacity is None else capacity for capacity in capacities)]]
    return rows + [["at least", None, *minimums]] * any(minimum is not None for minimum in minimums)


def sheet_rows(instance: Instance) -> list[list[Any]]:
    """Keys in the first row say what a sheet alone cannot, such as which columns hold rules."""
    rows = _rows(instance, is_explicit=False)
    is_safe = instance.is_plain and not (instance.item_names or instance.resource_names)
    return rows if is_safe or _reads_back(rows, instance) else _rows(instance, is_explicit=True)


def _rows(instance: Instance, *, is_explicit: bool) -> list[list[Any]]:
    """An explicit sheet leaves nothing to the reader's judgement."""
    headings, resources = ["item", "cost" if instance.sense == "min" else "profit"], resource_names(instance)
    keys = {"sense": "min"} if instance.sense == "min" else {}
    limits = limit_rows(instance) if resources else []
    if is_explicit:
        while not set(map(key, resources)).isdisjoint(headings):
            headings = [f"{heading}." for heading in headings]
        keys = {"sense": instance.sense, "item_column": headings[0], "profit_column": headings[1], "keep": "all"}
        limits = [["sign", None, *["<="] * len(resources)], *limits] if resources else []
    if instance.logical.count != (None, None):
        keys["count"] = "[{},{}]".format(*("null" if end is None else end for end in instance.logical.count))
    header = [*headings, *resources]
    numbers = zip(instance.profits.tolist(), instance.weights.T.tolist(), strict=True)
    names = instance.item_names or range(len(instance.profits))
    items = [[name, profit, *weights] for name, (profit, weights) in zip(names, numbers, strict=True)]
    for option, cells in _rule_cells(instance).items():
        heading = option.removesuffix("_column").replace("_", " ")
        keys[option] = letters_of(len(header)) if heading in map(key, header) else heading
        header.append(heading)
        for row, cell in zip(items, cells, strict=True):
            row.append(cell)
    key_rows = [[f"mkpdist: {name}={value}" for name, value in keys.items()]] if keys else []
    return [*key_rows, header, *items, *limits]


def _reads_back(rows: list[list[Any]], instance: Instance) -> bool:
    """An item named "Total", or a resource named "Jobs (at least)", would not."""
    grid = CellGrid([row for number, cells in enumerate(rows, 1) for row in filled(number, cells)])
    try:
        return understood(grid, ReadOptions(), "")[0].instance("", "file").digest == instance.digest
    except InputError:
        return False


def _rule_cells(instance: Instance) -> dict[str, list[str | None]]:
    """For each column of rules, by its key, a cell for each item."""
    rules = instance.logical
    if () in rules.exactly_one:
        raise InputError("a sheet cannot hold a group without items; write JSON instead")
    entries: dict[str, list[tuple[int, str]]] = {
        "group_column": _memberships(rules.at_most_one),
        "exactly_one_column": _memberships(rules.exactly_one),
        "requires_column": _needs(instance),
        "include_column": [(item, "yes") for item in rules.include],
        "exclude_column": [(item, "yes") for item in rules.exclude],
    }
    if any(least for least, _ in instance.quantity or ()):
        raise InputError("a sheet cannot hold a least quantity of an item; write JSON instead")
    entries["quantity"] = [
        (item, _UNLIMITED if most is None else str(most)) for item, (_, most) in enumerate(instance.quantity or ())
    ]
    columns = {}
    for option, pairs in entries.items():
        cells: list[list[str]] = [[] for _ in range(len(instance.profits))]
        for item, text in pairs:
            cells[item].append(text)
        if pairs:
            columns[option] = [SEPARATOR.join(cell) or None for cell in cells]
    return columns


def _memberships(groups: Sequence[Sequence[int]]) -> list[tuple[int, str]]:
    digits = len(str(len(groups)))  # so that the names sort as the groups do
    return [(item, f"group {index + 1:0{digits}}") for index, group in enumerate(groups) for item in group]


def _needs(instance: Instance) -> list[tuple[int, str]]:
    """The item needed goes by name if every name is plain and its own, and else by `#` and its number."""
    names = instance.item_names or ()
    uses = Counter(map(key, names))
    are_usable = names and all(name[:1].isalpha() and ";" not in name and uses[key(name)] == 1 for name in names)
    are_usable = are_usable and not uses.keys() & {"none", "n/a", "nan", "inf"}
    return [(item, names[needed] if are_usable else f"#{needed}") for item, needed in instance.logical.requires]


def delimited_bytes(rows: Iterable[list[Any]], separator: str) -> bytes:
    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator="\n").writerows(
        [_cell(cell, separator) for cell in row] for row in rows
    )
    text = output.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # without the mark, Excel garbles accents


def _cell(cell: Any, separator: str) -> Any:
    if isinstance(cell, str):
        text = re.sub(r"[\x00-\x08\x0b-\x1f]", " ", cell)
        return "'" + text if text.lstrip()[:1] in tuple("=+-@'") else text
    if isinstance(cell, float):
        text = number_text(cell)
        may_be_thousands = separator != "," and text[-4:-3] == "." and "e" not in text  # as 1.125 may
        return text + "0" if may_be_thousands else text
    return cell


def workbook_bytes(rows: Iterable[list[Any]]) -> bytes:
    import openpyxl  # slow to import, and reading does without it
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("mkpdist")

    def cell_of(value: Any) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            cell.data_type = "s"  # never a formula
        elif isinstance(value, float):
            cell = WriteOnlyCell(sheet, repr(value))
            cell.data_type = "n"  # openpyxl itself would keep 16 digits of the 17
        else:
            return value
        return cell

    for row in rows:
        sheet.append(list(map(cell_of, row)))
    book.save(output := io.BytesIO())
    return output.getvalue()
