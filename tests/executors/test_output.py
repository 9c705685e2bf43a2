"""The output of runs in the driver's own process."""

import os
import subprocess
import sys
from contextlib import closing

from mkpdist.executors.local_backend import LocalBackend
from tests.executors import talkers
from tests.executors.by_hand import Desk, job_of
from tests.sweep.harness import SMALL


def test_inline_keeps_all_that_a_run_prints_and_still_shows_it(capfd):
    with closing(LocalBackend(1, print, inline=True, one_by_one=True)) as backend:
        _, large = Desk(backend).perform("talk", then="allocate")
        print("the driver")
        _, small = Desk(backend).perform("talk", then="raise")
    os.write(1, b"afterwards\n")
    assert (large.output, small.output) == (talkers.PRINTED + "done\n", talkers.PRINTED)
    assert 250e6 < large.peak_memory - small.peak_memory < 350e6
    shown = capfd.readouterr()
    assert shown.out == "python 0\nfrom C\nfrom a unit\nthe driver\npython 0\nfrom C\nfrom a unit\nafterwards\n"
    assert shown.err.count("from a child") == 2


def test_runs_on_threads_keep_their_own_prints_and_those_of_their_units():
    with closing(LocalBackend(4, print, inline=False, one_by_one=False)) as backend:
        desk = Desk(backend)
        jobs = [desk.start(job_of("talk", seed=seed, workers=2)) for seed in (0, 1)]
        outputs = [desk.end_of(job)[1].output for job in jobs]
    for seed, output in enumerate(outputs):
        assert f"python {seed}" in output and output.count("python") == output.count("from a unit") == 1


def test_a_segfault_that_takes_the_driver_along_shows_its_stack(tmp_path):
    keys = f"instances={SMALL}", f"algorithm={talkers.FILE}:talk", "algorithm.then=segfault", f"output={tmp_path}/out"
    command = [sys.executable, "-m", "mkpdist", "run", *keys, "executor=inline"]
    assert "in _unit" in subprocess.run(command, capture_output=True, text=True).stderr
