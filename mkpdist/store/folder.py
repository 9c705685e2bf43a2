"""A result folder, open for writing by one driver."""

import hashlib
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import yaml

from mkpdist.store.batches import DETAILS, Batches, Row
from mkpdist.store.checkpoints import Checkpoints, Details
from mkpdist.store.files import write_text, writing
from mkpdist.store.layout import mark_folder
from mkpdist.store.lock import FolderLock
from mkpdist.store.parts import write_part
from mkpdist.store.presence import Note
from mkpdist.store.recovery import recover
from mkpdist.store.schemas import SCHEMAS

# A damaged part then costs a fiftieth of a sweep at most, and a large sweep still has few files.
_PARTS_A_SWEEP, _MOST_ROWS_A_PART = 50, 1000
_DETAIL_ROWS_AT_ONCE = 20_000  # as Python objects, which take far more memory than Arrow's columns


class ResultFolder:
    """`stored` has the code digest of every finished run, by id. The runs in `replace` are to be done anew."""

    def __init__(
        self,
        path: Path,
        planned: int,
        replace: set[str],
        notify: Callable[[str], None],
        should_stop: Callable[[], bool] = lambda: False,
    ) -> None:
        self.path = path
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)
        self.lock = FolderLock(path, notify, should_stop)
        self.note = Note(path)
        try:
            mark_folder(path)
            self.note.write([])
            self.stored = recover(path, notify, replace)
            self.checkpoints = Checkpoints(path, notify)
            self.checkpoints.tidy(replace | self.stored.keys())
            rows_per_part = min(max(planned, len(self.stored)) // _PARTS_A_SWEEP + 1, _MOST_ROWS_A_PART)
            self._runs = Batches(path, "runs", rows_per_part)
            self._runs.ensure_readable()
            self._failures = Batches(path, "failures", _MOST_ROWS_A_PART)
        except BaseException:
            self.close()
            raise
        self._new_runs: list[tuple[Row, Details]] = []
        self._new_failures: list[Row] = []

    def write_plan(self, pieces: Iterator[list[Row]], config: dict[str, Any]) -> None:
        tables = (pa.Table.from_pylist(rows, SCHEMAS["planned"]) for rows in pieces)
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
        runs, self._new_runs = self._new_runs, []
        failures, self._new_failures = self._new_failures, []
        if runs or failures:
            self.lock.check()
        if runs:
            self._runs.commit([row for row, _ in runs], {table: self._details(table, runs) for table in DETAILS})
            for row, _ in runs:
                self.checkpoints.discard(row["run_id"])
        if failures:
            self._failures.commit(failures)
        return bool(runs or failures)

    def close(self) -> None:
        if self.lock.is_held:
            self.note.remove()
        self.lock.release()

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
