"""The Parquet files of a table, which are called its parts."""

import errno
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from mkpdist.errors import InputError
from mkpdist.store.files import reopening, replacing
from mkpdist.store.schemas import SCHEMAS

# In the footer of a part of `units` or `trace`: how many runs its part of `runs` must have to commit it.
_RUNS = "mkpdist.runs"
# What held for all rows before there was a column for it. In format 1, a run's value is its lower bound.
_EARLIER_VALUES, _EARLIER_COLUMNS = {"sense": "max", "clock": "wall"}, {"lower_bound": "value"}


class DamagedPart(Exception):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"{path} is damaged ({str(cause).strip().splitlines()[0][:120]})")


@dataclass(frozen=True)
class TableSet:
    """The tables of a folder, or those of the runs that it has set aside."""

    folder: Path
    aside: bool = False

    def path(self, table: str) -> Path:
        if not self.aside:
            return self.folder / table
        # pandas skips names that begin with an underscore, and so reads `replaced` as one table.
        return self.folder / "replaced" if table == "runs" else self.folder / "replaced" / f"_{table}"

    def parts(self, table: str) -> list[Path]:
        """The files that pandas would read as this table."""
        return sorted(path for path in self.path(table).glob("*.parquet") if path.name[0] not in "._")


def parts_of(folder: Path, table: str) -> list[Path]:
    return TableSet(folder).parts(table)


def write_part(path: Path, table: str, pieces: Iterable[pa.Table], *, runs: int | None = None) -> None:
    with (
        replacing(path) as file,
        pq.ParquetWriter(file, SCHEMAS[table], compression="zstd", write_page_checksum=True) as writer,
    ):
        for piece in pieces:
            writer.write_table(piece)
        if runs is not None:
            writer.add_key_value_metadata({_RUNS: str(runs)})


def read_part(path: Path, table: str, columns: Sequence[str] | None = None) -> pa.Table:
    """The wanted columns in this release's schema, whichever release wrote the part."""
    wanted = SCHEMAS[table].names if columns is None else columns
    needed = {*wanted, *(_EARLIER_COLUMNS.get(name) for name in wanted)}

    def read() -> pa.Table:
        with _opened(path) as part:
            return part.read([name for name in part.schema_arrow.names if name in needed], use_threads=False)

    return _conform(reopening(read), table, wanted)


def read_in_pieces(path: Path, table: str, skipped: int = 0) -> Iterator[pa.Table]:
    """For parts too large to hold: the units of a proof that took days."""
    position = 0
    try:
        with _opened(path) as part:
            for batch in part.iter_batches(use_threads=False):
                if unread := batch.slice(max(0, skipped - position)):
                    yield _conform(unread, table, SCHEMAS[table].names)
                position += len(batch)
    except OSError as error:
        if error.errno != errno.ESTALE:
            raise
        reopening(lambda: runs_awaited(path))  # gives up if it stays so
        yield from read_in_pieces(path, table, max(position, skipped))  # a part that has grown begins as before


def runs_awaited(path: Path) -> int | None:
    with _opened(path) as part:
        count = (part.metadata.metadata or {}).get(_RUNS.encode())
        return None if count is None else int(count)


def lacks_columns(path: Path, table: str) -> bool:
    with _opened(path) as part:
        return not set(SCHEMAS[table].names) <= set(part.schema_arrow.names)


def _conform(rows: pa.Table | pa.RecordBatch, table: str, columns: Sequence[str]) -> pa.Table:
    present = set(rows.schema.names)

    def column(field: pa.Field) -> pa.Array:
        name = field.name if field.name in present else _EARLIER_COLUMNS.get(field.name)
        if name in present:
            return rows[name]
        return pa.repeat(pa.scalar(_EARLIER_VALUES.get(field.name), field.type), len(rows))

    schema = pa.schema(map(SCHEMAS[table].field, columns))
    return pa.table(list(map(column, schema)), schema=schema)


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with path.open("rb") as file:
            # Reading ahead happens on threads of Arrow, which abort a Python that ends meanwhile.
            part = pq.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)
            if "run_id" not in part.schema_arrow.names:
                raise DamagedPart(path, "it has no column run_id")
            yield part
    except (OSError, ValueError, pa.ArrowException) as error:
        code = getattr(error, "errno", None)
        if code in (errno.ENOENT, errno.ESTALE):
            raise
        if code:  # the system's refusal says nothing of the content
            raise InputError(f"cannot read {path}: {error}") from None
        raise DamagedPart(path, error) from None
