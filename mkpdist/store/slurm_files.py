"""The subfolder `slurm`, through which the login node and the jobs of a sweep talk to each other."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from mkpdist.executors.slurm.commands import SlurmJob
from mkpdist.store.files import reopening, write_text


@dataclass(frozen=True)
class JobRecord:
    """The latest of the jobs that one command has set going."""

    job: SlurmJob
    folder: str  # so that a copy of the folder does not claim the job
    sweep: str  # a digest of its runs
    since: float  # when the first job was submitted
    has_ended: bool = False  # by itself, and with no job to follow
    has_failed: bool = False  # its log says why


class SlurmFiles:
    def __init__(self, output: Path) -> None:
        self.output = output.resolve()
        self.folder = self.output / "slurm"
        self.script = self.folder / "job.sh"
        self.log = self.folder / "job.log"
        self.plan = self.folder / "plan.pickle"
        self._record = self.folder / "job.json"

    def record(self) -> JobRecord | None:
        with suppress(OSError, ValueError, TypeError, KeyError):
            content = json.loads(reopening(self._record.read_bytes))
            record = JobRecord(**content | {"job": SlurmJob(**content["job"])})
            return record if record.folder == str(self.output) else None
        return None

    def write_record(self, record: JobRecord) -> None:
        write_text(self._record, json.dumps(asdict(record)))
