"""Slurm's commands. They only ever get arguments, never a line for a shell."""

import math
import os
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mkpdist.errors import InputError

_ANSWER_SECONDS = 120.0
# Other SLURM_ variables describe the job that we may be in, and would be taken as options for the next.
_SITE_VARIABLES = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")
_FINAL_STATES = (
    *("boot_fail", "cancelled", "completed", "deadline", "failed", "node_fail", "out_of_memory", "preempted"),
    *("timeout", "gone"),
)


class SlurmError(InputError):
    """A command of Slurm's is missing, has refused, or does not answer."""


@dataclass(frozen=True)
class JobState:
    name: str  # Slurm's, in lower case; "gone" once Slurm has forgotten the job
    reason: str = ""
    seconds_left: float = math.inf

    @property
    def has_ended(self) -> bool:
        return self.name in _FINAL_STATES

    @property
    def holds_folder(self) -> bool:
        """Whether the job is at work or still to come. One that is completing may linger while a node is down."""
        return not self.has_ended and self.name != "completing"

    def __str__(self) -> str:
        return f"{self.name} ({self.reason})" if self.reason else self.name


@dataclass(frozen=True)
class SlurmJob:
    id: str
    cluster: str = ""  # if it is not the one that the commands talk to anyway

    @property
    def cancel_command(self) -> str:
        return " ".join(["scancel", *self._where(), self.id])

    def state(self) -> JobState:
        asked = "--noheader", "--states=all", f"--jobs={self.id}", "--format=%T|%L|%r"
        try:
            lines = [line for line in _run("squeue", *self._where(), *asked).splitlines() if "|" in line]
        except SlurmError as error:
            if "Invalid job id" not in str(error):
                raise
            lines = []
        if not lines:
            return JobState("gone")
        name, time_left, reason = lines[0].split("|", 2)
        return JobState(name.lower(), "" if reason == "None" else reason, seconds_in(time_left))

    def _where(self) -> list[str]:
        return [f"--clusters={self.cluster}"] if self.cluster else []


def submit(script: Path, arguments: Sequence[str]) -> SlurmJob:
    said = _run("sbatch", *arguments, "--parsable", str(script))
    job_id, _, cluster = said.strip().rpartition("\n")[2].partition(";")  # a site may print more before it
    if not job_id.isdecimal():
        raise SlurmError(f"sbatch submitted no job: {said.strip() or 'it printed no id'}")
    return SlurmJob(job_id, cluster)


def node_names(node_list: str) -> list[str]:
    """Spells out a list such as node[1-4]."""
    return _run("scontrol", "show", "hostnames", node_list).split()


def node_address(name: str) -> str:
    """The host name or IP address at which Slurm reaches the node."""
    return next(iter(_run("sinfo", "--noheader", "--all", "--Node", f"--nodes={name}", "--format=%o").split()), name)


def seconds_in(duration: str) -> float:
    """Of a duration as squeue prints it, [DAYS-][HOURS:]MINUTES:SECONDS. Any word means that there is no limit."""
    days, _, clock = duration.rpartition("-")
    try:
        seconds = sum(int(part) * 60**place for place, part in enumerate(reversed(clock.split(":"))))
        return float(seconds + int(days or 0) * 24 * 3600)
    except ValueError:
        return math.inf


def _run(program: str, *arguments: str) -> str:
    environment = {
        name: value
        for name, value in os.environ.items()
        if name in _SITE_VARIABLES or not name.startswith(("SLURM_", "SQUEUE_", "SINFO_"))
    }
    try:
        ended = subprocess.run(
            [program, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            env=environment,
            timeout=_ANSWER_SECONDS,
            start_new_session=True,  # Ctrl-C must not come between a job's submission and our learning its id
        )
    except FileNotFoundError:
        raise SlurmError(f"there is no {program} on the PATH; executor=slurm is for a login node of Slurm") from None
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SlurmError(f"{program} gave no answer: {error}") from None
    if ended.returncode:
        raise SlurmError(f"{program} refused: {ended.stderr.strip() or f'exit code {ended.returncode}'}")
    return ended.stdout
