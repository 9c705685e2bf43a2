"""Algorithms by name. Each built-in module defines `ALGORITHM`, and is imported only when asked for."""

import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

from mkpdist.errors import unknown
from mkpdist.run.algorithm import Algorithm

DEFAULT = "auto"
CODE_KEYS = ("code", "version")  # any algorithm takes them, unless it has a parameter of that name
MODULES = {
    "auto": "auto",
    "enumeration": "papers.enumeration",
    "lp_tabu": "papers.lp_tabu",
    "ilph": "papers.ilph",
    "dp_tabu": "papers.dp_tabu",
    "pure_tabu": "papers.pure_tabu",
    "highs": "external.peers.highs",
    "scip": "external.peers.scip",
    "cpsat": "external.peers.cpsat",
    "cplex": "external.peers.cplex",
    "command": "external.command",
}


def is_own(name: Any) -> bool:
    return callable(name) or (isinstance(name, str) and (":" in name or name.endswith(".py")))


def find_algorithm(name: str | Callable[..., Any], folder: Path = Path(), *, digest: bool = True) -> Algorithm:
    """A built-in algorithm, or a user's own: a function, or `FILE.py:FUNCTION` with FILE found from `folder`."""
    if is_own(name):
        # Imported here, as a built-in algorithm should not wait for what reads and ships users' code.
        from mkpdist.algorithms.external.own.function import from_file, from_function

        return from_function(name, digest=digest) if callable(name) else from_file(name, folder)
    if (name := str(name).lower()) not in MODULES:
        raise unknown("algorithm", name, MODULES)
    algorithm: Algorithm = import_module(f"mkpdist.algorithms.{MODULES[name]}").ALGORITHM
    return algorithm


def built_in_name(algorithm: Algorithm) -> str:
    """The name that it had before `as` gave it another."""
    loaded = {name: sys.modules.get(f"mkpdist.algorithms.{module}") for name, module in MODULES.items()}
    return next(name for name, module in loaded.items() if module and module.ALGORITHM.function == algorithm.function)


def with_parameters_for(algorithm: Algorithm, names: Iterable[str]) -> Algorithm:
    """`command` with a parameter for each of these places in its arguments. Any other algorithm stays as it is."""
    if algorithm.bind is None:
        return algorithm
    from mkpdist.algorithms.external.command import with_places

    return with_places(algorithm, names)
