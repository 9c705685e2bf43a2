"""A linear model in whole variables as an instance, and the instance's solutions as values of those variables."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Array, Floats, Mask, Matrix
from mkpdist.problem.instance import Instance, Selection, Sense, quantities_of
from mkpdist.problem.limits import EXACT_BELOW
from mkpdist.problem.logical import LogicalConstraints
from mkpdist.problem.scaling import meant

CONSTANT = "constant"  # the name of the item that stands for the objective's constant
INFINITE = 1e20  # solvers and their files write this, or more, for no limit
_NO_LOGIC = LogicalConstraints()


class LinearModel(NamedTuple):
    """Optimise `costs @ x + constant`, where `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    `matrix` is anything that `Matrix.of` takes. A limit that is not there is infinite. `logical` holds further
    constraints, which mkpdist's own files have.
    """

    costs: Floats
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Mask
    sense: Sense = "min"
    constant: float = 0.0
    names: Sequence[str] | None = None
    row_names: Sequence[str] | None = None
    logical: LogicalConstraints = _NO_LOGIC

    def instance(self) -> Instance:
        """Its items are the variables, in order, and then the constant if there is one. Its values are the model's.

        Raises InputError, with the variable's name, if one is continuous and not fixed, or has no bound.
        """
        return Instance(**self.keywords())

    def values(self, selection: Selection) -> Floats:
        """The variables' values in a solution of `instance()`."""
        quantities = np.zeros(len(self.costs) + 1)
        quantities[list(selection)] = list(quantities_of(selection).values())
        return quantities[:-1] * self._units()

    def keywords(self) -> dict[str, Any]:
        """Those of `Instance`."""
        n, units = len(self.costs), self._units()
        names = list(self.names or (f"x[{variable}]" for variable in range(n)))
        lower, upper = np.asarray(self.lower, float), np.asarray(self.upper, float)
        if (is_continuous := ~np.asarray(self.is_integer, bool) & (lower != upper)).any():
            raise unsupported(f"variable {names[is_continuous.argmax()]!r:.60} is continuous")
        least, most = np.ceil(lower / units), np.floor(upper / units)
        is_impossible = (least > most) | (least >= INFINITE) | (most <= -INFINITE)
        least[is_impossible], most[is_impossible] = 0, 1
        # Bounds beyond all that can be handled stand for none. If the rows give none either, `Instance` says so.
        ranges = list(zip(_or_none(least, -EXACT_BELOW), _or_none(most, EXACT_BELOW), strict=True))

        matrix = Matrix.of(self.matrix)
        rows, columns, weights = matrix.entries()
        profits, weights = _times(np.asarray(self.costs), units), _times(weights, units[columns])
        if self.constant:
            names, profits, ranges = [*names, CONSTANT], np.append(profits, self.constant), [*ranges, (1, 1)]
        impossible = np.flatnonzero(is_impossible).tolist()  # such a variable is both forced and barred
        return vars(self.logical) | {
            "profits": profits,
            "weights": Matrix.from_entries((len(matrix), len(names)), rows, columns, weights),
            "capacities": _or_none(np.asarray(self.row_upper, float), INFINITE),
            "minimums": _or_none(np.asarray(self.row_lower, float), -INFINITE),
            "sense": self.sense,
            "quantity": ranges,
            "include": [*self.logical.include, *impossible],
            "exclude": [*self.logical.exclude, *impossible],
            "item_names": names,
            "resource_names": self.row_names,
        }

    def _units(self) -> Floats:
        """A continuous variable that is fixed at a fraction becomes one copy of that much."""
        lower = np.asarray(self.lower, float)
        return np.where(~np.asarray(self.is_integer, bool) & (lower != np.floor(lower)), lower, 1.0)


def unsupported(reason: str) -> InputError:
    return InputError(f"expected a linear model whose variables are all binary or bounded integers, but {reason}")


def _or_none(limits: Floats, unlimited: float) -> list[Any]:
    """None for each limit that is as far out as `unlimited`."""
    is_none = math.copysign(1, unlimited) * limits >= abs(unlimited)
    return list(np.where(is_none, None, limits).tolist())  # type: ignore[call-overload]


def _times(numbers: Array, units: Floats) -> Floats:
    """Without the noise that a product of two decimals has in doubles."""
    products = numbers.astype(float)
    for position in np.flatnonzero((units != 1) & np.isfinite(products)):
        products[position] = meant(float(products[position])) * meant(float(units[position]))
    return products
