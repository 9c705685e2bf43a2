"""The decorators that mark compiled code. docs/kernels.md has the rules for kernels, and the design."""

import functools
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar, cast

from mkpdist.kernels.native.building import entry_for
from mkpdist.kernels.native.loading import Entry
from mkpdist.kernels.native.signatures import Signature, signature_of
from mkpdist.kernels.native.sources import MARKED, Marked, Source

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """An entry point from Python: compiled once for each signature, cached on disk, and free of the GIL."""
    source = Source.of(function)
    call = functools.wraps(function)(_caller(source, lambda: function, function.__code__.co_argcount))
    MARKED.append(Marked(call, function))
    return cast(F, call)


def kernel_in(module: str, name: str) -> Callable[..., Any]:
    """A kernel of another module of this package, which is not imported as long as its machine code is at hand."""
    source = Source.in_package(module, name)
    return _caller(source, lambda: getattr(import_module(source.module), name).__wrapped__)


def _caller(source: Source, function: Callable[[], Any], argument_count: int | None = None) -> Callable[..., Any]:
    entries: list[Entry] = []
    signatures: set[Signature] = set()

    def call(*arguments: Any) -> Any:
        for entry in entries:
            result = entry(arguments)
            if result is not NotImplemented:  # an entry refuses all arguments but those it was compiled for
                return result
        if argument_count not in (None, len(arguments)):
            raise TypeError(f"{source.name} takes {argument_count} arguments, not {len(arguments)}")
        signature = signature_of(arguments)
        entry = entry_for(function, source, signature)
        entries.append(entry)
        signatures.add(signature)
        result = entry(arguments)
        assert result is not NotImplemented, "an entry takes the signature that it was compiled for"
        return result

    vars(call)["signatures"] = signatures  # shows a test whether a warm-up had the types of the real calls
    return call


def routine(function: F) -> F:
    """A function that kernels call, and that may allocate. Called from Python, it is interpreted."""
    MARKED.append(Marked(function, function))
    return function


def step(function: F) -> F:
    """A small piece of a hot loop: like a routine, but inlined, and with no allocation or reference counting."""
    MARKED.append(Marked(function, function, is_step=True))
    return function
