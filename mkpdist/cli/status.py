"""`mkpdist status`"""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mkpdist.cli.housekeeping import Folder, OptionalWords, chosen_ids, section
from mkpdist.problem.messages import counted, listed, printable

if TYPE_CHECKING:
    from mkpdist.store.standing import Standing


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(
    folder: Folder,
    words: OptionalWords = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show how many runs are done, running, failed, remaining and stale, and the time left; also during the sweep."""
    from mkpdist.store.standing import standing

    folder = folder.expanduser()
    sweep, slurm_job = standing(folder, chosen_ids(folder, words)), _slurm_job(folder)
    if as_json:
        print(json.dumps(_as_data(sweep) | {"slurm_job": slurm_job}, default=str))
    else:
        print(*map(printable, _lines(sweep, slurm_job)), sep="\n")


def _counts(sweep: "Standing") -> dict[str, int]:
    return {
        "done": sweep.done,
        "running": len(sweep.running),
        "failed": len(sweep.failed),
        "remaining": sweep.remaining,
    }


def _as_data(sweep: "Standing") -> dict[str, Any]:
    def described(rows: list[dict[str, Any]], *names: str) -> list[dict[str, Any]]:
        return [{name: row[name] for name in ("run_id", "instance", "algorithm", "seed", *names)} for row in rows]

    return _counts(sweep) | {
        "stale": len(sweep.stale),
        "seconds_left": sweep.seconds_left,
        "driver": sweep.driver and {"host": sweep.driver.host, "pid": sweep.driver.pid},
        "at_work": described(sweep.running, "seconds", "value", "node", "pid"),
        "failures": described(sweep.failed, "kind", "error", "failed_at"),
        "checkpoints": described(sweep.resumable, "seconds"),
        "stale_runs": described(sweep.stale, "edited"),
        "damage": sweep.damage,
    }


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
    yield from (f"{name:<11}{count}" for name, count in _counts(sweep).items())
    if sweep.stale:
        yield f"stale      {len(sweep.stale)}"
    if sweep.running or sweep.remaining:
        yield f"time left  {_time_left(sweep)}"
    if slurm_job:
        yield slurm_job
    if sweep.driver:
        yield f"The driver is process {sweep.driver.pid} on {sweep.driver.host}."
    elif (sweep.failed or sweep.remaining) and not slurm_job:
        yield "No driver is at work here; the same command goes on with what is missing."
    if sweep.earlier:
        yield f"Of those done, {sweep.earlier} were asked for by earlier commands only."
    name = sweep.labels.of_run
    yield from section("At work", [f"{name(row)}: {_progress(row)}" for row in sweep.running])
    yield from section("Failures", [f"{name(row)}: {_failure(row)}" for row in sweep.failed])
    stale = Counter((row["algorithm"], listed(row["edited"])) for row in sweep.stale)
    yield from section("Stale, as the code has changed", [_stale(*key, count) for key, count in stale.items()])
    yield from section("Checkpoints", [f"{name(row)}: resumes from {row['seconds']:.0f} s" for row in sweep.resumable])
    yield from (f"{damage}; the next start repairs the folder." for damage in sweep.damage)


def _time_left(sweep: "Standing") -> str:
    if sweep.seconds_left is None:
        return "unknown, as some runs have no time limit"
    return f"about {timedelta(seconds=round(sweep.seconds_left))}" + ("" if sweep.driver else ", one run at a time")


def _failure(row: dict[str, Any]) -> str:
    return f"{row['error']:.200} (run_id={row['run_id']}{'; its earlier result stands' if row['is_stored'] else ''})"


def _stale(algorithm: str, files: str, count: int) -> str:
    return f"{algorithm}: {counted(count, 'run')}" + (f"; edited since: {files}" if files else "")


def _progress(row: dict[str, Any]) -> str:
    if row["seconds"] is None:
        return "warming up"
    side = "lower" if row.get("sense") == "min" else "upper"
    known = {"value": row["value"], f"{side} bound": row[f"{side}_bound"]}
    facts = [f"{row['seconds']:.0f} s", *(f"{name} {number}" for name, number in known.items() if number is not None)]
    return f"{', '.join(facts)} (process {row['pid']} on {row['node']})"
