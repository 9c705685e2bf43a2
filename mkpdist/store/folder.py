"""A result folder, open for writing by one command."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import yaml

from mkpdist.store.batches import MOST_ROWS_A_PART, Batches, move_rows
from mkpdist.store.checkpoints import Checkpoints, Details
from mkpdist.store.files import write_text, writing
from mkpdist.store.layout import REDO
from mkpdist.store.lock import FolderLock
from mkpdist.store.parts import TableSet, write_part
from mkpdist.store.presence import Note
from mkpdist.store.recovery import recover, upgrade
from mkpdist.store.schemas import DETAILS, SCHEMAS, Row
from mkpdist.store.tables import to_redo

# A damaged part then costs a fiftieth of a sweep at most, and a large sweep still has few files.
_PARTS_A_SWEEP = 50
_DETAIL_ROWS_AT_ONCE = 20_000  # as Python objects, which take far more memory than Arrow's columns


class ResultFolder:
    """`stored` has the part of each run that earlier commands finished, and that is not to be done again."""

    def __init__(
        self, path: Path, planned: int, notify: Callable[[str], None], should_stop: Callable[[], bool] = lambda: False
    ) -> None:
        self.path, self._tables = path, TableSet(path)
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)
        self.lock = FolderLock(path, notify, should_stop)
        self.note = Note(path)
        self._new_runs: list[tuple[Row, Details]] = []
        self._new_failures: list[Row] = []
        self._old_parts: dict[str, str] = {}  # for each run that is to be done again, where its row is
        try:
            upgrade(path)
            self.note.write([])
            self._replaced = Batches(TableSet(path, aside=True), "runs")
            self._take_stock(recover(path, notify))
            self.checkpoints = Checkpoints(path, notify)
            self.checkpoints.tidy(self.stored)
            rows_per_part = min(max(planned, len(self.stored)) // _PARTS_A_SWEEP + 1, MOST_ROWS_A_PART)
            self._runs = Batches(self._tables, "runs", rows_per_part)
            self._runs.ensure_readable()
            self._failures = Batches(self._tables, "failures")
        except BaseException:
            self.close()
            raise

    def redo(self, run_ids: Collection[str]) -> None:
        """Count these runs as missing, for later commands too. Each keeps its row until its successor is stored."""
        if old_parts := {run_id: self.stored.pop(run_id) for run_id in run_ids if run_id in self.stored}:
            self._old_parts |= old_parts
            self._write_redo()

    def write_plan(self, pieces: Iterator[list[Row]], config: dict[str, Any]) -> None:
        tables = (pa.Table.from_pylist(rows, SCHEMAS["planned"]) for rows in pieces)
        with writing(self.path):
            for earlier in (*self._tables.parts("planned"), *TableSet(self.path, aside=True).parts("planned")):
                if earlier.name != "part-0.parquet":
                    earlier.unlink()
        write_part(self.path / "planned" / "part-0.parquet", "planned", tables)
        text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
        write_text(self.path / "configs" / f"{hashlib.sha256(text.encode()).hexdigest()[:12]}.yaml", text)
        write_text(self.path / "config.yaml", text)

    def add_run(self, row: Row, details: Details) -> None:
        """`details` are the run's units and trace since its last checkpoint."""
        self._new_runs.append((row, details))

    def add_failure(self, row: Row) -> None:
        self._new_failures.append(row)

    def commit(self) -> bool:
        """Store the new rows, and some of the checkpoints that wait. Returns whether there was anything."""
        runs, self._new_runs = self._new_runs, []
        failures, self._new_failures = self._new_failures, []
        if not (runs or failures or self.checkpoints.are_waiting):
            return False
        self.lock.check()
        if runs:
            self._runs.commit([row for row, _ in runs], {table: self._details(table, runs) for table in DETAILS})
            self._set_predecessors_aside([row["run_id"] for row, _ in runs])
            for row, _ in runs:
                self.checkpoints.discard(row["run_id"])
        if failures:
            self._failures.commit(failures)
            if given_up := self._old_parts.keys() & {row["run_id"] for row in failures}:  # their old rows stand
                self._old_parts = {key: part for key, part in self._old_parts.items() if key not in given_up}
                self._write_redo()
        self.checkpoints.write_some()
        return True

    def flush(self) -> None:
        """Write all the checkpoints that wait."""
        if self.checkpoints.are_waiting and self.lock.is_held:
            self.checkpoints.write_all()

    def close(self) -> None:
        if self.lock.is_held:
            self.note.remove()
        self.lock.release()

    def _take_stock(self, ids_by_part: dict[str, list[str]]) -> None:
        """An earlier command may have ended between storing a run's successor and setting its old row aside."""
        marked = to_redo(self.path)
        places = [(run_id, part) for part, run_ids in ids_by_part.items() for run_id in run_ids]
        self.stored = {run_id: part for run_id, part in places if marked.get(run_id) != part}
        self._old_parts = {run_id: part for run_id, part in places if marked.get(run_id) == part}
        self._set_predecessors_aside(self.stored)
        if marked:
            self._write_redo()

    def _set_predecessors_aside(self, run_ids: Collection[str]) -> None:
        by_part = defaultdict(list)
        for run_id in self._old_parts.keys() & run_ids:
            by_part[self._old_parts.pop(run_id)].append(run_id)
        for part, old_ids in by_part.items():
            move_rows(self._tables, "runs", part, old_ids, self._replaced)
        if by_part and not self._old_parts:
            self._write_redo()

    def _write_redo(self) -> None:
        if self._old_parts:
            write_text(self.path / REDO, json.dumps(self._old_parts))
        else:
            with writing(self.path):
                (self.path / REDO).unlink(missing_ok=True)

    def _details(self, table: str, runs: list[tuple[Row, Details]]) -> Iterator[pa.Table]:
        schema = SCHEMAS[table]
        columns: dict[str, list[Any]] = {name: [] for name in schema.names}
        for row, latest in runs:
            for details in chain(self.checkpoints.journal(row["run_id"]), [latest]):
                count = len(details[table]["seconds"])
                given = details[table] | {"run_id": [row["run_id"]] * count}
                for name, column in columns.items():
                    column += given.get(name) or [None] * count
                if len(columns["run_id"]) >= _DETAIL_ROWS_AT_ONCE:
                    yield pa.table(columns, schema)
                    columns = {name: [] for name in schema.names}
        yield pa.table(columns, schema)
