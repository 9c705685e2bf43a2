"""`mkpdist remove`, `restore`, `merge`, `export` and `verify`"""

import shlex
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mkpdist.errors import InputError
from mkpdist.problem.messages import counted, listed, printable

if TYPE_CHECKING:
    from mkpdist.store.schemas import Row

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The output of a sweep.")]
_FILTER_HELP = "Such as algorithm=GA,auto instances=cb5.100 seed=range(0,5), run_id=, status=failed or disturbed=true."
Words = Annotated[list[str], typer.Argument(metavar="FILTER...", help=_FILTER_HELP)]
OptionalWords = Annotated[list[str] | None, typer.Argument(metavar="[FILTER]...", help=_FILTER_HELP)]
_MOST_LISTED = 20


def register(app: typer.Typer) -> None:
    for command in (remove, restore, merge, export, verify):
        app.command()(command)


def remove(folder: Folder, words: Words) -> None:
    """Set runs aside, so that reports leave them out and the same sweep does them again. Nothing is deleted."""
    from mkpdist.config.filters import COLUMNS, Filter
    from mkpdist.store import housekeeping

    chosen_ids(folder := folder.expanduser(), words)
    removed = housekeeping.remove(folder, Filter(words), COLUMNS, _notify)
    _say(f"Set aside {_by_algorithm(removed)}. To undo it: {shlex.join(['mkpdist', 'restore', str(folder), *words])}")


def restore(folder: Folder, words: Words) -> None:
    """Bring back runs that were removed or replaced; `show --removed` lists them."""
    from mkpdist.config.filters import COLUMNS, Filter
    from mkpdist.store import housekeeping

    chosen_ids(folder := folder.expanduser(), words, aside=True)
    restored, blocked = housekeeping.restore(folder, Filter(words), COLUMNS, _notify)
    _say(f"Restored {_by_algorithm(restored)}.")
    if blocked:
        _say(
            f"Left aside {_by_algorithm(blocked)}, which the folder has in another version. To swap them, remove "
            "that one, and restore these with code= or started_at= as `show --removed` gives them."
        )


def merge(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Result folders; they are only read.")],
    into: Annotated[Path, typer.Option(metavar="DIR", help="A new result folder, or one to add to.")],
) -> None:
    """Copy the runs of several folders into one, and name those that conflict."""
    from mkpdist.store import housekeeping

    outcomes = housekeeping.merge([folder.expanduser() for folder in folders], into.expanduser(), _notify)
    for folder, merged in outcomes.items():
        _say(f"{folder}: added {counted(merged.added, 'run')} to {into}; {merged.known:,} were there already.")
        conflicts = {
            "by other code than the one there; both are kept": merged.beside,
            "made twice by the same code; the first is kept, and these are set aside": merged.set_aside,
        }
        for cause, rows in conflicts.items():
            names = [f"{row['run_id']}  {row['instance']} {row['algorithm']} seed={row['seed']}" for row in rows]
            for line in section(f"Conflicts: {counted(len(rows), 'run')} {cause}", names):
                _say(line)


def export(
    folder: Folder,
    archive: Annotated[Path, typer.Argument(metavar="FILE.zip", help="The archive to write.")],
    words: OptionalWords = None,
) -> None:
    """Write what a referee needs: solutions, a checker for a bare Python, instances, code, environment and config."""
    from mkpdist.store import export as exporting

    if archive.suffix.lower() != ".zip":
        raise InputError(f"the archive's name must end in .zip, as in `mkpdist export DIR paper.zip`, not {archive}")
    count = exporting.export(folder := folder.expanduser(), archive.expanduser(), chosen_ids(folder, words))
    _say(f"Wrote {counted(count, 'run')} to {archive}. Unpack it, and `python check.py` rechecks them.")


def verify(folder: Folder, words: OptionalWords = None) -> None:
    """Recheck every stored solution and certificate against its instance; exit code 1 on any mismatch."""
    from mkpdist.store import verification

    verdict = verification.verify(folder := folder.expanduser(), chosen_ids(folder, words))
    for finding in verdict.findings:
        _say(finding)
    ending = f"problems found: {len(verdict.findings)}" if verdict.findings else "all are correct"
    checked = counted(verdict.runs - verdict.without_solution, "solution")
    checked += f" and {counted(verdict.proofs, 'certificate')}" if verdict.proofs else ""
    others = f", and {counted(verdict.without_solution, 'run')} without one" if verdict.without_solution else ""
    print(f"Checked {checked} of {counted(verdict.instances, 'instance')}{others}; {ending}.")
    raise typer.Exit(1 if verdict.findings else 0)


def chosen_ids(folder: Path, words: list[str] | None, *, aside: bool = False) -> set[str] | None:
    """The runs that pass a filter, or None if there is no filter. One that nothing passes is an error."""
    from mkpdist.config.filters import COLUMNS, Filter
    from mkpdist.store.tables import all_runs

    if not words:
        return None
    passes, runs = Filter(words), all_runs(folder, COLUMNS, lambda _: None, aside=aside)
    if run_ids := {run["run_id"] for run in runs if passes(run)}:
        return run_ids
    which, option = ("set aside in", " --removed") if aside else ("in", "")
    raise InputError(f"no run {which} {folder} has {passes}; `mkpdist show{option} {folder}` lists them")


def section(heading: str, entries: list[str]) -> Iterator[str]:
    if entries:
        yield from ("", f"{heading}:")
    yield from (f"  {entry}" for entry in entries[:_MOST_LISTED])
    if len(entries) > _MOST_LISTED:
        yield f"  and {len(entries) - _MOST_LISTED:,} more"


def _by_algorithm(runs: list["Row"]) -> str:
    counts = Counter(run["algorithm"] for run in runs)
    shares = listed(f"{count:,} of {name}" for name, count in counts.items())
    return counted(len(runs), "run") + (f" ({shares})" if runs else "")


def _say(text: str) -> None:
    print(printable(text))


def _notify(text: object) -> None:
    print(printable(text), file=sys.stderr)
