"""Write the pages of docs/reference/ from the code. `make docs` does this, and a test notices when they are stale."""

import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import typer

import mkpdist
import mkpdist.report
from mkpdist.algorithms.registry import MODULES, find_algorithm
from mkpdist.cli.commands import app
from mkpdist.cli.listing import key_rows, parameter_rows

FOLDER = Path(__file__).parents[1] / "reference"
SIGNATURE_WIDTH = 100
NOTICE = "<!-- Written from the code by `make docs`. Edit the code, not this page. -->"

# A member that is named here is public, and must keep working in every later release.
PUBLIC_MEMBERS = {
    "Instance": "n m is_pure digest fits value_of usage selection side_constraints attainable bound_in_user_units",
    "Result": "bound certified precision solutions quantities",
    "Run": "offer bound bound_remaining has_solution items value upper_bound proved should_stop seconds "
    "seconds_left rng map workers checkpoint notify",
    "Unit": "rng should_stop seconds_left",
}
MADE_BY_USERS = ("Instance",)  # of other classes, the constructor is not shown


def python_page() -> Iterator[str]:
    yield "# Python interface"
    yield "These names are the whole public interface. Everything else in the package may change."
    for module in (mkpdist, mkpdist.report):
        yield f"## `{module.__name__}`"
        names = [name for name in module.__all__ if not name.startswith("_")]
        for name in sorted(names, key=lambda name: (name[0].isupper(), name)):
            yield from _entry(name, getattr(module, name))
    yield "## `mkpdist.bridges`"
    yield "`milp`, `PulpSolver`, `CvxpySolver` and the module `pyomo` follow [their libraries](../bridges.md)."


def _entry(name: str, subject: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if name in MADE_BY_USERS or not inspect.isclass(subject):
        call = textwrap.fill(name + _signature(subject), SIGNATURE_WIDTH, subsequent_indent="    ")
        yield f"```text\n{call}\n```"
    yield _docstring(subject)
    members = PUBLIC_MEMBERS.get(name, "").split()
    if members:
        yield _table(["member", "meaning"], (_member(it, inspect.getattr_static(subject, it)) for it in members))


def _member(name: str, member: Any) -> tuple[str, str]:
    is_attribute = isinstance(member, property | cached_property)
    return name + ("" if is_attribute else _signature(member)), " ".join(_docstring(member).split())


def _signature(function: Any) -> str:
    """Without annotations, which name internal types."""
    parameters = [it for it in inspect.signature(function).parameters.values() if it.name != "self"]
    return str(inspect.Signature([it.replace(annotation=it.empty) for it in parameters]))


def _docstring(subject: Any) -> str:
    """With its indented sections, such as `Args:`, as lists."""
    text = inspect.getdoc(subject)
    if not text:
        raise SystemExit(f"{subject} is public, and needs a docstring")
    text = re.sub(r"\n {8}", " ", text)
    text = re.sub(r"^(Args|Attributes|Returns|Raises):$", r"**\1**\n", text, flags=re.MULTILINE)
    text = re.sub(r"^ {4}(\*{0,2}\w+(?:, \w+)*): ", r"- `\1`: ", text, flags=re.MULTILINE)
    return re.sub(r"^ {4}", "", text, flags=re.MULTILINE)


def commands_page() -> Iterator[str]:
    yield "# Commands"
    yield "`mkpdist COMMAND --help` prints the same. [Keys and parameters](keys.md) lists what `KEY=VALUE` may be."
    yield from _commands("mkpdist", typer.main.get_command(app))


def _commands(prefix: str, group: Any) -> Iterator[str]:
    for name, command in group.commands.items():
        if command.hidden:
            continue
        if hasattr(command, "commands"):
            yield from _commands(f"{prefix} {name}", command)
            continue
        yield f"## `{prefix} {name}`"
        yield re.sub(
            r"\x08\n((?:.+\n?)+)", lambda kept: f"```text\n{kept[1].rstrip()}\n```\n", inspect.cleandoc(command.help)
        )
        shown = [it for it in command.params if not it.hidden and it.help]
        if shown:
            yield _table(["argument", "meaning"], ((_usage(it), it.help or "") for it in shown))


def _usage(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return str(parameter.metavar or parameter.name.upper())
    value = "" if parameter.is_flag else f" {parameter.metavar or 'VALUE'}"
    return ", ".join(parameter.opts) + value


def keys_page() -> Iterator[str]:
    yield "# Keys and parameters"
    yield (
        "Each is shown with its default. Write it as `KEY=VALUE` on the command line, or as `KEY: VALUE` in an "
        "[experiment file](../sweeps.md). `mkpdist list keys` and `mkpdist list algorithms` print the same."
    )
    yield "## Keys"
    yield _table(["key", "meaning"], key_rows())
    yield "## Parameters of the algorithms"
    yield "Set one with `algorithm.NAME=VALUE`, or as a keyword of `mkpdist.solve`."
    for algorithm in map(find_algorithm, MODULES):
        yield f"### `{algorithm.name}`"
        yield algorithm.summary
        yield _table(["parameter", "meaning"], parameter_rows(algorithm.params))


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(headings)} |", "|---|---|"]
    lines += [f"| `{name}` | {_plain(meaning)} |" for name, meaning in rows]
    return "\n".join(lines)


def _plain(text: str) -> str:
    """Text outside backticks must not be taken for markup."""
    pieces = " ".join(text.replace(" | ", ", ").split()).split("`")
    pieces[::2] = [re.sub(r"[*|\[\]]", r"\\\g<0>", piece).replace("<", "&lt;") for piece in pieces[::2]]
    return "`".join(pieces)


def pages() -> dict[Path, str]:
    writers = {"python": python_page, "commands": commands_page, "keys": keys_page}
    return {FOLDER / f"{name}.md": "\n\n".join([NOTICE, *write()]) + "\n" for name, write in writers.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
