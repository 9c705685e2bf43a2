"""`mkpdist report`."""

from typing import Annotated

import typer

COLUMNS_ON_A_TERMINAL = 70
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
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="DIR... [FILTER]...", help="Result folders, and words such as seed=0,1 that choose runs."
        ),
    ],
    config: Annotated[
        str | None, typer.Option(metavar="FILE", help="A YAML file that chooses methods, columns, a control and more.")
    ] = None,
    grace: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="How long past the time limit an answer still counts.")
    ] = None,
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

    from mkpdist.config.filters import folders_and_filter
    from mkpdist.problem.messages import printable
    from mkpdist.report import read_report, write_report
    from mkpdist.report.presentation import all_tables, main_tables, overview
    from mkpdist.report.terminal import print_table, print_text

    outputs = [word.removeprefix("output=") for word in words if word.startswith("output=")]
    folders, filters = folders_and_filter(word for word in words if not word.startswith("output="))
    found = read_report(*folders, stats=stat or (), filters=filters, config=config, grace=grace)
    console = Console()
    print_text(console, printable(overview(found)) + "\n")
    for table in main_tables(all_tables(found)):
        if len(table.frame.columns) > COLUMNS_ON_A_TERMINAL and table.name == "values":
            print_text(console, "The values by instance are too wide to print; the files have them.\n")
        else:
            print_table(table.abridged(ROWS_ON_A_TERMINAL[table.name]), console)
    for warning in found.warnings:
        print_text(console, f"Warning: {printable(warning)}", "yellow")
    page = write_report(found, outputs[-1] if outputs else output, instances=instance or ())
    print_text(console, f"Wrote {printable(page)}, with Markdown, CSV, LaTeX and plots beside it.", wrap=False)


def register(app: typer.Typer) -> None:
    app.command()(report)
