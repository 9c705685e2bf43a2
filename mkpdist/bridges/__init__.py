"""mkpdist as a solver for other libraries, each of which is imported only when its bridge is used.

`milp` stands in for SciPy's, `PulpSolver` serves PuLP and `CvxpySolver` CVXPY. For Pyomo, import
`mkpdist.bridges.pyomo`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mkpdist.bridges.cvxpy import CvxpySolver
    from mkpdist.bridges.pulp import PulpSolver
    from mkpdist.bridges.scipy import milp

__all__ = ["CvxpySolver", "PulpSolver", "milp"]
_HOMES = {"CvxpySolver": "cvxpy", "PulpSolver": "pulp", "milp": "scipy"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
