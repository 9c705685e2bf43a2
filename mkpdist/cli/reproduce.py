"""`mkpdist reproduce`: run what a paper's table still needs, and show our figures beside the published ones."""

from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(reproduce)


def reproduce(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A table such as vimont2008/table1, a paper, or your own YAML file.")
    ],
    overrides: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help="scale=quick|full, output=DIR, and the other keys of `run`."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what it would cost.")] = False,
) -> None:
    """Rebuild a table of vimont2008, vasquez2001, hanafi2009 or wilbaut2006, or all tables of one."""
    from mkpdist.cli.sweep_display import run_with_progress
    from mkpdist.problem.messages import printable
    from mkpdist.report.terminal import print_table
    from mkpdist.reproduce.caption import cost
    from mkpdist.reproduce.rebuild import prepare, tabulate

    reproductions = prepare(name, overrides or [])
    for it in reproductions:
        typer.echo(printable(cost(it.experiment, it.layout, it.plan)))
    exit_code = 0
    for it in (it for it in reproductions if not (dry_run or it.plan.dry_run)):
        outcome = run_with_progress(it.plan)
        if outcome.interrupted:
            raise typer.Exit(outcome.exit_code)
        table, verdict = tabulate(it)
        typer.echo(printable(f"Wrote table.csv, table.md, table.tex and report.html in {it.output}"), err=True)
        print_table(table)
        if outcome.failed or verdict.errors:
            exit_code = 1
        if outcome.failed and it.plan.fail_fast:
            break
    raise typer.Exit(exit_code)
