import errno
import io
import os
import resource
import shutil
import threading
from contextlib import closing
from itertools import count
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

from mkpdist import InputError
from mkpdist.store.folder import ResultFolder
from mkpdist.store.parts import read_in_pieces, read_part, write_part
from mkpdist.store.schemas import SCHEMAS
from mkpdist.store.tables import read_table

DETAILS = {"units": {"seconds": [1.0, 2.0]}, "trace": {"seconds": [1.0]}}


def opened(path, planned=1000, notify=pytest.fail):
    return closing(ResultFolder(path, planned, notify))


def store(folder, numbers, **columns):
    for number in numbers:
        folder.add_run({"run_id": str(number), **columns}, DETAILS)
    folder.commit()


def assert_holds(path, numbers):
    for table, rows in {"runs": 1, "units": 2, "trace": 1}.items():
        assert sorted(read_table(path, table).run_id.astype(int)) == sorted(list(numbers) * rows)
    assert len(pd.read_parquet(path / "runs")) == len(numbers)


def test_a_new_folder_has_an_empty_table_with_columns(tmp_path):
    with opened(tmp_path):
        runs = pd.read_parquet(tmp_path / "runs")
    assert runs.empty and {"run_id", "value", "items", "stats"} <= set(runs)


def test_many_commits_make_few_parts_that_are_always_readable(tmp_path):
    seen, is_over = [], threading.Event()

    def read():
        while not is_over.is_set():
            seen.append(None)  # stays if reading fails
            seen[-1] = list(pd.read_parquet(tmp_path / "runs", columns=["run_id"]).run_id.astype(int))

    with opened(tmp_path, planned=10_000) as folder:
        reader = threading.Thread(target=read)
        reader.start()
        for start in range(0, 1000, 20):
            store(folder, range(start, start + 20))
        is_over.set()
        reader.join()
    assert seen and all(ids is not None and len(ids) == len(set(ids)) for ids in seen)
    assert len(list((tmp_path / "runs").iterdir())) == 5
    assert_holds(tmp_path, range(1000))


def test_death_at_any_rename_leaves_every_run_once(tmp_path, monkeypatch):
    """A copy of the folder just before a rename is what SIGKILL would have left."""
    live, remains, rename = tmp_path / "live", [], Path.replace

    def copy_then_rename(path, target):
        remains.append(shutil.copytree(live, tmp_path / str(len(remains))))
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_then_rename)
        with opened(live, planned=150) as folder:
            for start in (0, 2, 4):
                store(folder, [start, start + 1])
        with opened(live) as folder:
            folder.redo({"1", "4", "5"})
            store(folder, [4, 1])
            store(folder, [5])
    assert len(remains) > 15
    for path in remains:
        with opened(path) as folder:
            store(folder, [number for number in range(6) if str(number) not in folder.stored])
        assert_holds(path, range(6))
        assert not list(path.rglob("*.tmp"))


def test_details_too_large_to_hold_are_streamed(tmp_path, monkeypatch):
    monkeypatch.setattr("mkpdist.store.batches._PART_BYTES", 10_000)
    with opened(tmp_path) as folder:
        store(folder, [0])
        for number in (1, 2, 3):
            folder.add_run({"run_id": str(number)}, DETAILS | {"units": {"seconds": [1.0] * 30_000}})
        folder.commit()
        store(folder, [4])
    counts = pd.read_parquet(tmp_path / "units").run_id.value_counts().to_dict()
    assert counts == {"0": 2, "1": 30_000, "2": 30_000, "3": 30_000, "4": 2}


def flip_a_byte(content):
    return content[:40] + bytes([content[40] ^ 1]) + content[41:]


@pytest.mark.parametrize("harm", [lambda content: content[:-9], lambda _: b"", flip_a_byte])
def test_a_damaged_part_costs_only_its_own_runs(tmp_path, capsys, harm):
    with opened(tmp_path, planned=1) as folder:
        store(folder, range(30))
        store(folder, [30])
    damaged = min((tmp_path / "runs").iterdir())
    damaged.write_bytes(harm(damaged.read_bytes()))
    assert list(read_table(tmp_path, "runs").run_id) == ["30"] and damaged.name in capsys.readouterr().err
    notices = []
    with opened(tmp_path, notify=notices.append) as folder:
        assert list(folder.stored) == ["30"] and damaged.name in notices[0]
        store(folder, range(30))
    assert_holds(tmp_path, range(31))
    assert (tmp_path / "damaged" / f"runs-{damaged.name}").exists()


def test_a_full_disk_gives_a_message_and_harms_nothing(tmp_path):
    with opened(tmp_path) as folder:
        store(folder, [0])
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, limits[1]))  # enough for the details, not for the runs
        try:
            with pytest.raises(InputError, match=r"runs.*disk is full"):
                store(folder, [1])
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.rglob("*.tmp"))
    with opened(tmp_path):
        assert_holds(tmp_path, [0])


def test_other_peoples_files_are_not_overwritten(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    with pytest.raises(InputError, match=r"holds config\.yaml"):
        opened(tmp_path)
    assert (tmp_path / "config.yaml").read_text() == "mine"


@pytest.mark.parametrize(("marker", "message"), [('{"format": 9}', "upgrade"), ("", "damaged"), (None, "not a result")])
def test_a_folder_that_cannot_be_read_says_why(tmp_path, marker, message):
    if marker is not None:
        (tmp_path / "mkpdist.json").write_text(marker)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path, "runs")


def test_columns_and_runs_can_be_chosen(tmp_path):
    with opened(tmp_path) as folder:
        store(folder, range(3), seed=9)
    assert read_table(tmp_path, "runs", ["seed"], {"1"}).to_dict("records") == [{"seed": 9}]
    assert "traceback" in read_table(tmp_path, "failures")


@pytest.mark.parametrize("stale_read", [1, 2, 9])
def test_a_part_that_goes_stale_under_its_reader_is_opened_again(tmp_path, monkeypatch, stale_read):
    """NFS says ESTALE if another host has replaced the file."""
    path, groups = tmp_path / "part", (range(start, start + 70_000) for start in (0, 70_000))
    write_part(
        path, "trace", (pa.Table.from_pylist([{"seconds": it} for it in group], SCHEMAS["trace"]) for group in groups)
    )

    class GoingStale(io.FileIO):
        def read(self, size=-1):
            if next(reads) == stale_read:
                raise OSError(errno.ESTALE, os.strerror(errno.ESTALE))
            return super().read(size)

    monkeypatch.setattr(Path, "open", lambda path, *_, **__: GoingStale(path))
    for read in (lambda: [read_part(path, "trace")], lambda: read_in_pieces(path, "trace")):
        reads = count(1)
        assert pa.concat_tables(read())["seconds"].to_pylist() == list(range(140_000))
        assert next(reads) > stale_read
