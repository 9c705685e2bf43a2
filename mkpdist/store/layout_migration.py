"""Bringing an older result folder to today's format, before a driver adds to it. Reading needs no migration."""

from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from mkpdist.store.parts import DamagedPart, parts_of, read_in_pieces, runs_awaited, write_part

_TABLE_OF_SUBFOLDER = {"runs": "runs", "replaced": "runs", "trace": "trace"}


def from_format_1(folder: Path) -> None:
    """Give the old parts the new columns, as pandas takes a table's columns from its first part.

    Each part is replaced whole and doing it twice is harmless, so it is safe to be killed at any point.
    """
    for subfolder, table in _TABLE_OF_SUBFOLDER.items():
        for path in parts_of(folder, subfolder):
            with suppress(DamagedPart):  # recovery comes next, and tells the user
                write_part(path, table, map(_as_maximised, read_in_pieces(path, table)), runs=runs_awaited(path))


def _as_maximised(rows: pa.Table) -> pa.Table:
    """In format 1 every problem is maximised, so a run's value is its lower bound."""
    filled = {"sense": pa.repeat("max", len(rows)), "lower_bound": rows["value"]}
    for name, column in filled.items():
        if name in rows.schema.names and rows[name].null_count == len(rows):
            rows = rows.set_column(rows.schema.get_field_index(name), name, column)
    return rows
