"""Adding rows to the tables, and taking them out.

A part grows by being replaced with a longer one until it is full. So a table has few files, and no file of runs ever
vanishes under a reader. A run that moves is written in its new place before it leaves the old one.
"""

import secrets
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from mkpdist.store.files import writing
from mkpdist.store.identity import plain_id
from mkpdist.store.parts import DamagedPart, TableSet, read_in_pieces, read_part, runs_awaited, write_part
from mkpdist.store.schemas import DETAILS, SCHEMAS, Row

RowKey = tuple[Any, ...]
KEY_COLUMNS = {"planned": ["run_id"], "failures": ["run_id", "failed_at"], "runs": ["run_id", "started_at"]}
MOST_ROWS_A_PART = 1000
_PART_BYTES = 16 << 20  # a part is written anew at each commit, so it must stay small
_ROWS_A_GROUP = 100_000


class Batches:
    """Appends to one table; for `runs`, also to the tables of their details."""

    def __init__(self, tables: TableSet, table: str, rows_per_part: int = MOST_ROWS_A_PART) -> None:
        self._tables, self._table, self._rows_per_part = tables, table, rows_per_part
        self._number = len(tables.parts(table))
        self._held: dict[str, list[pa.Table]] = {}
        self._name = ""
        self._open_part()

    def ensure_readable(self) -> None:
        """Give a table with no part an empty one, which tells pandas the columns and takes the first rows."""
        if not self._tables.parts(self._table):
            write_part(self._path(self._table), self._table, [SCHEMAS[self._table].empty_table()])

    def commit(self, rows: list[Row], details: dict[str, Iterable[pa.Table]] | None = None) -> None:
        """Store `rows` for good. Their details go first, and count only once the rows are there."""
        with writing(self._tables.folder):
            self._tables.path("runs").mkdir(exist_ok=True)  # what is set aside lies inside it
        self._held[self._table].append(pa.Table.from_pylist(rows, SCHEMAS[self._table]))
        count = sum(map(len, self._held[self._table]))
        is_full = count >= self._rows_per_part
        for table, given in (details or {}).items():
            self._write_details(table, filter(len, given), count)
        write_part(self._path(self._table), self._table, self._merged(self._table))
        if is_full or self._bytes_held() > _PART_BYTES:
            self._open_part()

    def _write_details(self, table: str, pieces: Iterator[pa.Table], runs: int) -> None:
        while self._bytes_held() <= _PART_BYTES and (piece := next(pieces, None)):
            self._held[table].append(piece)
        # What is beyond the limit streams to the file, which then is full.
        all_pieces = chain(self._merged(table), pieces)
        if first := next(all_pieces, None):
            write_part(self._path(table), table, _grouped(chain([first], all_pieces)), runs=runs)

    def _open_part(self) -> None:
        # The random letters keep the parts of two folders apart.
        self._name = f"part-{self._number:06d}-{secrets.token_hex(4)}.parquet"
        self._number += 1
        self._held = {table: [] for table in (self._table, *DETAILS)}

    def _path(self, table: str) -> Path:
        return self._tables.path(table) / self._name

    def _merged(self, table: str) -> list[pa.Table]:
        if len(self._held[table]) > 1:
            self._held[table] = [pa.concat_tables(self._held[table]).combine_chunks()]
        return self._held[table]

    def _bytes_held(self) -> int:
        return sum(piece.get_total_buffer_size() for pieces in self._held.values() for piece in pieces)


def is_among(rows: pa.Table, run_ids: Collection[str]) -> pa.ChunkedArray:
    return pc.is_in(rows["run_id"], pa.array(list(run_ids), pa.string()))


def details_of(source: TableSet, part: str, new_ids: Mapping[str, str]) -> dict[str, Iterable[pa.Table]]:
    """The units and trace of some runs of a part, as far as they can be read, under the ids that they are to have."""
    old, new = pa.array(list(new_ids), pa.string()), pa.array(list(new_ids.values()), pa.string())

    def pieces(table: str) -> Iterator[pa.Table]:
        with suppress(FileNotFoundError, DamagedPart):
            for piece in read_in_pieces(source.path(table) / part, table):
                wanted = piece.filter(pc.is_in(piece["run_id"], old))
                yield wanted.set_column(0, "run_id", new.take(pc.index_in(wanted["run_id"], old)))

    return {table: pieces(table) for table in DETAILS}


def row_key(table: str, row: Row) -> RowKey:
    """The same for two rows only if one is a copy of the other."""
    run_id, *moment = (row[name] for name in KEY_COLUMNS[table])
    return (plain_id(run_id), *moment) if moment else (run_id,)


def move_rows(
    source: TableSet, table: str, part: str, run_ids: Collection[str], target: Batches, copied: Collection[RowKey] = ()
) -> None:
    """Move these runs' rows out of a part. Those that an interrupted move has `copied` already are just dropped."""
    path = source.path(table) / part
    rows = read_part(path, table)
    leaves = is_among(rows, run_ids)
    kept, has_details = rows.filter(pc.invert(leaves)), table == "runs"
    if to_copy := [row for row in rows.filter(leaves).to_pylist() if row_key(table, row) not in copied]:
        same_ids = {row["run_id"]: row["run_id"] for row in to_copy}
        target.commit(to_copy, details_of(source, part, same_ids) if has_details else None)
    write_part(path, table, [kept])
    for details in DETAILS if has_details else ():
        with suppress(FileNotFoundError, DamagedPart):
            keep_details(source.path(details) / part, details, kept["run_id"].to_pylist())


def keep_details(path: Path, table: str, run_ids: Collection[str]) -> None:
    """Leave in a part of `units` or `trace` only the rows of these runs, which are those of its part of `runs`."""
    if not run_ids:
        path.unlink()
    elif runs_awaited(path) != len(run_ids):
        pieces = (piece.filter(is_among(piece, run_ids)) for piece in read_in_pieces(path, table))
        write_part(path, table, pieces, runs=len(run_ids))


def _grouped(pieces: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Each piece becomes a row group, and small ones compress badly."""
    group: list[pa.Table] = []
    for piece in pieces:
        group.append(piece)
        if sum(map(len, group)) >= _ROWS_A_GROUP:
            yield pa.concat_tables(group)
            group = []
    if group:
        yield pa.concat_tables(group)
