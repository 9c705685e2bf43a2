"""How kernels are compiled and cached."""

import hashlib
import inspect
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])

_KERNELS = Path(__file__).parent
_IMPORT = re.compile(r"^from mkpdist\.kernels\.([\w.]+) import", re.MULTILINE)
_OPTIONS = {"error_model": "numpy", "nogil": True}
_CALLED_FROM_KERNELS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """An entry point from Python: cached on disk, and free of the GIL."""
    # numba notices an edit only in the function's own file, so the folder is named for all files it draws on.
    folder = _cache_root() / _source_digest(Path(inspect.getfile(function)))
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher = numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = usual
    # numba adds a subfolder named for the source's path; without it, equal sources share their code.
    files = dispatcher._cache._cache_file
    files._cache_path, files._index_path = str(folder), str(folder / files._index_name)
    load_or_compile = dispatcher.compile

    def one_process_at_a_time(signature: Any) -> Any:
        with global_compiler_lock, FileLock(folder / f"{function.__name__}.lock", is_singleton=True):
            return load_or_compile(signature)

    dispatcher.compile = one_process_at_a_time
    return cast(F, dispatcher)


# Unlike njit, register_jitable does not compile a function again for each constant it is called with.


def routine(function: F) -> F:
    """A function that only kernels call, and that may allocate."""
    return cast(F, register_jitable(**_OPTIONS, **_CALLED_FROM_KERNELS)(function))


def step(function: F) -> F:
    """A small piece of a hot loop that only kernels call: inlined, with no allocation or reference counting."""
    return cast(F, register_jitable(forceinline=True, _nrt=False, **_OPTIONS, **_CALLED_FROM_KERNELS)(function))


def part(function: F) -> F:
    """A large piece of one caller, pasted in before compiling, since each level of calls compiles all below it."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


@cache
def _cache_root() -> Path:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("mkpdist")) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="mkpdist-kernels-"))
    return root


@cache
def _source_digest(path: Path) -> str:
    source = path.read_text(encoding="utf-8")
    imported = [_KERNELS / f"{module.replace('.', '/')}.py" for module in _IMPORT.findall(source)]
    return hashlib.sha256("".join([source, *map(_source_digest, imported)]).encode()).hexdigest()[:16]


class _Announcer(event.Listener):
    """Says why the first use is slow."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.announced = True
            print("Compiling kernels for this machine; this happens once and is not timed.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
