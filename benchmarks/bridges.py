"""What changing the solver's argument gains: CPU seconds of the call that solves, with one thread and a gap of zero.

python benchmarks/bridges.py
"""

import importlib
import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
import psutil
import pulp
import pyomo.environ as pyo
from scipy import optimize

import mkpdist
from mkpdist.bridges import CvxpySolver, PulpSolver, milp

importlib.import_module("mkpdist.bridges.pyomo")
Call = Callable[[], Any]  # solves, and returns the value


def with_scipy(c: Any, A: Any, b: Any, ours: bool) -> Call:
    function, options = (milp, {"threads": 1}) if ours else (optimize.milp, {"mip_rel_gap": 0})
    return lambda: -function(-c, constraints=(A, -np.inf, b), integrality=1, bounds=(0, 1), options=options).fun


def with_pulp(c: Any, A: Any, b: Any, ours: bool) -> Call:
    problem = pulp.LpProblem("model", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j}", cat="Binary") for j in range(len(c))]
    problem += pulp.lpDot(c.tolist(), x)
    for row, limit in zip(A, b, strict=True):
        problem += pulp.lpSum(int(row[j]) * x[j] for j in np.flatnonzero(row)) <= int(limit)
    solver = PulpSolver(msg=False, threads=1) if ours else type(pulp.LpSolverDefault)(msg=False, gapRel=0)
    return lambda: (problem.solve(solver), pulp.value(problem.objective))[1]


def with_cvxpy(c: Any, A: Any, b: Any, ours: bool) -> Call:
    x = cp.Variable(len(c), boolean=True)
    problem = cp.Problem(cp.Maximize(c @ x), [A @ x <= b])
    return partial(problem.solve, solver=CvxpySolver() if ours else cp.HIGHS, mip_rel_gap=0, threads=1)


def with_pyomo(c: Any, A: Any, b: Any, ours: bool) -> Call:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(c)), domain=pyo.Binary)
    model.total = pyo.Objective(expr=sum(int(c[j]) * model.x[j] for j in range(len(c))), sense=pyo.maximize)
    model.rows = pyo.ConstraintList()
    for row, limit in zip(A, b, strict=True):
        model.rows.add(sum(int(row[j]) * model.x[j] for j in np.flatnonzero(row)) <= int(limit))
    solver = pyo.SolverFactory("mkpdist" if ours else "highs")
    return lambda: (solver.solve(model, options={"mip_rel_gap": 0, "threads": 1}), pyo.value(model.total))[1]


def models() -> Iterator[tuple[str, Any, Any, Any]]:
    knapsack, rng = mkpdist.load_instance("cb5.100_0"), np.random.default_rng(0)
    yield "`cb5.100_0`, a 100 x 5 knapsack", knapsack.c, knapsack.A, knapsack.b
    ones, eye = np.ones(100, int), np.eye(100, dtype=int)
    sides = np.vstack([np.kron(eye, ones), np.kron(ones, eye)])
    yield "Assigning 100 jobs to 100 people", rng.integers(1, 100, 10_000), sides, np.ones(200, int)
    sets = (rng.random((200, 1000)) < 0.02).astype(int)
    yield "Covering 200 points with 1,000 sets", -rng.integers(1, 100, 1000), -sets, -np.ones(200, int)


def cpu_seconds() -> float:
    """A solver in another process counts too, whether that has ended or not."""
    children = psutil.Process().children(recursive=True)
    return sum(os.times()[:4]) + sum(sum(child.cpu_times()[:4]) for child in children)


def timed(call: Call) -> tuple[float, float]:
    began = cpu_seconds()
    return round(call()), cpu_seconds() - began


if __name__ == "__main__":
    warnings.simplefilter("ignore", DeprecationWarning)
    libraries = {
        "SciPy (HiGHS)": with_scipy,
        "PuLP (CBC)": with_pulp,
        "CVXPY (HiGHS)": with_cvxpy,
        "Pyomo (HiGHS)": with_pyomo,
    }
    print(f"| model | {' | '.join(libraries)} |\n|---|{'--:|' * len(libraries)}")
    for name, c, A, b in models():
        with_scipy(c, A, b, ours=True)()  # loads the kernels
        cells = []
        for stated in libraries.values():
            (value, before), (our_value, after) = timed(stated(c, A, b, ours=False)), timed(stated(c, A, b, ours=True))
            assert value == our_value
            cells.append(f"{before:.2f} to {after:.2f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
