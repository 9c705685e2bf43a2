import errno
import os
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from mkpdist import InputError
from mkpdist.store.folder import ResultFolder
from mkpdist.store.tables import read_table

fcntl = pytest.importorskip("fcntl")
DETAILS = {"units": {"seconds": []}, "trace": {"seconds": []}}
DYING_DRIVER = """
import os, pathlib, sys
from mkpdist.store.lock import FolderLock
lock = FolderLock(pathlib.Path(sys.argv[1]), print, bool)
os._exit(0)
"""


def opened(path):
    return closing(ResultFolder(path, 1, lambda _: None))


def missing_flock(*_):
    raise OSError(errno.ENOSYS, "as on Lustre")


def blind_flock(*_):
    """As on NFS mounts whose locks are local to each node."""


@pytest.fixture(params=[fcntl.flock, missing_flock, blind_flock], ids=["working", "missing", "local"])
def file_system(request, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", request.param)
    if request.param is blind_flock:
        monkeypatch.setattr("mkpdist.store.lock.gethostname", lambda: "another node")


def test_a_second_driver_is_refused_and_a_dead_one_blocks_nobody(tmp_path, file_system):
    subprocess.run([sys.executable, "-c", DYING_DRIVER, tmp_path], check=True)
    assert (tmp_path / ".lease").exists()
    with opened(tmp_path) as first:
        with pytest.raises(InputError, match=f"in use.*process {os.getpid()}"):
            opened(tmp_path)
        first.add_run({"run_id": "kept"}, DETAILS)
        first.commit()
    with opened(tmp_path) as second:
        assert list(second.stored) == ["kept"]


def test_a_driver_that_lost_its_lease_stores_nothing_more(tmp_path):
    with opened(tmp_path) as folder:
        lease = (tmp_path / ".lease").read_text().replace("host=", "host=other-")
        (tmp_path / ".lease").unlink()
        (tmp_path / ".lease").write_text(lease)
        folder.add_run({"run_id": "late"}, DETAILS)
        with pytest.raises(InputError, match="taken over"):
            folder.commit()
    assert read_table(tmp_path, "runs").empty and (tmp_path / ".lease").read_text() == lease


def test_a_snapshot_by_hard_links_harms_neither_folder(tmp_path):
    live, snapshot = tmp_path / "live", tmp_path / "snapshot"
    with opened(live) as folder:
        shutil.copytree(live, snapshot, copy_function=os.link)
        folder.add_run({"run_id": "kept"}, DETAILS)
        folder.commit()
    assert not (live / ".lease").exists()
    with opened(snapshot) as folder:
        assert not folder.stored
    assert list(read_table(live, "runs").run_id) == ["kept"]


@pytest.mark.parametrize("code", [errno.ESTALE, errno.EIO, errno.ENOENT])
def test_one_failed_read_of_the_lease_ends_nothing(tmp_path, monkeypatch, code):
    read = Path.read_bytes

    def fail_once(path):
        monkeypatch.setattr(Path, "read_bytes", read)
        raise OSError(code, os.strerror(code))

    with opened(tmp_path) as folder:
        monkeypatch.setattr(Path, "read_bytes", fail_once)
        folder.add_run({"run_id": "kept"}, DETAILS)
        folder.commit()
    assert Path.read_bytes is read and len(read_table(tmp_path, "runs")) == 1
