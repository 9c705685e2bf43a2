"""The decorators that mark compiled code. docs/kernels.md has the rules for kernels, and the design."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from mkpdist.kernels.native.building import entry_for
from mkpdist.kernels.native.loading import Entry
from mkpdist.kernels.native.signatures import Signature, signature_of
from mkpdist.kernels.native.sources import MARKED, Marked, Source

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """An entry point from Python: compiled once for each signature, cached on disk, and free of the GIL."""
    source = Source.of(function)
    entries: list[Entry] = []
    signatures: set[Signature] = set()

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        for entry in entries:
            result = entry(arguments)
            if result is not NotImplemented:  # an entry refuses all arguments but those it was compiled for
                return result
        if len(arguments) != function.__code__.co_argcount:
            raise TypeError(f"{source.name} takes {function.__code__.co_argcount} arguments, not {len(arguments)}")
        signature = signature_of(arguments)
        entry = entry_for(function, source, signature)
        entries.append(entry)
        signatures.add(signature)
        result = entry(arguments)
        assert result is not NotImplemented, "an entry takes the signature that it was compiled for"
        return result

    vars(call)["signatures"] = signatures  # shows a test whether a warm-up had the types of the real calls
    MARKED.append(Marked(call, function))
    return cast(F, call)


def routine(function: F) -> F:
    """A function that kernels call, and that may allocate. Called from Python, it is interpreted."""
    MARKED.append(Marked(function, function))
    return function


def step(function: F) -> F:
    """A small piece of a hot loop: like a routine, but inlined, and with no allocation or reference counting."""
    MARKED.append(Marked(function, function, is_step=True))
    return function
