"""Removing, restoring and merging runs.

A row is written in its new place before it leaves the old one, and never twice. So each of these may be killed at any
point, and the same command finishes it.
"""

from collections.abc import Callable, Collection, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from mkpdist.errors import InputError
from mkpdist.store.batches import KEY_COLUMNS, Batches, RowKey, details_of, move_rows, row_key
from mkpdist.store.checkpoints import Checkpoints
from mkpdist.store.copies import keep_proof, kept_files, present_digests, proof_file, unfinished_proof
from mkpdist.store.files import copy_file
from mkpdist.store.folder import ResultFolder
from mkpdist.store.identity import beside_id, plain_id
from mkpdist.store.layout import check_folder
from mkpdist.store.parts import TableSet
from mkpdist.store.schemas import Row
from mkpdist.store.tables import all_runs, read_arrow, rows_by_part

Notify = Callable[[str], None]
Passes = Callable[[Row], bool]

_TABLES = ("planned", "failures", "runs")  # the one that decides a run's status is moved last


def remove(folder: Path, passes: Passes, columns: Collection[str], notify: Notify) -> list[Row]:
    """Set aside the runs that pass, and return them. `passes` reads `columns`."""
    check_folder(folder)
    with closing(ResultFolder(folder, 0, notify)):
        chosen = list(filter(passes, all_runs(folder, list(columns))))
        finished = _ids(row for row in chosen if row["started_at"])
        staying = _ids(read_arrow(folder, "runs", ["run_id"]).to_pylist()) - finished
        leaving = {"planned": _ids(chosen) - staying, "failures": _ids(chosen), "runs": finished}
        for table in _TABLES:
            _move(TableSet(folder), table, leaving[table])
    return chosen


def restore(folder: Path, passes: Passes, columns: Collection[str], notify: Notify) -> tuple[list[Row], list[Row]]:
    """Bring back the latest version of each run that passes. Returns those, and the ones whose place is taken."""
    check_folder(folder)
    with closing(ResultFolder(folder, 0, notify)):
        chosen = list(filter(passes, all_runs(folder, list(columns), aside=True)))
        finished = sorted((row for row in chosen if row["started_at"]), key=lambda row: row["started_at"])
        latest = {row["run_id"]: row for row in finished}
        stored = {row["run_id"]: row["started_at"] for row in all_runs(folder, ()) if row["started_at"]}
        blocked = {key: row for key, row in latest.items() if stored.get(key, row["started_at"]) != row["started_at"]}
        returning = [row for key, row in latest.items() if key not in blocked]
        unfinished = [row for row in chosen if not row["started_at"]]
        aside = TableSet(folder, aside=True)
        for table in ("planned", "failures"):
            _move(aside, table, _ids(returning + unfinished))
        _move(aside, "runs", _ids(returning), {row_key("runs", row) for row in returning})
    return returning + unfinished, list(blocked.values())


def _move(source: TableSet, table: str, run_ids: set[str], only: set[RowKey] | None = None) -> None:
    """Move rows from the tables of a folder to those of what it has set aside, or back."""
    target = TableSet(source.folder, not source.aside)
    batches, copied = Batches(target, table), _row_keys(target, table)
    for part, rows in rows_by_part(source, table, KEY_COLUMNS[table]):
        leaving = [row for row in rows.to_pylist() if row["run_id"] in run_ids]
        if leaving := [row for row in leaving if only is None or row_key(table, row) in only]:
            move_rows(source, table, part, _ids(leaving), batches, copied)
            copied |= {row_key(table, row) for row in leaving}


def _row_keys(tables: TableSet, table: str) -> set[RowKey]:
    rows = read_arrow(tables.folder, table, KEY_COLUMNS[table], aside=tables.aside).to_pylist()
    return {row_key(table, row) for row in rows}


def _ids(rows: Iterable[Row]) -> set[str]:
    return {row["run_id"] for row in rows}


@dataclass
class Merged:
    """What became of the finished runs of one folder."""

    added: int = 0
    known: int = 0  # these very rows were there already
    beside: list[Row] = field(default_factory=list)  # added beside the same run by other code
    set_aside: list[Row] = field(default_factory=list)  # the same code has made this run twice


def merge(sources: list[Path], target: Path, notify: Notify) -> dict[Path, Merged]:
    """Copy all that the sources hold to `target`, which may be new or one of them. The others are only read."""
    for source in sources:
        check_folder(source)
    others = [source for source in sources if not (target.exists() and target.samefile(source))]
    if not others:
        raise InputError(f"there is nothing to merge into {target} but itself")
    with closing(ResultFolder(target, 0, notify)):
        for source in others:
            for file in kept_files(source):
                if not (target / file).exists():
                    copy_file(source / file, target / file)
        merger = _Merger(target, notify)
        return {source: merger.take(source) for source in others}


class _Merger:
    def __init__(self, folder: Path, notify: Notify) -> None:
        self._folder, self._notify = folder, notify
        self._present = present_digests(folder)
        self._batches = {table: Batches(TableSet(folder), table) for table in _TABLES}
        self._conflicts = Batches(TableSet(folder, aside=True), "runs", rows_per_part=1)  # ids repeat among these
        stored = read_arrow(folder, "runs", ["run_id", "code_digest"]).to_pylist()
        self._ids, self._versions = _ids(stored), set(map(self._version, stored))
        here, aside = TableSet(folder), TableSet(folder, aside=True)
        self._known = {table: _row_keys(here, table) | _row_keys(aside, table) for table in _TABLES}

    def take(self, source: Path) -> Merged:
        merged, tables = Merged(), TableSet(source)
        for table, batches in self._batches.items():
            for part, rows in rows_by_part(tables, table, None, lambda damage: self._notify(f"{damage}; left out")):
                new = [row for row in rows.to_pylist() if self._is_new(table, row)]
                if table == "runs":
                    merged.known += len(rows) - len(new)
                    self._add_runs(tables, part, new, merged)
                elif new:
                    batches.commit(new)
        ours, theirs = Checkpoints(self._folder, self._notify), Checkpoints(source, self._notify)
        for run_id in theirs.saved.keys() - ours.saved.keys() - self._ids:
            with suppress(FileNotFoundError):  # its run has just finished
                for file in theirs.files(run_id):
                    copy_file(file, self._folder / file.relative_to(source))
        return merged

    def _is_new(self, table: str, row: Row) -> bool:
        is_new = row_key(table, row) not in self._known[table]
        self._known[table].add(row_key(table, row))
        return is_new

    def _add_runs(self, source: TableSet, part: str, rows: list[Row], merged: Merged) -> None:
        added: dict[str, Row] = {}  # by their ids in the source
        repeated: dict[str, Row] = {}
        for row in rows:
            old_id = row["run_id"]
            if row["proof"] and (proof := proof_file(source.folder, row["proof"])).exists():
                copy_file(proof, unfinished_proof(self._folder, old_id))
                row["proof"] = keep_proof(self._folder, old_id)
            if (version := self._version(row)) in self._versions:
                repeated[old_id] = row
                continue
            if old_id in self._ids:
                row["run_id"] = beside_id(*version)
                merged.beside.append(row)
            added[old_id] = row
            self._ids.add(row["run_id"])
            self._versions.add(version)
        for batches, taken in ((self._batches["runs"], added), (self._conflicts, repeated)):
            if taken:
                new_ids = {old_id: row["run_id"] for old_id, row in taken.items()}
                batches.commit(list(taken.values()), details_of(source, part, new_ids))
        merged.added += len(added)
        merged.set_aside += repeated.values()

    def _version(self, row: Row) -> tuple[str, str]:
        digest = row["code_digest"] or ""
        return plain_id(row["run_id"]), self._present.get(digest, digest)
