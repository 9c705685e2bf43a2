"""`mkpdist solve`."""

import os
import signal
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mkpdist.cli.streams import answers_only
from mkpdist.errors import InputError
from mkpdist.problem.paths import exists, path_from

if TYPE_CHECKING:
    from mkpdist.config.plan import Plan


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
    """Solve a problem, or each problem of a file. Ctrl-C prints the best solution and bound so far."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    with answers_only() as answers:
        from mkpdist.cli.solve_display import SolveDisplay
        from mkpdist.config.compose import plan_solve
        from mkpdist.sweep.driver import run_sweep

        source, words = _source_and_settings([instance, *(settings or [])])
        selections = [word.removeprefix("selection=") for word in words if word.startswith("selection=")]
        plan = plan_solve(source, [word for word in words if not word.startswith("selection=")])
        selection = _checked_selection(selections[-1], source, plan) if selections else None
        display = SolveDisplay(plan, answers, as_json=as_json, selection=selection)
        threads = set(threading.enumerate())
        outcome = run_sweep(plan, display)
        display.close(outcome)
        if outcome.exit_code and plan.executor.name != "ray" and _lingers(set(threading.enumerate()) - threads):
            os._exit(outcome.exit_code)  # an algorithm that ignores the request to stop could print among the answers
    raise typer.Exit(outcome.exit_code)


def _lingers(threads: set[threading.Thread]) -> bool:
    deadline = time.monotonic() + 0.3
    while any(thread.is_alive() for thread in threads) and time.monotonic() < deadline:
        time.sleep(0.01)
    return any(thread.is_alive() for thread in threads)


def _source_and_settings(words: list[str]) -> tuple[str, list[str]]:
    """The instance may stand anywhere among the settings."""
    for word in words:
        if word.startswith("--") and word != "--multirun":
            option = word.partition("=")[0]
            raise InputError(f"unknown option {option!r:.80}; settings are written KEY=VALUE, such as time_limit=10")
    sources = [word for word in words if "=" not in word and (word == "-" or not word.startswith("-"))]
    if len(sources) > 1:
        raise InputError(
            f"expected one INSTANCE and then KEY=VALUE, but {sources[1]!r:.80} follows {sources[0]!r:.80}; "
            "for several files give their folder, or a glob in quotes"
        )
    source = sources[0] if sources else words[0]
    if not sources and not exists(source.rpartition("#")[0] or source):
        raise InputError("solve needs an INSTANCE, as in `mkpdist solve cb5.100_0` or `mkpdist solve plan.csv`")
    return source, [word for word in words if word != source]


def _checked_selection(text: str, source: str, plan: "Plan") -> Path:
    from mkpdist.problem.writing import check_selection_path

    path, read = path_from(Path(), text), path_from(Path(), source)
    if len(plan.runs) > 1:
        raise InputError(f"selection= holds one problem's items, and {source} has {len(plan.runs)}; name one")
    if any(exists(it) and exists(path) and path.samefile(it) for it in (read, str(read).rpartition("#")[0])):
        raise InputError(f"selection={text} would overwrite the problem itself")
    check_selection_path(path)
    return path
