"""Tells a watcher what a driver elsewhere is doing, from nothing but the result folder."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mkpdist.executors.jobs import Failure
from mkpdist.run.events import Improvement
from mkpdist.run.spec import RunSpec
from mkpdist.store.parts import DamagedPart, parts_of, read_part
from mkpdist.store.presence import live_driver
from mkpdist.store.schemas import RESULT_COLUMNS, Row, stored_result
from mkpdist.store.tables import to_redo
from mkpdist.sweep.folder_ledger import STANDING_FIELDS
from mkpdist.sweep.watcher import Outcome, Watcher, warming_up


class FolderFollower:
    """Failures from before the moment `since` do not count, as the driver tries those runs again."""

    def __init__(self, folder: Path, specs: dict[str, RunSpec], watcher: Watcher, *, since: float) -> None:
        self._folder, self._specs, self._watcher, self._since = folder, specs, watcher, since
        self._unfinished = set(specs)
        self._old_parts = to_redo(folder)  # a row that is to be replaced stays there until then
        self._versions: dict[Path, tuple[int, int]] = {}  # of the parts that have been read
        self._running: dict[str, dict[str, Any] | None] = {}  # where each stood when last told
        stored = list(self._newly_ended("runs", RESULT_COLUMNS if watcher.wants_stored else ()))
        self.outcome = Outcome(len(specs), stored=len(stored))
        watcher.planned(self.outcome)
        if watcher.wants_stored:
            for spec, row in stored:
                watcher.stored(spec, stored_result(spec.instance, row))

    def look(self, phase: str) -> None:
        """`phase` is shown unless the driver has more to tell."""
        for spec, row in self._newly_ended("runs", RESULT_COLUMNS):
            self.outcome.finished += 1
            self._watcher.finished(spec, stored_result(spec.instance, row))
        for spec, row in self._newly_ended("failures", ("kind", "error", "traceback", "node", "failed_at")):
            self.outcome.failed += 1
            self._watcher.failed(spec, Failure(row["kind"], row["error"], row["traceback"], row["node"]))
        driver = live_driver(self._folder)
        placed = [row for row in driver.running if row["run_id"] in self._unfinished] if driver else []
        self._tell_running({row["run_id"]: row for row in placed if row["seconds"] is not None})
        warming = [self._specs[row["run_id"]] for row in placed if row["seconds"] is None]
        self.outcome.phase = warming_up(warming) or phase

    def _tell_running(self, rows: dict[str, Row]) -> None:
        for run_id in self._running.keys() - rows.keys():
            del self._running[run_id]
            self._watcher.restarted(self._specs[run_id])
        for run_id, row in rows.items():
            if run_id not in self._running:
                self._running[run_id] = None
                self._watcher.started(self._specs[run_id])
            standing = {name: row[name] for name in STANDING_FIELDS}
            if standing["status"] and standing != self._running[run_id]:
                self._running[run_id] = standing
                self._watcher.improved(self._specs[run_id], Improvement(row["seconds"], items=(), **standing))

    def _newly_ended(self, table: str, columns: Sequence[str]) -> Iterator[tuple[RunSpec, Row]]:
        for row in self._rows_of_changed_parts(table, ["run_id", *columns]):
            is_outdated = table == "failures" and row["failed_at"].timestamp() < self._since
            if row["run_id"] in self._unfinished and not is_outdated:
                self._unfinished.remove(row["run_id"])
                self._running.pop(row["run_id"], None)
                yield self._specs[row["run_id"]], row

    def _rows_of_changed_parts(self, table: str, columns: Sequence[str]) -> Iterator[Row]:
        for path in parts_of(self._folder, table):
            # A part that is being replaced on another machine may be unreadable for a moment.
            with suppress(OSError, ValueError, DamagedPart):
                status = path.stat()
                if self._versions.get(path) != (version := (status.st_mtime_ns, status.st_size)):
                    rows = read_part(path, table, columns).to_pylist()
                    self._versions[path] = version
                    yield from (row for row in rows if self._old_parts.get(row["run_id"]) != path.name)


class FileTail:
    """Reads what is added to a file from now on."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path, 0
        with suppress(OSError):
            self._position = path.stat().st_size

    def new_lines(self) -> list[str]:
        """The whole lines that the file has gained; none while it does not exist."""
        with suppress(OSError), self._path.open("rb") as file:
            file.seek(self._position)
            whole, newline, _ = file.read().rpartition(b"\n")
            self._position += len(whole + newline)
            return whole.decode(errors="replace").splitlines()
        return []
