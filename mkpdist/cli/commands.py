"""The subcommands of `mkpdist`. Each imports what is heavy only when it runs."""

from typing import Annotated

import typer

from mkpdist.cli import check, data, housekeeping, listing, record, report, reproduce, run, show, solve, status, tune
from mkpdist.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mkpdist {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Solve 0-1 multidimensional knapsack problems, and run experiments on them."""


for _command in (solve, run, tune, status, show, report, housekeeping, check, reproduce, record, listing, data):
    _command.register(app)
