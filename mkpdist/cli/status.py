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

    for line in _lines(standing(folder.expanduser())):
        print(printable(line))


def _lines(sweep: "Standing") -> Iterator[str]:
    yield f"done       {sweep.done}"
    yield f"running    {len(sweep.running)}"
    yield f"failed     {len(sweep.failed)}"
    yield f"remaining  {sweep.remaining}"
    if sweep.driver:
        yield f"The driver is process {sweep.driver.pid} on {sweep.driver.host}."
    elif sweep.failed or sweep.remaining:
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
