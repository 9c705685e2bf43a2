"""One Parquet file of a table."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from mkpdist.errors import InputError
from mkpdist.store.files import replacing
from mkpdist.store.schemas import SCHEMAS

# In the footer of a part of `units` or `trace`: how many runs its part of `runs` must have to commit it.
_RUNS = "mkpdist.runs"


class DamagedPart(Exception):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"{path} is damaged ({str(cause).strip().splitlines()[0][:120]})")


def parts_of(folder: Path, table: str) -> list[Path]:
    """The files that pandas would read as this table."""
    return sorted(path for path in (folder / table).glob("*.parquet") if path.name[0] not in "._")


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
    """The wanted columns in this release's schema; those that the part's release did not have are null."""
    with _opened(path) as part:
        wanted = SCHEMAS[table].names if columns is None else columns
        present = [name for name in wanted if name in part.schema_arrow.names]
        return _conform(part.read(present, use_threads=False), table, wanted)


def read_in_pieces(path: Path, table: str) -> Iterator[pa.Table]:
    """For parts too large to hold: the units of a proof that took days."""
    with _opened(path) as part:
        for batch in part.iter_batches(use_threads=False):
            yield _conform(batch, table, SCHEMAS[table].names)


def runs_awaited(path: Path) -> int | None:
    with _opened(path) as part:
        count = (part.metadata.metadata or {}).get(_RUNS.encode())
        return None if count is None else int(count)


def _conform(rows: pa.Table | pa.RecordBatch, table: str, columns: Sequence[str]) -> pa.Table:
    schema = pa.schema(map(SCHEMAS[table].field, columns))
    present = set(rows.schema.names)
    return pa.table([rows[f.name] if f.name in present else pa.nulls(len(rows), f.type) for f in schema], schema=schema)


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with path.open("rb") as file:
            part = pq.ParquetFile(file, page_checksum_verification=True)
            if "run_id" not in part.schema_arrow.names:
                raise DamagedPart(path, "it has no column run_id")
            yield part
    except FileNotFoundError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        if getattr(error, "errno", None):  # the system's refusal says nothing of the content
            raise InputError(f"cannot read {path}: {error}") from None
        raise DamagedPart(path, error) from None
