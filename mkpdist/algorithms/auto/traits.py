"""What the engines of a run go by: the traits of its instance, and the goal that it still has to reach."""

import math
from dataclasses import dataclass

import numpy as np

from mkpdist.problem.arrays import Mask, Matrix
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run

_SPARSE_BELOW = 0.4  # of the entries are not zero
_FEW_RULES = 8  # swaps cope with so many as they do with any other rows
_COSTS_COMPARED, _MANY_TIES = 200, 0.2  # the smallest reduced costs, and the share of them that tie
_TIE = 1e-9  # of the largest profit


@dataclass(frozen=True)
class Traits:
    constraints: int
    knapsack_constraints: int = 0  # 1 or 2 if the lists of states apply
    is_sparse: bool = False  # rules aside
    has_rules: bool = False  # more than a few
    rules_overlap: bool = False  # they are more than disjoint groups
    has_ties: bool = False  # among the reduced costs, as identical items give


def traits_of(instance: Instance, root: Relaxation, knapsack_constraints: int) -> Traits:
    is_rule = rule_rows(instance)
    members = instance.A[is_rule] != 0
    groups = {row.tobytes() for row in members}  # the two rows of "exactly one" are one group
    has_rules = len(groups) > _FEW_RULES
    return Traits(
        constraints=instance.m,
        knapsack_constraints=knapsack_constraints,
        is_sparse=is_sparse(instance.matrix.take(rows=~is_rule) if groups else instance.matrix),
        has_rules=has_rules,
        rules_overlap=has_rules and sum(group.count(1) for group in groups) > int(members.any(axis=0).sum()),
        has_ties=not has_rules and _has_ties(instance, root),
    )


def rule_rows(instance: Instance) -> Mask:
    """The sparse rows of 0, 1 and -1 among side constraints. They are told by shape, as a model file names none."""
    if instance.is_plain:
        return np.zeros(instance.m, bool)
    A = instance.matrix
    return ~A.rows_with(abs(A.values) > 1) & (A.row_sums(A.values != 0) < _SPARSE_BELOW * instance.n)


def is_sparse(rows: Matrix) -> bool:
    return rows.nonzeros < _SPARSE_BELOW * math.prod(rows.shape)


def _has_ties(instance: Instance, root: Relaxation) -> bool:
    costs = np.sort(np.abs(root.reduced_costs[~root.basic]))[:_COSTS_COMPARED]
    ties = np.diff(costs) <= _TIE * np.abs(instance.c).max()
    return bool(ties.sum() > _MANY_TIES * len(ties))


def goal_for(run: Run, gap: float) -> int:
    """The upper bound that would end the run: the value is then within the share `gap` of it."""
    if not gap or not run.has_solution:
        return run.value
    return max(run.value, math.floor(run.value / (1 - gap if run.value > 0 else 1 + gap)))


def lacks_solution(run: Run) -> bool:
    """Any solution would do. A run for a second-best selection has none either, but has a value to beat."""
    return run.value < run.instance.least_value
