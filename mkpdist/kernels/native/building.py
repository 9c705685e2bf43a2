"""From a kernel's source to its machine code, in two cached stages: portable LLVM bitcode, then code for this CPU.

Where that cannot be done, plain numba compiles the kernel in this process.
"""

import importlib.util
import os
import pickle
import sysconfig
import threading
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mkpdist.errors import unknown
from mkpdist.kernels.native import cache as disk
from mkpdist.kernels.native.loading import Code, CompilerError, Cpu, Entry, load
from mkpdist.kernels.native.signatures import Signature
from mkpdist.kernels.native.sources import Source, digest_of

# The compiler uses private parts of numba, and the layout of numpy's arrays. Run the tests before you widen these.
_TRIED = {"numba": ((0, 61), (0, 68)), "numpy": ((2, 0), (2, 999))}
_may_compile = ContextVar("may_compile", default=True)


class _NotCompiled(Exception):
    pass


def entry_for(function: Callable[[], Any], source: Source, signature: Signature) -> Entry:
    choice = os.environ.get("MKPDIST_KERNELS") or "mkpdist"
    if choice not in ("mkpdist", "numba"):
        raise unknown("MKPDIST_KERNELS", choice, ["mkpdist", "numba"])
    if choice == "mkpdist":
        try:
            return load(_machine_code(source, signature))
        except _NotCompiled:
            raise
        except Exception as error:
            disk.say_once(f"Plain numba compiles the kernels, so they start more slowly: {error}")

    from mkpdist.kernels.compiler.plain import plain_entry

    return plain_entry(function(), source)


def _machine_code(source: Source, signature: Signature) -> Code:
    cpu = Cpu.here()
    checks_bounds = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
    portable_key = digest_of(source, signature, checks_bounds, _toolchain())
    portable_name = f"{source.name}-{portable_key}.portable"
    native_name = f"{source.name}-{digest_of(portable_key, cpu)}.native"
    if found := disk.read(native_name):
        return pickle.loads(found)
    if not _may_compile.get():
        raise _NotCompiled
    _require_tried_versions()

    from mkpdist.kernels.native.children import in_child

    def translated() -> bytes:
        return in_child("translation.translate", source, pickle.dumps(signature), checks_bounds)

    def optimised() -> bytes:
        return in_child("optimisation.optimise", disk.read_or_make(portable_name, translated), cpu)

    disk.say_once("Compiling kernels for this machine; this happens once and is not timed.")
    return pickle.loads(disk.read_or_make(native_name, optimised))


def _require_tried_versions() -> None:
    from importlib.metadata import version

    for package, (oldest, newest) in _TRIED.items():
        major, minor = version(package).split(".")[:2]
        if not oldest <= (int(major), int(minor)) <= newest:
            raise CompilerError(f"our own compiler has not been tried with {package} {major}.{minor}")


@cache
def _toolchain() -> tuple[object, ...]:
    """All besides the source that shapes portable code. numba's version is read without importing numba."""
    import llvmlite

    numba = importlib.util.find_spec("numba")
    if numba is None or numba.origin is None:
        raise ModuleNotFoundError("No module named 'numba'", name="numba")
    numba_version = Path(numba.origin).with_name("_version.py").read_bytes()
    python_and_platform = sysconfig.get_config_var("EXT_SUFFIX")
    numpy_abi = np.__version__.partition(".")[0]
    return numba_version, llvmlite.__version__, python_and_platform, numpy_abi


def is_compiled(warm_up: Callable[[], object]) -> bool:
    """Whether `warm_up` can call all its kernels without waiting for the compiler. It is run as far as it can go."""
    token = _may_compile.set(False)
    try:
        warm_up()
    except _NotCompiled:
        return False
    finally:
        _may_compile.reset(token)
    return True


def warm_up_together(*warm_ups: Callable[[], object]) -> None:
    """Call them all; those that need the compiler get one each, side by side."""
    waiting = [warm_up for warm_up in warm_ups if not is_compiled(warm_up)]
    if waiting and not _may_compile.get():
        raise _NotCompiled
    errors: list[Exception] = []

    def guarded(warm_up: Callable[[], object]) -> None:
        try:
            warm_up()
        except Exception as error:
            errors.append(error)

    # Daemons, unlike the threads of an executor, do not hold up a process that Ctrl-C ends.
    threads = [threading.Thread(target=guarded, args=[warm_up], daemon=True) for warm_up in waiting]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    if errors:
        raise errors[0]
