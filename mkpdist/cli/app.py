"""Where the `mkpdist` command starts, and how an error ends it."""

import faulthandler
import os
import sys
from typing import Any

from mkpdist.errors import BAD_INPUT, FAILED, INTERRUPTED, InputError
from mkpdist.problem.messages import printable


def main() -> None:
    _reopen_closed_streams()
    faulthandler.enable(2)  # compiled code that crashes would else end us without a word
    try:
        _run(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would complain once more on its way out
        sys.exit(FAILED)
    except (InputError, OSError) as error:
        print("mkpdist:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)


def _reopen_closed_streams() -> None:
    """Point a closed standard stream at the null device. Else the next file opened would take its place."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    for descriptor, name in enumerate(("stdout", "stderr"), 1):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(descriptor, "w", errors="backslashreplace", closefd=False))


def _run(arguments: list[str]) -> None:
    if arguments[1:] and arguments[0] == "solve" and not {"-h", "--help"} & set(arguments):
        from mkpdist.cli.solve import solve

        sys.exit(solve(arguments[1:]))
    from mkpdist.cli.commands import app

    app(prog_name="mkpdist")


def __getattr__(name: str) -> Any:
    """`app` is the typer application, loaded only when it is asked for."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from mkpdist.cli.commands import app

    return app
