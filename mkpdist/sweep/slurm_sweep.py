"""A sweep on Slurm, as the login node sees it: it submits a job, or finds the one at work, and follows it."""

import hashlib
import math
import pickle
import sys
import time
from contextlib import closing, suppress
from dataclasses import replace

import cloudpickle

from mkpdist.config.plan import Plan
from mkpdist.errors import InputError
from mkpdist.executors.slurm.commands import JobState, SlurmError, submit
from mkpdist.executors.slurm.script import batch_script, sbatch_arguments
from mkpdist.interpreter import absolute_python_path
from mkpdist.run.spec import RunSpec
from mkpdist.store.files import replacing, write_text
from mkpdist.store.slurm_files import JobRecord, SlurmFiles
from mkpdist.sweep.changes import run_ids
from mkpdist.sweep.folder_ledger import FolderLedger
from mkpdist.sweep.follower import FileTail, FolderFollower
from mkpdist.sweep.signals import StopSignals
from mkpdist.sweep.watcher import Outcome, Watcher

_LOOK_SECONDS = 0.5
_ASK_SLURM_SECONDS = 10.0  # its controller serves all users, who are asked not to poll it fast


def job_script(plan: Plan) -> str:
    """The script of each job of the sweep."""
    files = _files_of(plan)
    command = [sys.executable, "-P", "-m", "mkpdist.cli.slurm_job", str(files.output)]
    return batch_script(plan.executor, files.log, command)


def sweep_on_slurm(plan: Plan, watcher: Watcher) -> Outcome:
    """As `run_sweep`, but Ctrl-C and SIGTERM end only the following: the job goes on."""
    files = _files_of(plan)
    specs = dict(zip(run_ids(plan), plan.runs, strict=True))
    with StopSignals() as signals:
        log = FileTail(files.log)
        found = _job_at_work(files, specs)
        record = found or _submit_if_missing(plan, files, specs, watcher, signals)
        follower = FolderFollower(files.output, specs, watcher, since=record.since if record else math.inf)
        if record:
            executor = plan.executor
            size = f"{executor.nodes} x {executor.cpus} CPUs"
            watcher.notice(
                f"Following Slurm job {record.job.id}, which has this sweep already"
                if found
                else f"Submitted Slurm job {record.job.id} for {size}; its log is {files.log}"
            )
            _JobFollower(files, record, log, follower, watcher).follow(signals)
        follower.outcome.interrupted = signals.has_come() and follower.outcome.remaining > 0
    return follower.outcome


def load_plan(files: SlurmFiles) -> Plan:
    """For the job. The plan is not composed again, as the user's files may have changed since."""
    with files.plan.open("rb") as file:
        sys.path[:] = dict.fromkeys([*pickle.load(file), *sys.path])
        plan: Plan = pickle.load(file)
    return plan


def _files_of(plan: Plan) -> SlurmFiles:
    if plan.output is None:
        raise InputError("executor=slurm needs output=, a folder that the compute nodes see too")
    return SlurmFiles(plan.output)


def _digest(specs: dict[str, RunSpec]) -> str:
    return hashlib.sha256(" ".join(sorted(specs)).encode()).hexdigest()


def _job_at_work(files: SlurmFiles, specs: dict[str, RunSpec]) -> JobRecord | None:
    while (record := files.record()) and not record.has_ended:
        if record.job.state().holds_folder:
            if record.sweep != _digest(specs):
                raise InputError(
                    f"{files.output} is in use: Slurm job {record.job.id} has another sweep there; "
                    f"wait for it, end it with `{record.job.cancel_command}`, or choose another output"
                )
            return record
        if files.record() == record:  # else it has just queued the next job
            break
    return None


def _submit_if_missing(
    plan: Plan, files: SlurmFiles, specs: dict[str, RunSpec], watcher: Watcher, signals: StopSignals
) -> JobRecord | None:
    with closing(FolderLedger(plan, specs, watcher.notice, signals.has_come)) as ledger:
        if signals.has_come() or all(key in ledger.stored for key in specs):
            return None
        # The ledger has marked the runs that are to be done again; each job must not mark them anew.
        on_change = "keep" if plan.on_change == "rerun" else plan.on_change
        _save_plan(files, replace(plan, output=files.output, rerun=(), on_change=on_change))
        write_text(files.script, job_script(plan))
        since = time.time()
        job = submit(files.script, sbatch_arguments(plan.executor, files.log, is_first=True))
        record = JobRecord(job, str(files.output), _digest(specs), since)
        files.write_record(record)
    return record


def _save_plan(files: SlurmFiles, plan: Plan) -> None:
    try:
        content = cloudpickle.dumps(plan)
    except Exception as error:  # a user's function can hold anything
        raise InputError(f"this sweep cannot be sent to a Slurm job: {error}") from None
    with replacing(files.plan) as file:
        file.write(pickle.dumps(absolute_python_path()) + content)


class _JobFollower:
    """Follows a job and those after it, and passes on the lines of their log as notices."""

    def __init__(
        self, files: SlurmFiles, record: JobRecord, log: FileTail, folder: FolderFollower, watcher: Watcher
    ) -> None:
        self._files, self._record, self._folder, self._watcher = files, record, folder, watcher
        self._log = log
        self._state = JobState("pending")
        self._ask_at = 0.0

    def follow(self, signals: StopSignals) -> None:
        while not signals.has_come():
            with signals.breaking_in():
                self._ask_slurm()
            self._look()
            if self._record.has_ended or self._state.has_ended:
                self._conclude()
                return
            self._watcher.tick()
            time.sleep(_LOOK_SECONDS)
        job = self._record.job
        self._watcher.notice(
            f"Slurm job {job.id} goes on. The same command follows it again, and `{job.cancel_command}` ends it."
        )

    def _ask_slurm(self) -> None:
        if time.monotonic() >= self._ask_at:
            with suppress(SlurmError):  # a controller that is down for a while harms no job
                self._state = self._record.job.state()
            self._ask_at = time.monotonic() + _ASK_SLURM_SECONDS

    def _look(self) -> None:
        """The record is read after Slurm's word and before the results, so that an end is never seen too early."""
        record = self._files.record() or self._record
        for line in self._log.new_lines():
            self._watcher.notice(line)
            if self._state.name == "pending":  # no longer, it seems
                self._ask_at = 0.0
        if record.job != self._record.job:
            self._state, self._ask_at = JobState("pending"), 0.0
        self._record = record
        self._folder.look(f"Slurm job {record.job.id} is {self._state}")

    def _conclude(self) -> None:
        outcome, job = self._folder.outcome, self._record.job
        if not outcome.remaining or (self._record.has_ended and not self._record.has_failed):
            return
        log = self._files.log
        if self._record.has_failed:
            cause = f"Slurm job {job.id} has given up; the reason is above, and in {log}"
        elif log.exists() or self._state.name == "cancelled":
            cause = f"Slurm job {job.id} has ended early: {self._state}"
        else:
            cause = f"Slurm job {job.id} has ended with no log: {self._state}; do the compute nodes see {log.parent}?"
        raise InputError(f"{cause}\n{outcome.what_is_stored(self._files.output)}; the same command goes on from there.")
