"""`mkpdist solve`."""

from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command(context_settings={"ignore_unknown_options": True})(solve)


def solve(
    instance: Annotated[
        str,
        typer.Argument(
            metavar="INSTANCE",
            help="A public name (cb5.100_0), a file, FILE#K for its problem K, or - for standard input.",
        ),
    ],
    settings: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KEY=VALUE",
            help="Such as time_limit=10, gap=0.001, workers=2, algorithm=lp_tabu, or selection=chosen.csv to write "
            "the chosen items to a file. `mkpdist list keys` shows them all.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line, and nothing else.")] = False,
) -> None:
    """Solve a problem, or each problem of a file. Ctrl-C prints the best solution and bound so far.

    The exit code is 0 with a solution, 3 if there is proved to be none, and 4 if none was found in time.
    """
    from mkpdist.cli.solving import solve_and_print

    raise typer.Exit(solve_and_print([instance, *(settings or [])], as_json=as_json))
