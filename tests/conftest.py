import os
import signal
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_data():
    """The folder of public instance files; a test that asks for it skips when there is none."""
    folder = os.environ.get("MKPDIST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("the public instance files are absent: set MKPDIST_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A shell's background job starts with Ctrl-C ignored, and a test that presses it would then never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
