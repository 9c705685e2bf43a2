"""Keys that a sheet holds itself, in cells such as "mkpdist: sense=min", and the cells that `skip=` removes."""

import re
from dataclasses import replace
from typing import Any

from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.grid import Grid, area_of
from mkpdist.formats.sheet.header import HEADER_WITHIN
from mkpdist.formats.sheet.vocabulary import key
from mkpdist.problem.messages import located

_KEY_CELL = re.compile(r"mkpdist\b:?\s*+([\w ]++)=(.+)", re.IGNORECASE)
_LIST_KEYS = ("skip", "keep", "count", "resource_columns")


def key_cell(name: str, value: str) -> str:
    return f"mkpdist: {name}={value}"


def with_keys_applied(grid: Grid, options: ReadOptions) -> tuple[Grid, ReadOptions]:
    """A key that the user gives overrules the sheet's own."""
    own: dict[str, Any] = {}
    areas = []
    for row in grid.rows[:HEADER_WITHIN]:
        for column, cell in enumerate(row.cells):
            if isinstance(cell, str) and (found := _KEY_CELL.fullmatch(cell)):
                name, text = key(found[1]).replace(" ", "_"), found[2].strip()
                own[name] = [entry.strip() for entry in text.strip("[]").split(",")] if name in _LIST_KEYS else text
                areas.append(area_of(grid.cell_reference(row, column), name))
    if own:
        with located("a key in the sheet"):
            given = {name: value for name, value in vars(options).items() if value is not None}
            options = replace(ReadOptions.of(own), **given)
    areas += [area_of(reference, "skip") for reference in options.skip or ()]
    return grid.without(areas) if areas else grid, options
