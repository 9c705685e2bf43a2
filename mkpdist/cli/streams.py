"""Keeps standard output for a command's answers."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO


def reopen_closed_streams() -> None:
    """Point a closed standard stream at the null device. Else the next file opened would take its place."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    for descriptor, name in enumerate(("stdout", "stderr"), 1):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(descriptor, "w", errors="backslashreplace", closefd=False))


@contextmanager
def answers_only() -> Iterator[TextIO]:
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
