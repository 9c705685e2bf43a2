"""The LP relaxation under a growing set of canonical cuts, warm-started in HiGHS.

HiGHS only proposes points and multipliers. Every bound is worked out again from the original integers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from highspy import HighsBasis, HighsBasisStatus, HighsModelStatus, kHighsInf
from numpy.typing import NDArray

from mkpdist.problem.arrays import Floats
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.dual_bound import safe_bound
from mkpdist.relaxation.highs_model import highs_model, run_highs
from mkpdist.relaxation.lp import Relaxation, relax

INTEGRALITY = 1e-9
PIVOTS_BETWEEN_CHECKS = 50  # a count and not a time, so that the points do not depend on the machine's load
_ROUNDS_FOR_EACH_VARIABLE = 10  # of those pivots; more, and the simplex is cycling
_PROFIT_BITS = 20  # larger profits are scaled down, as HiGHS's tolerances are absolute


@dataclass(frozen=True)
class LpPoint:
    """An optimal `x`, whose integral entries are exactly 0 or 1, and a bound that holds whatever `x` is worth."""

    x: Floats
    bound: float

    @property
    def fractional(self) -> NDArray[np.bool_]:
        return (self.x > 0) & (self.x < 1)


# What is left when the cuts provably leave nothing.
EMPTY = LpPoint(np.empty(0), -math.inf)


class CutLp:
    """max c.x subject to A x <= b, the cuts, and `lower` <= x <= `upper`.

    With `max_cuts`, the oldest cuts are summed into one so that no more than that many remain.
    """

    def __init__(self, instance: Instance, should_stop: Callable[[], bool], max_cuts: int | None = None) -> None:
        self._instance, self._n, self._m = instance, instance.n, instance.m
        self._should_stop, self._max_cuts = should_stop, max_cuts
        self.lower, self.upper = np.zeros(self._n), np.ones(self._n)
        # Powers of two scale without rounding, so these floats are the original numbers.
        self._unit = 2.0 ** max(0, int(instance.c.max()).bit_length() - _PROFIT_BITS)
        row_units = np.exp2(np.frexp(instance.A.max(axis=1))[1])
        self._c = instance.c / self._unit
        self._rows: list[Floats] = list(instance.A / row_units[:, None])
        self._limits: list[float] = list(np.minimum(instance.b, instance.A.sum(axis=1)) / row_units)
        self._model = highs_model(self._c, np.array(self._rows), np.array(self._limits))
        self._model.setOptionValue("presolve", "off")  # it would yield no ray for an infeasible LP
        self._model.setOptionValue("simplex_iteration_limit", PIVOTS_BETWEEN_CHECKS)
        self._first_cut: Floats | None = None
        self._aggregated = False

    def start_from(self, root: Relaxation) -> None:
        """Before the first cut, hand HiGHS the basis of the plain LP, which our own simplex finds sooner."""
        basis, status = HighsBasis(), HighsBasisStatus
        choices = (status.kLower, status.kUpper, status.kBasic)
        basis.col_status = [choices[i] for i in np.where(root.basic, 2, root.x > 0.5).tolist()]
        basis.row_status = [status.kUpper if dual > 0 else status.kBasic for dual in root.duals]
        basis.alien = True  # a degenerate LP leaves too many basic rows, which HiGHS then mends
        self._model.setBasis(basis)

    def restrict(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        self.lower, self.upper = lower, upper
        self._model.changeColsBounds(len(changed), changed, lower[changed], upper[changed])

    def cut_off(self, point: LpPoint) -> None:
        """Add cut (6): exclude exactly the 0/1 vectors that agree with all integral entries of the point."""
        ones = point.x == 1
        self._add_cut(ones.astype(float) - (point.x == 0), float(ones.sum() - 1))
        if self._max_cuts is not None and len(self._rows) - self._m > self._max_cuts:
            self._aggregate()

    def solve(self) -> LpPoint | None:
        """`EMPTY` if nothing is feasible; None if it is time to stop or the numbers defeat both simplex codes."""
        point = self._solve_warm()
        if point is None and not self._should_stop():
            self._model.clearSolver()
            point = self._solve_without_highs()
        return point

    def _solve_warm(self) -> LpPoint | None:
        status = HighsModelStatus.kIterationLimit
        for _ in range(_ROUNDS_FOR_EACH_VARIABLE * (self._n + len(self._rows))):
            if self._should_stop() or (status := run_highs(self._model)) != HighsModelStatus.kIterationLimit:
                break
        if status == HighsModelStatus.kOptimal:
            solution = self._model.getSolution()
            x = np.clip(np.array(solution.col_value)[: self._n], self.lower, self.upper)
            return LpPoint(_snapped(x), self._unit * self._dual_bound(self._c, np.array(solution.row_dual)))
        if status == HighsModelStatus.kInfeasible:
            _, has_ray, ray = self._model.getDualRay()  # type: ignore[attr-defined]
            if has_ray and self._dual_bound(np.zeros(self._n), -np.asarray(ray)) < 0:  # Farkas' lemma
                return EMPTY
        return None

    def _solve_without_highs(self) -> LpPoint | None:
        """HiGHS gives up on some rows that mix 1 with 10^9; our own simplex, started cold, seldom does."""
        instance, free, taken = self._instance, self.lower < self.upper, self.lower == 1
        cuts = np.array(self._rows[self._m :], np.int64).reshape(-1, self._n)
        limits = np.array(self._limits[self._m :], np.int64)
        A, b = np.vstack([instance.A, cuts]), np.append(instance.b, limits)
        relaxation = relax(instance.c[free], A[:, free], b - A[:, taken].sum(axis=1), should_stop=self._should_stop)
        if relaxation is None:
            return EMPTY
        x = self.lower.copy()
        x[free] = _snapped(relaxation.x)
        if (cuts @ x > limits + 0.5).any():  # the series would go round in circles
            return None
        return LpPoint(x, math.nextafter(relaxation.bound + int(instance.c[taken].sum()), math.inf))

    def _dual_bound(self, profits: Floats, duals: Floats) -> float:
        if self._first_cut is not None:  # the row that defines s is HiGHS's alone
            duals = np.delete(duals, self._m)
        used = np.flatnonzero(duals > 0)
        rows = np.array([self._rows[i] for i in used]).reshape(len(used), self._n)
        return safe_bound(profits, rows, np.array(self._limits)[used], duals[used], self.lower, self.upper)

    def _add_cut(self, signs: Floats, limit: float) -> None:
        # Cuts are dense but nearly equal. With a column s = first cut . x, each has a few dozen entries in HiGHS.
        if self._first_cut is None:
            self._first_cut = signs
            self._model.addVar(-kHighsInf, kHighsInf)
            self._add_row(np.append(signs, -1.0), 0.0, 0.0)
        weight = max(1.0, np.abs(signs).max())
        self._add_row(np.append(signs - weight * self._first_cut, weight), -kHighsInf, limit)
        self._rows.append(signs)
        self._limits.append(limit)

    def _add_row(self, row: Floats, lower: float, upper: float) -> None:
        columns = np.flatnonzero(row).astype(np.int32)
        self._model.addRow(lower, upper, len(columns), columns, row[columns])

    def _aggregate(self) -> None:
        """Surrogate (15) with multipliers of 1: the oldest plain cut joins the sum of all that came before it."""
        # The surrogate was added last, so only the newest cut follows it; the first time, two plain cuts are summed.
        first, second = self._m, max(self._m + 1, len(self._rows) - 2 if self._aggregated else 0)
        signs, limit = self._rows[first] + self._rows[second], self._limits[first] + self._limits[second]
        for row in (second, first):
            del self._rows[row], self._limits[row]
        self._model.deleteRows(2, np.array([first, second], np.int32) + 1)  # the row that defines s comes before them
        self._add_cut(signs, limit)
        self._aggregated = True


def _snapped(x: Floats) -> Floats:
    return np.where(np.abs(x - x.round()) <= INTEGRALITY, x.round(), x)
