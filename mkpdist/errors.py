"""The error for bad input, which the command line shows as one short message with exit code 2."""

from collections.abc import Iterable
from difflib import get_close_matches

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130  # exit codes


class InputError(ValueError):
    """Something the user gave cannot be used; the message names the cause."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the nearest known one."""
    names = sorted(known)
    if close := get_close_matches(name, names, n=1):
        return InputError(f"unknown {what} {name!r}; did you mean {close[0]!r}?")
    choices = f"; choose from {', '.join(names)}" if 0 < len(names) <= 25 else ""
    return InputError(f"unknown {what} {name!r}{choices}")
