"""A sweep on Slurm, as its job sees it: it is the driver until its time is nearly up, and then queues the next job."""

import os
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from mkpdist.errors import InputError
from mkpdist.executors.cores import physical_cores
from mkpdist.executors.slurm.allocation import allocation_backend
from mkpdist.executors.slurm.commands import JobState, SlurmError, SlurmJob, submit
from mkpdist.executors.slurm.script import sbatch_arguments
from mkpdist.store.slurm_files import JobRecord, SlurmFiles
from mkpdist.store.tables import read_arrow
from mkpdist.sweep.driver import drive
from mkpdist.sweep.slurm_sweep import load_plan
from mkpdist.sweep.watcher import Outcome, Watcher

# The end of a job is kept for saving checkpoints and queueing the next: this share of its time, within these limits.
_RESERVE_SHARE, _LEAST_RESERVE_SECONDS, _MOST_RESERVE_SECONDS = 0.05, 15.0, 120.0
_RECORD_SECONDS = 60.0  # a job may start before whoever submitted it has written down its id


def run_job(output: Path, watcher: Watcher) -> int:
    """Returns the job's exit code. Errors go to the watcher, and the record tells the login node of the end."""
    files = SlurmFiles(output)
    record = _own_record(files)
    try:
        outcome, next_job = _work(files, record, watcher)
    except InputError as error:
        watcher.notice(str(error).partition("\n")[0])  # the login node has its own summary
        _end(files, replace(record, has_failed=True))
        return 2
    if next_job:
        watcher.notice(f"Slurm job {record.job.id} is near its time limit; job {next_job.id} goes on from there")
        files.write_record(replace(record, job=next_job))
        return 0
    if not outcome.interrupted:  # else it was cancelled or pre-empted, and Slurm may start it again
        _end(files, record)
    return outcome.exit_code


def _work(files: SlurmFiles, record: JobRecord, watcher: Watcher) -> tuple[Outcome, SlurmJob | None]:
    until = _time_to_stop(_state_of(record.job).seconds_left)
    plan = load_plan(files)
    failed = _failed_since(files.output, record.since)
    watcher.notice(f"Slurm job {record.job.id} has started on {os.environ['SLURM_JOB_NODELIST']}")
    cpus, cores = int(os.environ["SLURM_CPUS_PER_TASK"]), physical_cores(os.sched_getaffinity(0))
    if cpus > cores and any(spec.time_limit is not None for spec in plan.runs):
        watcher.notice(
            f"The job's {cpus} CPUs a node are threads of {cores} cores, so timed runs share a core and get less done; "
            "add --hint=nomultithread to executor.options"
        )
    outcome = drive(plan, watcher, lambda _, notify: allocation_backend(notify), failed=failed, until=until)
    is_called_off = outcome.interrupted and _state_of(record.job).reason != "TimeLimit"
    if not outcome.remaining or is_called_off or (plan.fail_fast and outcome.failed):
        return outcome, None
    if not (outcome.finished or outcome.has_checkpointed or outcome.failed > len(failed)):
        raise InputError(
            f"Slurm job {record.job.id} finished no run and saved no new work, so no further job is queued; "
            "give executor.time room for a whole run"
        )
    return outcome, submit(files.script, sbatch_arguments(plan.executor, files.log, is_first=False))


def _own_record(files: SlurmFiles) -> JobRecord:
    deadline = time.monotonic() + _RECORD_SECONDS
    while not (record := files.record()) or record.has_ended or record.job.id != os.environ.get("SLURM_JOB_ID"):
        if time.monotonic() > deadline:
            raise InputError(f"{files.output} does not wait for this job; `mkpdist run executor=slurm` submits one")
        time.sleep(0.2)
    return record


def _state_of(job: SlurmJob) -> JobState:
    with suppress(SlurmError):
        return job.state()
    return JobState("running")


def _time_to_stop(seconds_left: float) -> float:
    reserve = min(max(_RESERVE_SHARE * seconds_left, _LEAST_RESERVE_SECONDS), _MOST_RESERVE_SECONDS)
    return time.monotonic() + seconds_left - reserve


def _failed_since(output: Path, since: float) -> set[str]:
    """All jobs of one command are one start, which tries a run once."""
    failures = read_arrow(output, "failures", ["run_id", "failed_at"]).to_pylist()
    return {row["run_id"] for row in failures if row["failed_at"].timestamp() >= since}


def _end(files: SlurmFiles, record: JobRecord) -> None:
    files.plan.unlink(missing_ok=True)
    files.write_record(replace(record, has_ended=True))
