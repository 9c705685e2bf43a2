"""`mkpdist solve`. It reads its own arguments, since typer takes longer to load than a small problem to solve."""

import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

from mkpdist.errors import InputError
from mkpdist.problem.paths import exists, path_from

if TYPE_CHECKING:
    import typer

    from mkpdist.config.plan import Plan

_LINGER_SECONDS, _POLL_SECONDS = 0.3, 0.01  # how long a stopped algorithm is waited for, and how often looked at
_HELP = """Solve a problem, or each problem of a file. Ctrl-C prints the best solution and bound so far.

INSTANCE is a public name (cb5.100_0), a file, FILE#K for its problem K, or - for standard input. Keys are such as
time_limit=10, gap=0.001, workers=2, algorithm=lp_tabu, selection=chosen.csv or certificate=plan.proof;
`mkpdist list keys` shows them all.

\b
--json             Print one JSON object a line, and nothing else.
--max EXPRESSION   On a plain table, maximise this sum over the chosen rows: 'Games * Points'.
--min EXPRESSION   Or minimise it.
--rule RULE        A rule on the table, as often as needed: 'Wage <= 150', 'count <= 2 per Club'.

The exit code is 0 with a solution, 3 if there is proved to be none, and 4 if none was found in time.
"""


def register(app: "typer.Typer") -> None:
    import typer

    @app.command("solve", help=_HELP, context_settings={"ignore_unknown_options": True})
    def pass_on(words: Annotated[list[str], typer.Argument(metavar="INSTANCE [KEY=VALUE]...")]) -> None:
        raise typer.Exit(solve(words))


def solve(words: list[str]) -> int:
    """Returns the exit code."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    request = _Request.read(words)
    with _answers_only() as answers:
        from mkpdist.config.plan import plan_solve
        from mkpdist.display.solving import SolveDisplay
        from mkpdist.sweep.driver import run_sweep

        plan = plan_solve(request.source, request.keys, request.stated)
        selection = None if request.selection is None else _checked_selection(request.selection, request.source, plan)
        if plan.certificate:
            _check_certificate(plan.certificate, request.source, plan)
        threads = set(threading.enumerate())
        with closing(SolveDisplay(plan, answers, as_json=request.as_json, selection=selection)) as display:
            outcome = run_sweep(plan, display)
        display.conclude(outcome)
        if outcome.exit_code and plan.executor.name != "ray" and _lingers(set(threading.enumerate()) - threads):
            os._exit(outcome.exit_code)  # an algorithm that ignores the request to stop could print among the answers
    return outcome.exit_code or display.exit_code


@dataclass
class _Request:
    source: str = ""
    keys: list[str] = field(default_factory=list)  # KEY=VALUE
    stated: dict[str, Any] = field(default_factory=dict)  # the objective and the rules
    selection: str | None = None
    as_json: bool = False

    @classmethod
    def read(cls, words: list[str]) -> "_Request":
        from mkpdist.config.keys import stated_flags

        words, stated = stated_flags(words)
        request, unread = cls(stated=stated), iter(words)
        plain: list[str] = []
        for word in unread:
            option, has_value, value = word.partition("=")
            if word == "--json":
                request.as_json = True
            elif word == "--":
                plain += unread
            elif word.startswith("--") and word != "--multirun":
                hint = "settings are written KEY=VALUE, such as time_limit=10"
                raise InputError(f"unknown option {option!r:.80}; {hint}")
            elif option == "selection" and has_value:
                request.selection = value
            else:
                plain.append(word)
        request.source = _source_among(plain)
        request.keys = [word for word in plain if word != request.source]
        return request


@contextmanager
def _answers_only() -> Iterator[TextIO]:
    """Yields the real standard output. Whatever else is printed meanwhile, by C or a child too, goes to stderr."""
    original = sys.stdout
    original.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with (
            open(saved, "w", 1, original.encoding, "backslashreplace", closefd=False) as real,
            redirect_stdout(sys.stderr),
        ):
            yield real if original is sys.__stdout__ else original
    finally:
        original.flush()
        with suppress(OSError, TypeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def _lingers(threads: set[threading.Thread]) -> bool:
    deadline = time.monotonic() + _LINGER_SECONDS
    while any(thread.is_alive() for thread in threads) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
    return any(thread.is_alive() for thread in threads)


def _source_among(words: list[str]) -> str:
    """The instance may stand anywhere among the keys."""
    sources = [word for word in words if "=" not in word and (word == "-" or not word.startswith("-"))]
    if len(sources) > 1:
        raise InputError(
            f"expected one INSTANCE and then KEY=VALUE, but {sources[1]!r:.80} follows {sources[0]!r:.80}; "
            "for several files give their folder, or a glob in quotes, and put each --rule in quotes"
        )
    source = sources[0] if sources else next(iter(words), "")
    if not sources and not exists(source.rpartition("#")[0] or source):
        raise InputError("solve needs an INSTANCE, as in `mkpdist solve cb5.100_0` or `mkpdist solve plan.csv`")
    return source


def _destination(key: str, text: str, source: str, plan: "Plan") -> Path:
    """The file that a key names for the one problem's selection or certificate."""
    path, read = path_from(Path(), text), path_from(Path(), source)
    if len(plan.runs) > 1:
        raise InputError(f"{key}= holds one problem's answer, and {source} has {len(plan.runs)}; name one")
    if any(exists(it) and exists(path) and path.samefile(it) for it in (read, str(read).rpartition("#")[0])):
        raise InputError(f"{key}={text} would overwrite the problem itself")
    return path


def _checked_selection(text: str, source: str, plan: "Plan") -> Path:
    from mkpdist.formats.writing import check_selection_path

    check_selection_path(path := _destination("selection", text, source, plan))
    return path


def _check_certificate(text: str, source: str, plan: "Plan") -> None:
    from mkpdist.certificates.files import check_destination

    if text == "keep" and plan.output is None:
        raise InputError("certificate=keep needs a result folder; give output=, or the name of a file")
    if text not in ("check", "keep"):
        check_destination(_destination("certificate", text, source, plan))
