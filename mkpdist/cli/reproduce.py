"""`mkpdist reproduce`: run what a paper's table still needs, and show our figures beside the published ones."""

from typing import TYPE_CHECKING, Annotated

import typer

from mkpdist.problem.messages import printable

if TYPE_CHECKING:
    from mkpdist.reproduce.rebuild import Rebuilt, Reproduction


def register(app: typer.Typer) -> None:
    app.command()(reproduce)


def reproduce(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="A table such as vimont2008/table1, a paper, all, or your own YAML file."
        ),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[KEY=VALUE]...", help="scale=quick|complete|full, output=DIR, and the other keys of `run`."
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what it would cost.")] = False,
) -> None:
    """Rebuild the tables of vimont2008, vasquez2001, hanafi2009 or wilbaut2006. Without a name, list them."""
    if name is None:
        _list_tables()
        return
    from mkpdist.report.terminal import print_table
    from mkpdist.reproduce.pages import overview, write_files, write_index
    from mkpdist.reproduce.rebuild import by_result_folder, prepare, tabulate

    reproductions = prepare(name, overrides or [])
    say_costs(reproductions)
    if dry_run or reproductions[0].plan.dry_run:
        return
    finished: list[Rebuilt] = []
    for group in by_result_folder(reproductions):
        all_ran = run_missing(group)
        tables = list(map(tabulate, group))
        for it in tables:
            typer.echo(printable(f"Wrote {', '.join(write_files(it))} in {it.reproduction.output}"), err=True)
            print_table(it.table)
        if len(tables) > 1 and (shared_folder := group[0].plan.output):
            print_table(overview(tables))
            typer.echo(printable(f"All tables are on one page: {write_index(tables, shared_folder)}"))
        finished += tables
        if not all_ran and group[0].plan.fail_fast:
            break
    raise typer.Exit(exit_code(finished))


def say_costs(reproductions: "list[Reproduction]") -> None:
    from mkpdist.reproduce.comparison import cost

    for it in reproductions:
        typer.echo(printable(cost(it.experiment, it.layout, it.plan)))


def run_missing(group: "list[Reproduction]") -> bool:
    """Run what tables that share a result folder still need; False if a run failed. Ctrl-C ends the command."""
    from mkpdist.display.progress import run_with_progress
    from mkpdist.reproduce.rebuild import sweeps

    all_ran = True
    for plan in sweeps(group):
        outcome = run_with_progress(plan)
        if outcome.interrupted:
            raise typer.Exit(outcome.exit_code)
        all_ran = all_ran and not outcome.failed
        if plan.fail_fast and not all_ran:
            break
    return all_ran


def exit_code(tables: "list[Rebuilt]") -> int:
    """1 for a failed run, a contradiction, or no rows. Among several tables, one may lack its instance files."""
    faulty = any(it.measurements.unfinished or it.verdict.errors for it in tables)
    empty = [it for it in tables if not it.verdict.ran]
    excused = len(empty) < len(tables) and all(it.verdict.missing for it in empty)
    return 1 if faulty or (empty and not excused) else 0


def _list_tables() -> None:
    from mkpdist.reproduce.rebuild import bundled_tables

    tables = bundled_tables()
    width = max(len(table.name) for table in tables)
    for table in tables:
        typer.echo(f"{table.name:{width}}  {table.sections.get('description', '')}")
    typer.echo(
        "\nGive `mkpdist reproduce` one of these names, a paper such as hanafi2009, or all.\n"
        "scale=quick, the default, takes a subset; scale=complete has every row; scale=full has the paper's seeds "
        "and time limits too."
    )
