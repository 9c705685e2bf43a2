"""What all bridges share: a linear model goes in, and its outcome comes back in the terms of general solvers."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from mkpdist.api import solve
from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats, Matrix
from mkpdist.problem.instance import Sense
from mkpdist.problem.linear import LinearModel
from mkpdist.run.result import Result

Ending = Literal["optimal", "within the gap", "infeasible", "time limit"]
Terms = Iterable[tuple[Hashable, float]]  # a variable's key, and its coefficient

_LARGEST_GAP = 0.99


class Variable(NamedTuple):
    name: str
    lower: float | None
    upper: float | None
    is_integer: bool


class LinearConstraint(NamedTuple):
    name: str
    terms: Terms
    lower: float | None
    upper: float | None


class Solved(NamedTuple):
    ending: Ending
    x: Floats | None
    gap: float | None  # as a share of the value
    result: Result


def model_of(
    variables: Mapping[Hashable, Variable],
    objective: Terms,
    constant: float,
    sense: Sense,
    constraints: Sequence[LinearConstraint],
) -> LinearModel:
    """For libraries that hold a model as expressions. Its columns are the variables, in order."""
    listed = list(variables.values()) or [Variable("nothing", 0, 0, is_integer=True)]
    columns, costs = {key: column for column, key in enumerate(variables)}, np.zeros(len(listed))
    for key, cost in objective:
        costs[columns[key]] += cost
    entries = [(row, columns[key], weight) for row, it in enumerate(constraints) for key, weight in it.terms]
    rows, places, weights = np.array(entries, float).reshape(-1, 3).T
    matrix = Matrix.from_entries((len(constraints), len(listed)), rows.astype(int), places.astype(int), weights)
    is_integer, names = np.array([it.is_integer for it in listed]), [it.name for it in listed]
    limits, bounds = _ends(constraints), _ends(listed)
    return LinearModel(
        costs, matrix, *limits, *bounds, is_integer, sense, constant, names, [it.name for it in constraints]
    )


def _ends(limited: Sequence[Variable] | Sequence[LinearConstraint]) -> tuple[Floats, Floats]:
    lower = [-math.inf if it.lower is None else it.lower for it in limited]
    upper = [math.inf if it.upper is None else it.upper for it in limited]
    return np.array(lower, float), np.array(upper, float)


def solve_model(
    model: LinearModel, time_limit: float | None, gap: float | None, threads: int | None, is_verbose: bool
) -> Solved:
    """`gap` is a share of the value, as general solvers have it. Raises InputError for what mkpdist cannot take."""
    gap = float(gap or 0)
    if not gap >= 0:
        raise InputError(f"the relative gap must be at least 0, not {gap}")
    seconds = None if time_limit in (None, math.inf) else float(time_limit or 0)
    share_of_bound = min(1 - 1 / (1 + gap), _LARGEST_GAP)
    result = solve(model.instance(), time_limit=seconds, workers=int(threads or 0) or None, gap=share_of_bound)

    ending: Ending = "infeasible" if result.status == "infeasible" else "time limit"
    x = reached = None
    if result.value is not None and result.bound is not None:
        x, distance = model.values(result.items), abs(result.bound - result.value)
        if result.status == "optimal":
            ending, reached = "optimal", 0.0
        else:
            reached = distance / abs(result.value) if result.value else math.inf
            ending = "within the gap" if reached <= gap or math.isclose(reached, gap) else ending
    if is_verbose:
        print(f"mkpdist: {ending} after {result.seconds:.3f} s; objective {result.value}, bound {result.bound}")
    return Solved(ending, x, reached, result)
