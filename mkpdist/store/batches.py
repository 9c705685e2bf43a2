"""Adding rows to the tables.

A part grows by being replaced with a longer one until it is full. So a table has few files, no file ever
vanishes under a reader, and no run is ever in two files.
"""

import secrets
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa

from mkpdist.store.parts import parts_of, write_part
from mkpdist.store.schemas import SCHEMAS

DETAILS = ("units", "trace")
_PART_BYTES = 16 << 20  # a part is written anew at each commit, so it must stay small
_ROWS_A_GROUP = 100_000

Row = dict[str, Any]


class Batches:
    """Appends to one table; for `runs`, also to the tables of their details."""

    def __init__(self, folder: Path, table: str, rows_per_part: int) -> None:
        self._folder, self._table, self._rows_per_part = folder, table, rows_per_part
        self._number = len(parts_of(folder, table))
        self._held: dict[str, list[pa.Table]] = {}
        self._name = ""
        self._open_part()

    def ensure_readable(self) -> None:
        """Give a table with no part an empty one, which tells pandas the columns and takes the first rows."""
        if not parts_of(self._folder, self._table):
            write_part(self._folder / self._table / self._name, self._table, [SCHEMAS[self._table].empty_table()])

    def commit(self, rows: list[Row], details: dict[str, Iterable[pa.Table]] | None = None) -> None:
        """Store `rows` for good. Their details go first, and count only once the rows are there."""
        self._held[self._table].append(pa.Table.from_pylist(rows, SCHEMAS[self._table]))
        count = sum(map(len, self._held[self._table]))
        is_full = count >= self._rows_per_part
        for table, given in (details or {}).items():
            self._write_details(table, filter(len, given), count)
        write_part(self._folder / self._table / self._name, self._table, self._merged(self._table))
        if is_full or self._bytes_held() > _PART_BYTES:
            self._open_part()

    def _write_details(self, table: str, pieces: Iterator[pa.Table], runs: int) -> None:
        while self._bytes_held() <= _PART_BYTES and (piece := next(pieces, None)):
            self._held[table].append(piece)
        # What is beyond the limit streams to the file, which then is full.
        all_pieces = chain(self._merged(table), pieces)
        if first := next(all_pieces, None):
            write_part(self._folder / table / self._name, table, _grouped(chain([first], all_pieces)), runs=runs)

    def _open_part(self) -> None:
        # The random letters let users merge folders by copying their parts together.
        self._name = f"part-{self._number:06d}-{secrets.token_hex(4)}.parquet"
        self._number += 1
        self._held = {table: [] for table in (self._table, *DETAILS)}

    def _merged(self, table: str) -> list[pa.Table]:
        if len(self._held[table]) > 1:
            self._held[table] = [pa.concat_tables(self._held[table]).combine_chunks()]
        return self._held[table]

    def _bytes_held(self) -> int:
        return sum(piece.get_total_buffer_size() for pieces in self._held.values() for piece in pieces)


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
