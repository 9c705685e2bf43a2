"""Solve the 0-1 multidimensional knapsack problem. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mkpdist.errors import InputError
from mkpdist.version import __version__

if TYPE_CHECKING:
    from mkpdist.api import Interrupted, run_sweep, solve
    from mkpdist.formats.sources import load_instance, read_instances
    from mkpdist.problem.instance import Instance
    from mkpdist.run.result import Result
    from mkpdist.run.run import Run
    from mkpdist.run.units import Unit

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
    "run_sweep",
    "solve",
]

# Imported on first use, so that `mkpdist --help` does not wait for numpy.
_HOMES = {
    "Instance": "problem.instance",
    "Interrupted": "api",
    "Result": "run.result",
    "Run": "run.run",
    "Unit": "run.units",
    "load_instance": "formats.sources",
    "read_instances": "formats.sources",
    "run_sweep": "api",
    "solve": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mkpdist' has no attribute {name!r}")
    return getattr(import_module(f"mkpdist.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
