"""The unit: one reduced problem, solved exactly."""

import time
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mkpdist.algorithms.papers.ilph.params import IlphParams
from mkpdist.algorithms.tree.subproblem import best_above
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.highs_model import highs_model, run_highs
from mkpdist.relaxation.lp import relax
from mkpdist.run.plain_data import checkpointed
from mkpdist.run.units import Unit

ReducedOutcome = Literal["solved", "pruned", "open"]

_ANY_VALUE = -1  # as a cutoff, since profits are not negative


@dataclass(frozen=True)
class BoundedProblem:
    """A reduced problem, with what the run knew of the whole instance when it was handed out."""

    free: Mask
    ones: Mask
    best_value: int
    upper_bound: int
    counts: range | None
    params: IlphParams


@dataclass(frozen=True)
class ReducedResult:
    """Unless it is "open", the reduced problem holds nothing better than `solution` and the problem's `best_value`."""

    outcome: ReducedOutcome
    solution: Mask | None = None
    nodes: int = 0
    cpu_seconds: float = 0.0


checkpointed(IlphParams, "ilph.params")
checkpointed(BoundedProblem, "ilph.problem")
checkpointed(ReducedResult, "ilph.result")


def solve_reduced(instance: Instance, problem: BoundedProblem, unit: Unit) -> ReducedResult:
    began = time.thread_time()
    outcome, x = _search(instance, problem, unit)
    unit.outcome = outcome
    solution = None
    if x is not None:
        solution = problem.ones.copy()
        solution[problem.free] = x
    return ReducedResult(outcome, solution, unit.work, time.thread_time() - began)


def _search(instance: Instance, problem: BoundedProblem, unit: Unit) -> tuple[ReducedOutcome, Mask | None]:
    if unit.should_stop():
        return "open", None
    c, A, b = _numbers_of(instance, problem)
    taken_value = int(instance.c[problem.ones].sum())
    to_beat, at_most = problem.best_value - taken_value, problem.upper_bound - taken_value
    cutoff, ceiling = _ANY_VALUE, None
    if problem.params.value_bounds:  # (12)
        cutoff, ceiling = max(_ANY_VALUE, to_beat), at_most
    if (np.minimum(A, 0).sum(axis=1) > b).any():  # an LP point may fit only within HiGHS's tolerance
        return "solved", None
    if not c.size:
        return "solved", np.zeros(0, bool) if cutoff < 0 else None
    if problem.params.pruning:
        relaxation = relax(c, A, b, should_stop=unit.should_stop)
        if relaxation is None or relaxation.bound < to_beat + 1:
            return "pruned", None
    # HiGHS decides within tolerances, so its optimum counts only once the enumeration finds nothing above it.
    proposed = _highs_solution(c, A, b, cutoff, ceiling, unit) if problem.params.subsolver == "highs" else None
    # The ceiling excludes no solution, and as a row it would flatten the bounds by which the enumeration branches.
    found = best_above(c, A, b, cutoff if proposed is None else int(c @ proposed), unit.should_stop)
    unit.work += found.nodes
    return "solved" if found.proved else "open", proposed if found.x is None else found.x


def _numbers_of(instance: Instance, problem: BoundedProblem) -> tuple[Integers, Integers, Integers]:
    """The free items' profits, rows and limits, with constraints (13)."""
    c, one_each = instance.c[problem.free], np.ones(problem.free.sum(), np.int64)
    rows, limits = [instance.A[:, problem.free]], [instance.b - instance.A[:, problem.ones].sum(axis=1)]
    if problem.counts is not None:
        taken = problem.ones.sum()
        rows += [one_each, -one_each]
        limits += [problem.counts.stop - 1 - taken, taken - problem.counts.start]
    return c, np.vstack(rows), np.hstack(limits)


def _highs_solution(c: Integers, A: Integers, b: Integers, cutoff: int, ceiling: int | None, unit: Unit) -> Mask | None:
    """HiGHS's best solution, if in exact arithmetic it fits and is worth more than `cutoff`."""

    def interrupt_if_due(event: Any) -> None:
        if unit.should_stop():
            event.interrupt()

    model = highs_model(c, A, b, integer=True)
    if ceiling is not None:
        model.addRow(cutoff + 1, ceiling, len(c), np.arange(len(c), dtype=np.int32), c.astype(float))
    model.setOptionValue("time_limit", unit.seconds_left)
    model.cbMipInterrupt.subscribe(interrupt_if_due)
    run_highs(model)
    unit.work += max(0, model.getInfo().mip_node_count)
    solution = model.getSolution()
    if not solution.value_valid:
        return None
    x = np.array(solution.col_value) > 0.5
    return x if (A @ x <= b).all() and c @ x > cutoff else None
