"""`mkpdist list`."""

import dataclasses
import json
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

from mkpdist.errors import unknown

Row = Sequence[str]


def register(app: typer.Typer) -> None:
    listing = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in (algorithms, instances, experiments, keys):
        listing.command()(command)
    app.add_typer(listing, name="list", help="Show the algorithms, instances, experiments or keys there are.")


def algorithms(
    name: Annotated[str | None, typer.Argument(help="Only this one, which may be FILE.py:FUNCTION.")] = None,
) -> None:
    """Each algorithm with its parameters and their defaults."""
    from mkpdist.algorithms.registry import DEFAULT, MODULES, find_algorithm
    from mkpdist.problem.messages import printable

    for position, algorithm in enumerate(map(find_algorithm, [name] if name else MODULES)):
        heading = f"{algorithm.name}{' (the default)' * (algorithm.name == DEFAULT)}: {algorithm.summary}"
        print("\n" * (position > 0) + printable(heading))
        _print_rows(("", *row) for row in parameter_rows(algorithm.params))
    if not name:
        print("\nSet a parameter with algorithm.NAME=VALUE. Your own function is algorithm=FILE.py:FUNCTION.")


def instances(
    names: Annotated[str | None, typer.Argument(help="A set, a name or a glob, to see each instance; or all.")] = None,
) -> None:
    """The public sets, or the instances in one. Needs no download."""
    from mkpdist.formats.catalogue import entries, public_names, sets

    if names is None:
        rows = [("set", "instances", "items", "constraints", "names")]
        for name, members in sets().items():
            n, m = (_span([getattr(entries()[member], size) for member in members]) for size in "nm")
            rows.append((name, str(len(members)), n, m, " to ".join(dict.fromkeys([members[0], members[-1]]))))
        _print_rows(rows)
        print("\n`mkpdist list instances SET` shows each instance. Generators are written gen:cb:n100:m5:t0.25:s0-9.")
        return
    if not (chosen := [entries()[name] for name in public_names(names)]):
        raise unknown("instance or set", names, [*entries(), *sets()])
    rows = [(it.name, str(it.n), str(it.m), f"{it.best_known:.12g}", "yes" if it.proven else "no") for it in chosen]
    _print_rows([("instance", "items", "constraints", "best known", "proved optimal"), *rows])


def experiments() -> None:
    """The bundled experiments, for `mkpdist run experiment=NAME` and `mkpdist reproduce NAME`."""
    from mkpdist.config.experiment import bundled_experiments, load_experiment

    loaded = map(load_experiment, bundled_experiments())
    rows = [(it.name, ", ".join(it.scales), str(it.sections.get("description", ""))) for it in loaded]
    _print_rows([("experiment", "scales", "description"), *rows])


def keys() -> None:
    """The keys of `solve`, `run`, `tune` and experiment files, with their defaults."""
    _print_rows(key_rows())


def key_rows() -> list[Row]:
    """A row for each key: its name with its default, and its meaning."""
    from mkpdist.config.keys import DECLARED, OTHER_KEYS, OTHER_TUNE_KEYS, TuneKeys
    from mkpdist.executors.settings import Executor

    rows: list[Row] = [*OTHER_KEYS.items()]
    for declared in DECLARED:
        rows += parameter_rows(declared)
    for key, meaning in parameter_rows(Executor):
        rows.append((f"executor.{key}".replace("executor.name=", "executor="), meaning))
    return [*rows, *OTHER_TUNE_KEYS.items(), *parameter_rows(TuneKeys)]


def parameter_rows(declared: type) -> list[Row]:
    """A row for each field of a dataclass: its name with its default, and its meaning."""
    from mkpdist.run.parameters import choices_of, fields_of, hints

    rows: list[Row] = []
    for name, field in fields_of(declared).items():
        default = field.default_factory() if callable(field.default_factory) else field.default
        shown_default = "(required)" if default is dataclasses.MISSING else _spelled(default)
        meaning = field.metadata.get("meaning", "")
        if choices := choices_of(hints(declared)[name]):
            meaning += f" ({' | '.join(map(_spelled, choices))})"
        rows.append((f"{name}={shown_default}", meaning.strip()))
    return rows


def _spelled(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _span(sizes: list[int]) -> str:
    return "-".join(map(str, dict.fromkeys([min(sizes), max(sizes)])))


def _print_rows(rows: Iterable[Row]) -> None:
    """In columns; the last one wraps."""
    from mkpdist.problem.messages import printable

    cells = [[printable(" ".join(cell.split())) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)][:-1]
    indent = sum(widths) + 2 * len(widths)
    room = max(40, shutil.get_terminal_size((120, 24)).columns - indent)
    for *first, last in cells:
        start = "".join(cell.ljust(width + 2) for cell, width in zip(first, widths, strict=True))
        print((start + ("\n" + " " * indent).join(textwrap.wrap(last, room))).rstrip())
