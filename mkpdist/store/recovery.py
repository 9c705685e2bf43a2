"""Putting a folder in order before anything is added to it, whichever release wrote it and however that ended.

It is safe to be killed at any point of this, too.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import product
from pathlib import Path

from mkpdist.store.batches import keep_details
from mkpdist.store.files import UNFINISHED, writing
from mkpdist.store.layout import FORMAT, REDO, SUBFOLDERS, check_folder, is_result_folder, mark_folder
from mkpdist.store.parts import (
    DamagedPart,
    TableSet,
    lacks_columns,
    read_in_pieces,
    read_part,
    runs_awaited,
    write_part,
)
from mkpdist.store.schemas import DETAILS, SCHEMAS


def upgrade(folder: Path) -> None:
    """Make it a result folder of today's format. Old parts get the new columns, as pandas goes by the first part."""
    if is_result_folder(folder):
        if check_folder(folder) == FORMAT:
            return
        for tables, table in product((TableSet(folder), TableSet(folder, aside=True)), SCHEMAS):
            for path in tables.parts(table):
                with suppress(DamagedPart):  # recovery comes next, and tells the user
                    if lacks_columns(path, table):
                        write_part(path, table, read_in_pieces(path, table), runs=runs_awaited(path))
    mark_folder(folder)


def recover(folder: Path, notify: Callable[[str], None]) -> dict[str, list[str]]:
    """Clear away what was never committed or is damaged. Returns the ids in each part of `runs`, by its name."""
    tables = TableSet(folder)
    with writing(folder):
        (folder / f".{REDO}.tmp").unlink(missing_ok=True)
        for name in (*SUBFOLDERS, "certificates"):
            for leftover in (folder / name).rglob(UNFINISHED):
                leftover.unlink()
        for path in tables.parts("failures"):
            try:
                read_part(path, "failures")
            except DamagedPart as damage:
                notify(f"{damage}; moved it to {_move_to_damaged(path)}")
        committed: dict[str, list[str]] = {}
        for path in tables.parts("runs"):
            try:
                committed[path.name] = read_part(path, "runs")["run_id"].to_pylist()
            except DamagedPart as damage:
                notify(f"{damage}; moved it to {_move_to_damaged(path)}. Its runs count as missing and are done again")
        for table in DETAILS:
            for path in tables.parts(table):
                try:
                    keep_details(path, table, committed.get(path.name, ()))
                except DamagedPart as damage:
                    notify(f"{damage}; moved it to {_move_to_damaged(path)}. The results of its runs are unharmed")
    return committed


def _move_to_damaged(path: Path) -> Path:
    damaged = path.parent.parent / "damaged"
    damaged.mkdir(exist_ok=True)
    return path.replace(damaged / f"{path.parent.name}-{path.name}")
