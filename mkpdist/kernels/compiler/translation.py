"""The first stage: numba turns a kernel into LLVM bitcode, which is not optimised and suits any CPU of the platform."""

import pickle
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import codegen
from numba.core.registry import cpu_target

from mkpdist.kernels.compiler.entry import EntryWriter, numba_type
from mkpdist.kernels.compiler.plain import register_marked
from mkpdist.kernels.native.loading import Code
from mkpdist.kernels.native.sources import Source

_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _Library(codegen.JITCodeLibrary):
    """Only collects. numba's own would optimise and assemble each function, and again in each of its callers."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.modules: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(module)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def linked(self) -> Any:
        """One module, with all that this library calls."""
        whole, libraries = self._final_module, [self]
        for library in libraries:  # which grows as it is read
            libraries += [other for other in dict.fromkeys(library._linking_libraries) if other not in libraries]
            for module in library.modules:
                whole.link_in(_parsed(module))
        return whole


class _Codegen(codegen.JITCPUCodegen):
    _library_class = _Library

    def set_env(self, *_: Any) -> None:
        pass


def _parsed(module: Any) -> Any:
    parsed = llvm.parse_assembly(str(module))
    for function in parsed.functions:
        if not function.is_declaration and function.linkage == llvm.Linkage.external:
            function.linkage = "weak_odr"  # numba writes some helpers into every module that uses them
    return parsed


cpu_target.target_context._internal_codegen = _Codegen("mkpdist")


def translate(source: Source, pickled_signature: bytes, checks_bounds: bool) -> bytes:
    """A pickled `Code`. The signature names classes that are found only on the path that came with it."""
    if source.module == "__main__" or not source.name.isidentifier():
        raise TypeError(f"the kernel {source.name} is not at the top level of a module that can be imported")
    function = getattr(import_module(source.module), source.name).__wrapped__
    if Source.of(function) != source:
        raise RuntimeError(f"the source of {source.module} has changed since it was imported; start Python again")
    numba.config.BOUNDSCHECK = checks_bounds
    register_marked(_OPTIONS, {"forceinline": True, "_nrt": False})
    dispatcher = numba.njit(function, **_OPTIONS)
    signature = pickle.loads(pickled_signature)
    argument_types = tuple(map(numba_type, signature.fields))
    dispatcher.compile(argument_types)
    compiled = dispatcher.overloads[argument_types]

    library = compiled.library.codegen.create_library(source.name)
    library.add_linking_library(compiled.library)
    writer = EntryWriter(compiled.target_context, library.create_ir_module("entry"))
    with compiled.target_context.push_code_library(library):
        writer.write(signature, compiled.fndesc)
    library.add_ir_module(writer.builder.module)
    module = library.linked()
    module.verify()
    return pickle.dumps(Code(module.as_bitcode(), pickle.dumps(writer.constants)))
