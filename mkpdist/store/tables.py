"""Reading the stored tables, at any moment of a sweep."""

import sys
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from mkpdist.errors import unknown
from mkpdist.store.layout import check_folder
from mkpdist.store.parts import DamagedPart, parts_of, read_part
from mkpdist.store.schemas import SCHEMAS

if TYPE_CHECKING:
    import pandas as pd


def _warn(damage: DamagedPart) -> None:
    print(f"mkpdist: {damage}; it is left out, and running the sweep again repairs the folder", file=sys.stderr)


def read_table(
    folder: str | Path, name: str, columns: Sequence[str] | None = None, run_ids: Collection[str] | None = None
) -> "pd.DataFrame":
    """A table, or some of its columns and runs. A damaged part is left out with a message."""
    return read_arrow(Path(folder), name, columns, run_ids).to_pandas()


def read_arrow(
    folder: Path,
    name: str,
    columns: Sequence[str] | None = None,
    run_ids: Collection[str] | None = None,
    on_damage: Callable[[DamagedPart], None] = _warn,
) -> pa.Table:
    check_folder(folder)
    if name not in SCHEMAS:
        raise unknown("table", name, SCHEMAS)
    wanted = list(SCHEMAS[name].names if columns is None else columns)
    chosen = None if run_ids is None else pa.array(list(run_ids), pa.string())
    pieces = [SCHEMAS[name].empty_table().select(wanted)]
    for path in parts_of(folder, name):
        try:
            rows = read_part(path, name, list(dict.fromkeys(["run_id", *wanted])))
        except FileNotFoundError:  # a driver that is starting has just cleared it away
            continue
        except DamagedPart as damage:
            on_damage(damage)
            continue
        pieces.append((rows if chosen is None else rows.filter(pc.is_in(rows["run_id"], chosen))).select(wanted))
    return pa.concat_tables(pieces)
