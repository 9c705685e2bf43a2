"""`mkpdist report`."""

from typing import Annotated

import typer

ROWS_ON_A_TERMINAL = {
    "summary": 300,
    "overall": 100,
    "ranks": 30,
    "comparisons": 30,
    "values": 30,
    "failures": 10,
    "new_best": 100,
}


def report(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Result folders, finished or not.")],
    output: Annotated[
        str | None, typer.Option(metavar="DIR", help="Where to write; by default the first folder. Also output=DIR.")
    ] = None,
    instance: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Plot the runs on this instance; may be repeated.")
    ] = None,
    stat: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Show this number of the runs' stats; may be repeated.")
    ] = None,
) -> None:
    """Summarise sweeps: tables, tests and plots, as HTML, Markdown, CSV and LaTeX."""
    from rich.console import Console

    from mkpdist.problem.messages import printable
    from mkpdist.report import read_report, write_report
    from mkpdist.report.presentation import all_tables, main_tables, overview
    from mkpdist.report.terminal import print_table, print_text

    outputs = [word.removeprefix("output=") for word in folders if word.startswith("output=")]
    found = read_report(*(word for word in folders if not word.startswith("output=")), stats=stat or ())
    console = Console()
    print_text(console, printable(overview(found)) + "\n")
    for table in main_tables(all_tables(found)):
        print_table(table.abridged(ROWS_ON_A_TERMINAL[table.name]), console)
    for warning in found.warnings:
        print_text(console, f"Warning: {printable(warning)}", "yellow")
    page = write_report(found, outputs[-1] if outputs else output, instances=instance or ())
    print_text(console, f"Wrote {printable(page)}, with Markdown, CSV, LaTeX and plots beside it.", wrap=False)


def register(app: typer.Typer) -> None:
    app.command()(report)
