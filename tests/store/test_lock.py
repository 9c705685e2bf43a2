import errno
import os
import subprocess
import sys
from contextlib import closing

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
    return closing(ResultFolder(path, 1, set(), lambda _: None))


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
