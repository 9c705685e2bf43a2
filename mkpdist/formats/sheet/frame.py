"""A pandas DataFrame, read like a sheet whose first row holds the names of its columns."""

import re
from dataclasses import dataclass
from typing import Any

from mkpdist.formats.draft import Draft
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.grid import Grid, Row, filled
from mkpdist.formats.sheet.reader import read_sheet

_UNNAMED = re.compile(r"^Unnamed: [0-9]+$")  # what pandas calls a column without a heading


def read_frame(frame: Any, options: ReadOptions) -> Draft:
    """An index of labels serves as the column of names."""
    is_labelled = frame.index.dtype.kind not in "iu" or frame.index.name is not None
    header = [frame.index.name or "item"] * is_labelled + [
        _UNNAMED.sub("", it) if isinstance(it, str) else it for it in frame.columns
    ]
    body = frame.astype(object).where(frame.notna(), None).itertuples(index=is_labelled, name=None)
    rows = [row for number, cells in enumerate([header, *body], 1) for row in filled(number, map(_cell, cells))]
    return read_sheet(_FrameGrid(rows), options, "DataFrame")


def _cell(value: Any) -> Any:
    """A frame may hold anything, such as lists, which cannot be compared as cells are."""
    return value if value is None or isinstance(value, str) or not hasattr(value, "__len__") else str(value)


@dataclass(frozen=True)
class _FrameGrid(Grid):
    def cell_name(self, row: Row, column: int) -> str:
        number = column + 1 if self.is_transposed else row.number
        return f"position {number - 2}" if number > 1 else "a column"
