"""The work of `mkpdist solve`. It imports no typer, so that a plain command need not load it."""

import os
import signal
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mkpdist.cli.streams import answers_only
from mkpdist.errors import InputError
from mkpdist.problem.paths import exists, path_from

if TYPE_CHECKING:
    from mkpdist.config.plan import Plan

_LINGER_SECONDS, _POLL_SECONDS = 0.3, 0.01  # how long a stopped algorithm is waited for, and how often looked at


def solve_and_print(arguments: list[str], *, as_json: bool) -> int:
    """`arguments` are the instance and the KEY=VALUE words. Returns the exit code."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    with answers_only() as answers:
        from mkpdist.algorithms.auto.uncompiled import sparing_the_compiler
        from mkpdist.cli.solve_display import SolveDisplay
        from mkpdist.config.compose import plan_solve
        from mkpdist.sweep.driver import run_sweep

        source, words = _source_and_settings(arguments)
        selections = [word.removeprefix("selection=") for word in words if word.startswith("selection=")]
        plan = plan_solve(source, [word for word in words if not word.startswith("selection=")])
        if len(plan.runs) == 1 and plan.output is None and plan.executor.name in ("inline", "threads"):
            plan = replace(plan, runs=[sparing_the_compiler(plan.runs[0])])  # a stored result is the search's own
        selection = _checked_selection(selections[-1], source, plan) if selections else None
        display = SolveDisplay(plan, answers, as_json=as_json, selection=selection)
        threads = set(threading.enumerate())
        outcome = run_sweep(plan, display)
        display.close(outcome)
        if outcome.exit_code and plan.executor.name != "ray" and _lingers(set(threading.enumerate()) - threads):
            os._exit(outcome.exit_code)  # an algorithm that ignores the request to stop could print among the answers
    return outcome.exit_code or display.exit_code


def _lingers(threads: set[threading.Thread]) -> bool:
    deadline = time.monotonic() + _LINGER_SECONDS
    while any(thread.is_alive() for thread in threads) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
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
    from mkpdist.formats.writing import check_selection_path

    path, read = path_from(Path(), text), path_from(Path(), source)
    if len(plan.runs) > 1:
        raise InputError(f"selection= holds one problem's items, and {source} has {len(plan.runs)}; name one")
    if any(exists(it) and exists(path) and path.samefile(it) for it in (read, str(read).rpartition("#")[0])):
        raise InputError(f"selection={text} would overwrite the problem itself")
    check_selection_path(path)
    return path
