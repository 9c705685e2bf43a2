"""The second stage: LLVM turns portable bitcode into an object file for one CPU. numba is not needed."""

import pickle
from typing import Any

import llvmlite.binding as llvm

from mkpdist.kernels.native.loading import ENTRY_NAME, Code, Cpu

_KNOWN_BY_NAME = {ENTRY_NAME, "NRT_incref", "NRT_decref"}  # the last two by the pass that prunes reference counting
_ADDRESS = "numba.dynamic.globals"  # variables that hold addresses in the compiler's own process


def optimise(pickled_code: bytes, cpu: Cpu) -> bytes:
    """From a pickled portable `Code` to a pickled native one."""
    portable = pickle.loads(pickled_code)
    machine = cpu.target_machine()
    module = llvm.parse_bitcode(portable.binary)
    for value in _globals_of(module):
        if not value.is_declaration and not value.name.startswith(_ADDRESS):
            value.linkage = "external" if value.name in _KNOWN_BY_NAME else "internal"
    _run_passes(module, machine)
    if any(variable.name.startswith(_ADDRESS) for variable in module.global_variables):
        raise TypeError("the kernel uses an address, such as that of a large global array; pass it as an argument")
    needed = [value.name for value in _globals_of(module) if value.is_declaration]
    symbols = tuple(name for name in needed if not name.startswith("llvm."))
    return pickle.dumps(Code(machine.emit_object(module), portable.constants, symbols))


def _run_passes(module: Any, machine: Any) -> None:
    """With numba's own choices, but once for the whole kernel."""
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = True
    options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    passes = builder.getModulePassManager()
    passes.add_refprune_pass()
    passes.run(module, builder)


def _globals_of(module: Any) -> list[Any]:
    return [*module.functions, *module.global_variables]
