"""Kernels as plain numba functions, through its public interface alone. This is the way out if our compiler fails."""

import threading
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import overload

from mkpdist.kernels import vectors
from mkpdist.kernels.compiler import primitives
from mkpdist.kernels.native.loading import CompilerError, Entry
from mkpdist.kernels.native.sources import MARKED, Source

_OPTIONS = {"error_model": "numpy"}
_INTRINSICS = {getattr(vectors, name): getattr(primitives, name) for name in vectors.PRIMITIVES}
_registering = threading.Lock()


def register_marked(options: dict[str, Any], step_options: dict[str, Any]) -> None:
    """Let compiled code call the functions that were marked since the last time, and the primitives that they use."""
    with _registering:
        _bind_primitives(vars(vectors))
        while MARKED:
            called, function, is_step = MARKED.pop()
            _bind_primitives(function.__globals__)
            own_options = options | step_options if is_step else options
            # Unlike njit, an overload is not compiled again for each constant that it is called with.
            overload(called, jit_options=own_options, strict=False)(_always(function))


def _bind_primitives(names: dict[str, Any]) -> None:
    for name, value in list(names.items()):
        if isinstance(value, FunctionType) and value in _INTRINSICS:
            names[name] = _INTRINSICS[value]


def _always(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *_, **__: function


def plain_entry(function: Callable[..., Any], source: Source) -> Entry:
    register_marked(_OPTIONS, {"forceinline": True})
    # numba's cache watches the kernel's own file only, but it keeps kernels of different names apart.
    renamed = FunctionType(function.__code__, function.__globals__)
    renamed.__qualname__ = f"{source.name}_{source.digest}"
    compiled = uncached = numba.njit(renamed, nogil=True, **_OPTIONS)
    with suppress(RuntimeError):  # there is no folder to write in
        compiled = numba.njit(renamed, nogil=True, cache=True, **_OPTIONS)
    dispatchers: dict[Any, Any] = {}

    def entry(arguments: tuple[Any, ...]) -> Any:
        types = tuple(map(numba.typeof, arguments))
        if types not in dispatchers:
            dispatchers[types] = _first_that_compiles(compiled, uncached, types)
        return _with_arrays_copied(dispatchers[types](*arguments))

    return entry


def _first_that_compiles(cached: Any, uncached: Any, types: tuple[Any, ...]) -> Any:
    with suppress(Exception):  # numba lets through whatever a torn or unwritable cache raises
        cached.compile(types)
        return cached
    try:
        uncached.compile(types)
    except NumbaError as error:
        raise CompilerError(f"numba {numba.__version__} could not compile a kernel: {error}") from error
    return uncached


def _with_arrays_copied(result: Any) -> Any:
    """numba would return a view of an argument as it is."""
    if isinstance(result, tuple):
        return getattr(result, "_make", tuple)(map(_with_arrays_copied, result))
    return result.copy() if isinstance(result, np.ndarray) else result
