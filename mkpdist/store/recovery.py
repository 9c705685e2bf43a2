"""Putting a folder in order before a sweep starts, whatever happened to the last one."""

from collections.abc import Callable, Collection
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from mkpdist.store.batches import DETAILS
from mkpdist.store.files import UNFINISHED, writing
from mkpdist.store.layout import SUBFOLDERS
from mkpdist.store.parts import DamagedPart, parts_of, read_in_pieces, read_part, runs_awaited, write_part


def recover(folder: Path, notify: Callable[[str], None], replace: Collection[str] = ()) -> dict[str, str]:
    """Clear away what was never committed or is damaged, and move the runs in `replace` to `replaced/`.

    Returns the code digest of each stored run, by its id. It is safe to be killed at any point of this, too.
    """
    with writing(folder):
        for name in SUBFOLDERS:
            for leftover in (folder / name).glob(UNFINISHED):
                leftover.unlink()
        for path in parts_of(folder, "failures"):
            try:
                read_part(path, "failures")
            except DamagedPart as damage:
                notify(f"{damage}; moved it to {_set_aside(path)}")
        stored: dict[str, str] = {}
        committed: dict[str, pa.Array] = {}
        for path in parts_of(folder, "runs"):
            try:
                runs = _without(path, read_part(path, "runs"), replace)
            except DamagedPart as damage:
                notify(f"{damage}; moved it to {_set_aside(path)}. Its runs count as missing and are done again")
                continue
            committed[path.name] = runs["run_id"].combine_chunks()
            stored.update(zip(runs["run_id"].to_pylist(), runs["code_digest"].fill_null("").to_pylist(), strict=True))
        for table in DETAILS:
            for path in parts_of(folder, table):
                try:
                    _keep_committed(path, table, committed.get(path.name))
                except DamagedPart as damage:
                    notify(f"{damage}; moved it to {_set_aside(path)}. The results of its runs are unharmed")
    return stored


def _without(path: Path, runs: pa.Table, unwanted: Collection[str]) -> pa.Table:
    if not unwanted:
        return runs
    leaves = pa.array([run_id in unwanted for run_id in runs["run_id"].to_pylist()], pa.bool_())
    if not leaves.true_count:
        return runs
    kept = runs.filter(pc.invert(leaves))
    write_part(path.parent.parent / "replaced" / f"{path.stem}-{len(kept)}.parquet", "runs", [runs.filter(leaves)])
    write_part(path, "runs", [kept])
    return kept


def _keep_committed(path: Path, table: str, run_ids: pa.Array | None) -> None:
    if run_ids is None or not len(run_ids):
        path.unlink()
    elif runs_awaited(path) != len(run_ids):
        pieces = (piece.filter(pc.is_in(piece["run_id"], run_ids)) for piece in read_in_pieces(path, table))
        write_part(path, table, pieces, runs=len(run_ids))


def _set_aside(path: Path) -> Path:
    shelf = path.parent.parent / "damaged"
    shelf.mkdir(exist_ok=True)
    return path.replace(shelf / f"{path.parent.name}-{path.name}")
