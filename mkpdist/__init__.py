"""Solve the 0-1 multidimensional knapsack problem. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mkpdist.errors import InputError
from mkpdist.version import __version__

if TYPE_CHECKING:
    from mkpdist.algorithms.solve import Interrupted, solve
    from mkpdist.execution.result import Result
    from mkpdist.execution.run import Run
    from mkpdist.execution.units import Unit
    from mkpdist.problem.instance import Instance
    from mkpdist.problem.sources import load_instance, read_instances

__all__ = [
    "InputError",
    "Instance",
    "Interrupted",
    "Result",
    "Run",
    "Unit",
    "__version__",
    "load_instance",
    "read_instances",
    "solve",
]

# Imported on first use, so that `mkpdist --help` does not wait for numpy and numba.
_HOMES = {
    "Instance": "problem.instance",
    "Interrupted": "algorithms.solve",
    "Result": "execution.result",
    "Run": "execution.run",
    "Unit": "execution.units",
    "load_instance": "problem.sources",
    "read_instances": "problem.sources",
    "solve": "algorithms.solve",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mkpdist' has no attribute {name!r}")
    return getattr(import_module(f"mkpdist.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
