"""The built-in algorithms by name. Each module defines `ALGORITHM`, and is imported only when asked for."""

from importlib import import_module

from mkpdist.algorithms.algorithm import Algorithm
from mkpdist.errors import unknown

DEFAULT = "auto"
MODULES = {
    "auto": "auto",
    "enumeration": "enumeration",
    "lp_tabu": "lp_tabu",
    "ilph": "ilph",
    "dp_tabu": "dp_tabu",
    "pure_tabu": "pure_tabu",
    "highs": "peers.highs",
    "scip": "peers.scip",
    "cpsat": "peers.cpsat",
    "cplex": "peers.cplex",
    "command": "command",
}


def find_algorithm(name: str) -> Algorithm:
    if name not in MODULES:
        raise unknown("algorithm", name, MODULES)
    algorithm: Algorithm = import_module(f"mkpdist.algorithms.{MODULES[name]}").ALGORITHM
    return algorithm
