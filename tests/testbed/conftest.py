"""Scenarios on several hosts, which can crash or be cut off, and on a real Slurm.

They need root, and MKPDIST_TESTBED naming a program that makes such hosts (see `hosts.py` for what it must offer).
Each test gets a fresh testbed, inside which pytest is called again for that one test.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import mkpdist
from tests.testbed.hosts import Hosts

LONGEST_SECONDS = 1200
IS_INSIDE = "TESTBED_HOSTS" in os.environ


def pytest_runtest_setup():
    if not os.environ.get("MKPDIST_TESTBED"):
        pytest.skip("there is no testbed: set MKPDIST_TESTBED to its program")


@pytest.fixture
def hosts():
    return Hosts() if IS_INSIDE else None


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    if IS_INSIDE:
        return None
    root, options = pyfuncitem.config.rootpath, list(pyfuncitem.module.TESTBED_OPTIONS)
    for folder in dict.fromkeys([root, Path(sys.prefix), Path(sys.base_prefix), Path(mkpdist.__file__).parents[1]]):
        if folder.resolve().is_relative_to("/tmp"):  # each host has a /tmp of its own
            options = ["--share", folder, *options]
    inner = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--tb=short", "-rP", pyfuncitem.nodeid]
    testbed = Path(os.environ["MKPDIST_TESTBED"]).resolve()
    ended = subprocess.run([testbed, *options, *inner], cwd=root, stdin=subprocess.DEVNULL, timeout=LONGEST_SECONDS)
    if ended.returncode:
        pytest.fail("it failed on the testbed; see the captured output", pytrace=False)
    return True
