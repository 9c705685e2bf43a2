"""Reading the stored tables, at any moment of a sweep."""

import json
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from mkpdist.errors import unknown
from mkpdist.store.batches import is_among
from mkpdist.store.copies import present_digests
from mkpdist.store.files import reopening
from mkpdist.store.layout import REDO, check_folder
from mkpdist.store.parts import DamagedPart, TableSet, read_part
from mkpdist.store.schemas import DETAILS, SCHEMAS, Row

if TYPE_CHECKING:
    import pandas as pd

OnDamage = Callable[[DamagedPart], None]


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
    on_damage: OnDamage = _warn,
    *,
    aside: bool = False,
) -> pa.Table:
    """With `aside`, the rows that were removed or replaced."""
    check_folder(folder)
    if name not in SCHEMAS:
        raise unknown("table", name, SCHEMAS)
    wanted = list(SCHEMAS[name].names if columns is None else columns)
    pieces = [SCHEMAS[name].empty_table().select(wanted)]
    for _, rows in rows_by_part(TableSet(folder, aside), name, list(dict.fromkeys(["run_id", *wanted])), on_damage):
        pieces.append((rows if run_ids is None else rows.filter(is_among(rows, run_ids))).select(wanted))
    return _with_present_digests(folder, pa.concat_tables(pieces))


def rows_by_part(
    tables: TableSet, table: str, columns: Sequence[str] | None = None, on_damage: OnDamage = _warn
) -> Iterator[tuple[str, pa.Table]]:
    """The name and the rows of each part. Of a run that is just being replaced, only one version counts."""
    may_be_twice = table in ("runs", *DETAILS) and not tables.aside
    owners = _parts_that_count(tables) if may_be_twice else {}
    for path in tables.parts(table):
        try:
            rows = read_part(path, table, columns)
        except FileNotFoundError:  # a driver has just cleared it away
            continue
        except DamagedPart as damage:
            on_damage(damage)
            continue
        if owners:
            counts = [owners.get(run_id, path.name) == path.name for run_id in rows["run_id"].to_pylist()]
            rows = rows.filter(pa.array(counts, pa.bool_()))
        yield path.name, rows


def all_runs(folder: Path, columns: Sequence[str], on_damage: OnDamage = _warn, *, aside: bool = False) -> list[Row]:
    """The finished runs; then the last failure of each other, with the status "failed"; then those that are "pending".

    A finished run that failed when it was done again has both rows.
    """

    def rows(table: str) -> list[Row]:
        asked = dict.fromkeys(["run_id", "started_at", "failed_at", *columns])
        present = [name for name in asked if name in SCHEMAS[table].names]
        return [asked | row for row in read_arrow(folder, table, present, None, on_damage, aside=aside).to_pylist()]

    finished = rows("runs")
    starts = {row["run_id"]: row["started_at"] for row in finished}
    last_failures = {row["run_id"]: row for row in sorted(rows("failures"), key=lambda row: row["failed_at"])}
    failed = [row for key, row in last_failures.items() if not starts.get(key) or row["failed_at"] > starts[key]]
    tried = starts.keys() | last_failures.keys()
    pending = [row for row in rows("planned") if row["run_id"] not in tried]
    return [
        *finished,
        *(row | {"status": "failed"} for row in failed),
        *(row | {"status": "pending"} for row in pending),
    ]


def to_redo(folder: Path) -> dict[str, str]:
    """For each run that is being done again, the part that held its old row. It is done once the row has left it."""
    with suppress(FileNotFoundError, ValueError, TypeError):
        return dict(json.loads(reopening((folder / REDO).read_bytes)))
    return {}


def awaiting_successors(folder: Path) -> set[str]:
    """The stored runs that are yet to be done again."""
    old_parts = to_redo(folder)
    return {run_id for run_id, part in _parts_that_count(TableSet(folder)).items() if old_parts.get(run_id) == part}


def _parts_that_count(tables: TableSet) -> dict[str, str]:
    """For each run that is being done again: its successor's part if there is one, and otherwise its old part."""
    old_parts, owners = to_redo(tables.folder), {}
    for path in tables.parts("runs") if old_parts else ():
        with suppress(DamagedPart, FileNotFoundError):
            for run_id in read_part(path, "runs", ["run_id"])["run_id"].to_pylist():
                if run_id in old_parts and (run_id not in owners or path.name != old_parts[run_id]):
                    owners[run_id] = path.name
    return owners


def _with_present_digests(folder: Path, rows: pa.Table) -> pa.Table:
    if "code_digest" not in rows.schema.names or not (present := present_digests(folder)):
        return rows
    digests = pa.array([present.get(it, it) for it in rows["code_digest"].to_pylist()], pa.string())
    return rows.set_column(rows.schema.get_field_index("code_digest"), "code_digest", digests)
