"""`mkpdist data`: show, convert, generate and download instances."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from mkpdist.formats.options import ReadOptions

Source = Annotated[str, typer.Argument(metavar="SOURCE", help="A name, set, generator, file, folder, glob or -.")]
Keys = Annotated[
    list[str] | None,
    typer.Argument(metavar="KEY=VALUE", help="How to read SOURCE, as in solve: format=, capacities=, ..."),
]
Target = Annotated[
    str,
    typer.Argument(
        metavar="TARGET",
        help="A file, whose extension sets the format; a folder ending in /, for one file each; or - to print.",
    ),
]
To = Annotated[
    str | None,
    typer.Option("--to", metavar="FORMAT", help="Format to write: orlib, gk, sac94, csv, tsv, xlsx, json, mps or lp."),
]
Max = Annotated[list[str] | None, typer.Option("--max", metavar="EXPRESSION", help="What to maximise, as in solve.")]
Min = Annotated[list[str] | None, typer.Option("--min", metavar="EXPRESSION", help="What to minimise, as in solve.")]
Rules = Annotated[list[str] | None, typer.Option("--rule", metavar="RULE", help="A rule on a table, as in solve.")]


def register(app: typer.Typer) -> None:
    data = typer.Typer(
        no_args_is_help=True, rich_markup_mode=None, help="Show, convert, generate and download instances."
    )
    for command in (show, convert, generate, download):
        data.command()(command)
    app.add_typer(data, name="data")


def show(
    source: Source,
    keys: Keys = None,
    in_full: Annotated[bool, typer.Option("--all", help="Print every item, resource and constraint.")] = False,
    maximised: Max = None,
    minimised: Min = None,
    rules: Rules = None,
) -> None:
    """Print a problem as it is understood, without solving it.

    \b
    mkpdist data show plan.xlsx sheet=2027
    """
    from mkpdist.cli.data_show import shown
    from mkpdist.formats.sources import resolve_instances

    options = reading_options([*(keys or ()), *_flags(max=maximised, min=minimised, rule=rules)])
    instances = resolve_instances(source, options)
    print("\n\n".join(shown(instance, in_full=in_full) for instance in instances))


def convert(
    source: Source,
    target: Target,
    keys: Keys = None,
    to: To = None,
    maximised: Max = None,
    minimised: Min = None,
    rules: Rules = None,
) -> None:
    """Write instances in another format.

    \b
    mkpdist data convert plan.csv plan.mps
    mkpdist data convert cb5.100 sheets/ --to xlsx
    """
    from mkpdist.formats.sources import resolve_instances
    from mkpdist.formats.writing import export

    options = reading_options([*(keys or ()), *_flags(max=maximised, min=minimised, rule=rules)])
    _tell(export(resolve_instances(source, options), target, to))


def generate(
    generator: Annotated[
        str,
        typer.Argument(
            metavar="GENERATOR",
            help="gen:KIND:nITEMS:mCONSTRAINTS:tTIGHTNESS:sSEEDS, where KIND is cb (Chu and Beasley), A, B, C, "
            "multidemand (with qMINIMUMS) or choice (with gGROUPS).",
        ),
    ],
    target: Target = "-",
    to: To = None,
) -> None:
    """Write seeded random instances.

    \b
    mkpdist data generate gen:cb:n100:m5:t0.25:s0-9 ten.txt
    """
    from mkpdist.formats.writing import export
    from mkpdist.problem.generators import generate_named

    _tell(export(generate_named(generator), target, to))


def download(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="NAME", help="Public instances or sets; all by default.")
    ] = None,
) -> None:
    """Fetch and check the files of public instances.

    Files that are here already are only checked. Prints where each one is.
    """
    from mkpdist.formats.public import checked_files
    from mkpdist.problem.messages import printable

    for path in checked_files(names or ["all"]):
        print(printable(path))


def reading_options(words: list[str]) -> "ReadOptions":
    from dataclasses import fields

    from mkpdist.config.keys import command_line, single_values, stated_flags
    from mkpdist.errors import unknown
    from mkpdist.formats.options import ReadOptions

    given, known = command_line(*stated_flags(words)), [field.name for field in fields(ReadOptions)]
    for key in given.keys() - known:
        raise unknown("key", key, known)
    return single_values(ReadOptions, given)


def _flags(**given: list[str] | None) -> list[str]:
    return [f"--{flag}={text}" for flag, texts in given.items() for text in texts or ()]


def _tell(lines: list[str]) -> None:
    for line in lines:
        typer.echo(line, err=True)
