"""Putting machine code into this process, with llvmlite alone."""

import builtins
import ctypes
import importlib.machinery
import importlib.util
import os
import pickle
import sys
import threading
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

ENTRY_NAME = "mkpdist_entry"
Entry = Callable[[tuple[Any, ...]], Any]  # takes a kernel's arguments; NotImplemented if they are of other types

_ENTRY_TYPE = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.py_object)
_loading = threading.Lock()


class CompilerError(RuntimeError):
    """A kernel could not be compiled."""


class Code(NamedTuple):
    """A kernel for one signature."""

    binary: bytes  # LLVM bitcode if portable, an object file if native
    constants: bytes  # the Python objects that its entry refers to, as a pickled list
    symbols: tuple[str, ...] = ()  # what an object file needs from outside


class Cpu(NamedTuple):
    triple: str
    name: str
    features: str

    @classmethod
    def here(cls) -> "Cpu":
        """This machine's, unless numba's variables ask for another."""
        host = _host()
        asked = os.environ.get("NUMBA_CPU_NAME")
        # LLVM also calls a CPU that is newer than itself "generic", and that one keeps its vector units.
        features = os.environ.get("NUMBA_CPU_FEATURES", "" if asked == "generic" else host.features)
        return cls(host.triple, asked or host.name, features)

    def target_machine(self) -> Any:
        llvm = _llvm()
        target = llvm.Target.from_triple(self.triple)
        relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")  # as LLVM's JIT requires
        return target.create_target_machine(
            cpu=self.name, features=self.features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
        )


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@cache
def _host() -> Cpu:
    llvm = _llvm()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell them on every platform
        features = ""
    return Cpu(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)


def load(code: Code) -> Entry:
    llvm = _llvm()
    with _loading:
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _host().target_machine())
        for symbol in code.symbols:
            llvm.add_symbol(symbol, _address_of(symbol))
        engine.add_object_file(llvm.ObjectFileRef.from_data(code.binary))
        engine.finalize_object()
        address = engine.get_function_address(ENTRY_NAME)
        engine.detach()  # never freed, since a thread may still be in the kernel when Python exits
    constants = tuple(map(_canonical, pickle.loads(code.constants)))
    return partial(_ENTRY_TYPE(address), constants)


def _canonical(constant: Any) -> Any:
    """Unpickling copies a dtype, and an entry knows numpy's own at a glance."""
    return np.dtype(constant.str) if isinstance(constant, np.dtype) and not constant.names else constant


def _address_of(symbol: str) -> int:
    """In numba's runtime, Python or the C library."""
    if symbol.startswith("PyExc_"):  # to numba's code this is the class itself, and not a variable that points to it
        return id(getattr(builtins, symbol.removeprefix("PyExc_")))
    address = _numba_runtime().get(symbol)
    if not address and hasattr(ctypes.pythonapi, symbol):
        address = ctypes.cast(getattr(ctypes.pythonapi, symbol), ctypes.c_void_p).value
    address = address or _llvm().address_of_symbol(symbol)
    if not address:
        raise ImportError(f"a kernel needs {symbol}, which is not to be had without importing numba")
    return address


@cache
def _numba_runtime() -> dict[str, int]:
    """The C functions that numba's code calls, to allocate arrays for instance, under the names it gives them."""
    helpers = _numba_extension("numba._helperlib").c_helpers
    memory = _numba_extension("numba.core.runtime._nrt_python").c_helpers
    return {
        **{f"numba_{name}": address for name, address in helpers.items()},
        **{name if name.startswith("_") else f"NRT_{name}": address for name, address in memory.items()},
    }


def _numba_extension(name: str) -> Any:
    """One of numba's C modules, without the package around it."""
    if name in sys.modules:
        return sys.modules[name]
    numba = importlib.util.find_spec("numba")
    assert numba and numba.origin
    folder = Path(numba.origin).parent.joinpath(*name.split(".")[1:-1])
    spec = importlib.machinery.PathFinder.find_spec(name, [str(folder)])
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    sys.modules.pop(name, None)  # so that a later `import numba` finds nothing half done
    return module


def raise_pickled(description: bytes) -> None:
    """What an entry calls when its kernel has raised."""
    cls, arguments, _ = pickle.loads(description)
    raise cls(*(arguments or ()))
