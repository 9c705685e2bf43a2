import subprocess
import sys
from pathlib import Path

import pytest

import mkpdist


def mkpdist_with(*words, stdout=subprocess.PIPE):
    return subprocess.run([sys.executable, "-m", "mkpdist", *words], stdout=stdout, stderr=subprocess.PIPE, text=True)


def test_version_and_short_help():
    assert mkpdist_with("--version").stdout == f"mkpdist {mkpdist.__version__}\n"
    assert "KEY=VALUE" in mkpdist_with("solve", "-h").stdout


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_an_answer_that_cannot_be_written_is_an_error_without_a_traceback():
    with Path("/dev/full").open("w") as full:
        done = mkpdist_with("solve", "gen:cb:n5", "algorithm=highs", stdout=full)
    assert done.returncode == 1
    assert "No space left" in done.stderr and "Traceback" not in done.stderr
