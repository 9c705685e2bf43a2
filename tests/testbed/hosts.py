"""The hosts of a testbed, from inside it.

`testbed [--share PATH] [--hide PATH] [--slurm CPUS] N COMMAND...` runs COMMAND beside host1 to hostN, which have the
addresses 10.77.0.1 and so on. It offers the programs `on HOST CMD...`, `isolate HOST`, `heal HOST`, `crash HOST` and
`boot HOST`, and the folder $TESTBED/shared, which the hosts see as $SHARED. `--hide` empties a folder on all hosts but
the first, and `--slurm` makes them all nodes of a Slurm.
"""

import os
import secrets
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import yaml

from tests.sweep.harness import SMALL, command

SUBJECTS = Path(__file__).with_name("subjects.py")
HEAD = "10.77.0.1:6379"


class Hosts:
    def __init__(self):
        self.folder = Path(os.environ["TESTBED"], "shared")  # as the test sees it
        self.shared = os.environ["SHARED"]  # as the hosts see it
        os.environ.update(
            RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(16), RAY_enable_metrics_collection="0"
        )

    def do(self, *words):
        """One of the testbed's programs; returns what it printed."""
        return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout

    def start_ray(self, host, cpus):
        """host1 is the head."""
        role = ["--head", "--include-dashboard=false"] if host == "host1" else [f"--address={HEAD}"]
        start = [sys.executable, "-m", "ray.scripts.scripts", "start", *role, f"--num-cpus={cpus}"]
        subprocess.run(["on", host, *start], check=True, stdout=subprocess.DEVNULL)

    @contextmanager
    def mkpdist(self, host, *arguments, **environment):
        """The command at work on a host, in the shared folder."""
        prefix = "on", host, "env", f"--chdir={self.shared}"
        with command(self.folder, *arguments, prefix=prefix, **environment) as started:
            try:
                yield started
            finally:
                print(f"{host}$ mkpdist", *arguments, f"\n{started.output}")

    def outcome_of(self, host, *arguments, **environment):
        with self.mkpdist(host, *arguments, **environment) as started:
            return started.exit_code(), started.output

    def study(self, *grids, output="out"):
        """The words of a sweep over these grids."""
        (self.folder / "study.yaml").write_text(yaml.safe_dump({"instances": SMALL, "grids": list(grids)}))
        return "run", "experiment=study.yaml", f"output={output}"

    def subject(self, function, file=SUBJECTS, **parameters):
        return {"name": f"{file}:{function}", "folder": self.shared, **parameters}

    def at_work(self, seed="*"):
        """The hosts on which a unit of `subjects.steady` with this seed has begun."""
        return {path.name.split("-")[1] for path in self.folder.glob(f"at-*-{seed}-*")}

    def open_gate(self):
        (self.folder / "open").touch()


def send_signal(started, number):
    """To mkpdist itself, which is the child of what entered the host."""
    (process,) = started.process.children()
    process.send_signal(number)
