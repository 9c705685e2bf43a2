"""`mkpdist verify`"""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(verify)


def verify(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output of a sweep.")]) -> None:
    """Recheck every stored solution against its instance; exit code 1 on any mismatch."""
    from mkpdist.problem.messages import printable
    from mkpdist.problem.words import counted
    from mkpdist.store import verification

    verdict = verification.verify(folder.expanduser())
    for finding in verdict.findings:
        print(printable(finding))
    ending = f"problems found: {len(verdict.findings)}" if verdict.findings else "all are correct"
    solutions = verdict.runs - verdict.without_solution
    others = f", and {counted(verdict.without_solution, 'run')} without one" if verdict.without_solution else ""
    print(f"Checked {counted(solutions, 'solution')} of {counted(verdict.instances, 'instance')}{others}; {ending}.")
    raise typer.Exit(1 if verdict.findings else 0)
