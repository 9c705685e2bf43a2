"""What can be checked without a Slurm. tests/testbed has the rest."""

import math
import subprocess
from pathlib import Path

import pytest

from mkpdist import InputError
from mkpdist.executors.settings import Executor
from mkpdist.executors.slurm.commands import seconds_in
from mkpdist.executors.slurm.script import batch_script, sbatch_arguments
from tests.sweep.harness import sweep


def test_the_script_asks_for_what_the_keys_say():
    options = "--partition=long", "-A", "or", "--mem 4G", '--comment=a "b" #c'
    executor = Executor("slurm", nodes=4, cpus=64, time="24:00:00", options=options)
    lines = batch_script(executor, Path("/data/100%/job.log"), ["true"]).splitlines()
    asked = "--nodes=4", "--cpus-per-task=64", "--time=24:00:00", "--partition=long", "-A or", "--mem 4G"
    quoted = '"--comment=a \\"b\\" #c"', "--output=/data/100%%/job.log"
    assert {f"#SBATCH {option}" for option in asked + quoted} <= set(lines)


def test_options_that_delay_a_start_are_for_the_first_job_only():
    delays = "--hold", "-H", "--begin=now+60", "-d afterok:7", "--dep", "afterany:8"
    executor, log = Executor("slurm", options=(*delays, "--deadline=23:00", "-D", "/data")), Path("log")
    first, later = (sbatch_arguments(executor, log, is_first=is_first) for is_first in (True, False))
    assert [word for word in first if word not in later] == " ".join(delays).split()
    assert {"--deadline=23:00", "-D", "/data"} <= set(later)
    assert "#SBATCH --hold" not in batch_script(executor, log, ["true"])


@pytest.mark.parametrize(("line", "ending"), [("export A='b c'  # why", (0, "b c\n")), ("false", (1, ""))])
def test_setup_lines_come_first_and_a_failed_one_ends_the_job(line, ending):
    script = batch_script(Executor("slurm", setup=("export A=a", line)), Path("log"), ["printenv", "A"])
    ended = subprocess.run(["bash", "-c", script], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == ending


def test_paths_and_options_stay_text(tmp_path):
    text = "a 'b' \"c\" $(touch x) `touch x`; touch x \\"
    script = batch_script(Executor("slurm", options=(f"--comment={text}",)), tmp_path / text, ["printf", "%s", text])
    assert subprocess.run(["sh", "-c", script], cwd=tmp_path, capture_output=True, text=True).stdout == text
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "ray", "nodes": 2}, "is for executor=slurm"),
        ({"address": "auto"}, "is for executor=ray"),
        ({"time": "1 day"}, "as in Slurm"),
        ({"options": ("--mem=1G\ntouch x",)}, "one line"),
        ({"options": ("partition=long",)}, "options of sbatch"),
    ],
)
def test_mistaken_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Executor(**{"name": "slurm"} | keys)


@pytest.mark.parametrize(
    ("duration", "seconds"), [("0:59", 59), ("1:00:01", 3601), ("2-01:00:00", 176_400), ("UNLIMITED", math.inf)]
)
def test_durations_are_read(duration, seconds):
    assert seconds_in(duration) == seconds


def test_a_machine_without_slurm_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="no sbatch on the PATH"):
        sweep(tmp_path, executor="slurm")
    assert sweep(tmp_path)[0].finished == 1
    assert sweep(tmp_path, executor="slurm")[0].stored == 1  # with nothing missing, no job is needed
