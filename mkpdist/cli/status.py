"""`mkpdist status`"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from mkpdist.store.standing import Standing

_MOST_LISTED = 20


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output of a sweep.")]) -> None:
    """Show how many runs are done, running, failed and remaining, also while the sweep runs."""
    from mkpdist.problem.messages import printable
    from mkpdist.store.standing import standing

    folder = folder.expanduser()
    for line in _lines(standing(folder), _slurm_job(folder)):
        print(printable(line))


def _slurm_job(folder: Path) -> str | None:
    """A sentence on the job that is at work in the folder, or is still to come."""
    from mkpdist.executors.slurm.commands import SlurmError
    from mkpdist.store.slurm_files import SlurmFiles

    record = SlurmFiles(folder).record()
    if record is None or record.has_ended:
        return None
    try:
        state = record.job.state()
    except SlurmError:
        return f"Slurm job {record.job.id} was submitted for it; Slurm cannot be asked about it from here."
    if state.holds_folder:
        return f"Slurm job {record.job.id} is {state}; `{record.job.cancel_command}` ends it."
    return None


def _lines(sweep: "Standing", slurm_job: str | None) -> Iterator[str]:
    yield f"done       {sweep.done}"
    yield f"running    {len(sweep.running)}"
    yield f"failed     {len(sweep.failed)}"
    yield f"remaining  {sweep.remaining}"
    if slurm_job:
        yield slurm_job
    if sweep.driver:
        yield f"The driver is process {sweep.driver.pid} on {sweep.driver.host}."
    elif (sweep.failed or sweep.remaining) and not slurm_job:
        yield "No driver is at work here; the same command goes on with what is missing."
    if sweep.earlier:
        yield f"Of those done, {sweep.earlier} were asked for by earlier commands only."
    name = sweep.labels.of_run
    yield from _listed("At work", [f"{name(row)}: {_progress(row)}" for row in sweep.running])
    yield from _listed("Failures", [f"{name(row)}: {row['error']:.200}" for row in sweep.failed])
    yield from _listed("Checkpoints", [f"{name(row)}: resumes from {row['seconds']:.0f} s" for row in sweep.resumable])
    yield from (f"{damage}; the next start repairs the folder." for damage in sweep.damage)


def _listed(heading: str, entries: list[str]) -> Iterator[str]:
    if entries:
        yield from ("", f"{heading}:")
    yield from (f"  {entry}" for entry in entries[:_MOST_LISTED])
    if len(entries) > _MOST_LISTED:
        yield f"  and {len(entries) - _MOST_LISTED} more"


def _progress(row: dict[str, Any]) -> str:
    if row["seconds"] is None:
        return "warming up"
    side = "lower" if row.get("sense") == "min" else "upper"
    known = {"value": row["value"], f"{side} bound": row[f"{side}_bound"]}
    facts = [f"{row['seconds']:.0f} s", *(f"{name} {number}" for name, number in known.items() if number is not None)]
    return f"{', '.join(facts)} (process {row['pid']} on {row['node']})"
