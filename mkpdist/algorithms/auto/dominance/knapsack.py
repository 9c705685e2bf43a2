"""An instance with one or two constraints, in the plain form that dynamic programming wants."""

from dataclasses import dataclass

import numpy as np

from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance

_MOST_ROWS = 4  # two constraints, and the rows that force items in and out
_SURROGATE_TOTAL = 2.0**61  # of a surrogate constraint's weights, so that no sum overflows


@dataclass(frozen=True)
class Knapsack:
    """Positive profits, and two rows of weights with no common divisor; the second is zero if there is no such row.

    Its items are bundles of 1, 2, 4, ... identical items of the instance. To take a bundle is to change the selection
    `start` by so many items, which lets a cost be minimised over a minimum.
    """

    profits: Integers
    weights: Integers
    capacities: Integers
    multipliers: Integers  # a row for each surrogate constraint; the first is the LP's
    bundle_kinds: Integers
    bundle_sizes: Integers
    items: Integers  # of the instance, kind after kind
    kind_sizes: Integers
    start: Mask
    start_value: int
    profit_unit: int

    @property
    def constraints(self) -> int:
        return 1 if len(self.multipliers) == 1 else 2

    def selection(self, bundles: Integers) -> Mask:
        """The instance's items that these bundles stand for."""
        wanted = np.zeros(len(self.kind_sizes), np.int64)
        np.add.at(wanted, self.bundle_kinds[bundles], self.bundle_sizes[bundles])
        ends = np.cumsum(self.kind_sizes) - self.kind_sizes + wanted
        x = self.start.copy()
        x[self.items[np.arange(len(self.items)) < np.repeat(ends, self.kind_sizes)]] ^= True
        return x

    def in_own_units(self, value: int) -> int:
        """Rounded down."""
        return (value - self.start_value) // self.profit_unit

    def in_units_of_c(self, profit: int) -> int:
        return self.start_value + profit * self.profit_unit


def knapsack_of(instance: Instance, duals: Floats) -> Knapsack | None:
    """None unless one or two constraints can be broken, and no item fills one of them while it frees the other.

    Items that a single constraint forces in or out are set aside first.
    """
    rows = np.flatnonzero(_can_break(instance.A, instance.b))
    if len(rows) > _MOST_ROWS:
        return None
    A, b = instance.A[rows], instance.b[rows]
    is_decided = np.abs(A) > (b - np.minimum(A, 0).sum(axis=1))[:, None]
    forced, free = (is_decided & (A < 0)).any(axis=0), ~is_decided.any(axis=0)
    A, b = A * free, b - A @ forced
    binds = _can_break(A, b)
    rows, padding = rows[binds], 2 - int(binds.sum())
    if padding not in (0, 1):
        return None

    A, b = np.pad(A[binds], ((0, padding), (0, 0))), np.pad(b[binds], (0, padding))
    start = free & (A <= 0).all(axis=0) & (A.any(axis=0) | (instance.c > 0))
    sign = np.where(start, -1, 1)
    profits, weights, capacities = sign * instance.c, sign * A, b - A @ start
    items = np.flatnonzero(free & (profits > 0))
    if (weights < 0).any() or (capacities < 0).any() or not len(items):
        return None
    start |= forced

    numbers = np.vstack([profits, weights])[:, items]
    units = np.maximum(np.gcd.reduce(numbers, axis=1), 1)
    by_kind = np.lexsort(numbers)
    numbers = numbers[:, by_kind] // units[:, None]
    firsts = np.flatnonzero(np.append(True, np.diff(numbers).any(axis=0)))
    kind_sizes = np.diff(firsts, append=len(items))
    bundle_kinds, bundle_sizes = _bundles(kind_sizes)
    bundles = numbers[:, firsts[bundle_kinds]] * bundle_sizes
    totals = bundles[1:].sum(axis=1)
    return Knapsack(
        profits=bundles[0],
        weights=bundles[1:],
        capacities=np.minimum(capacities // units[1:], totals),
        multipliers=np.array([[1, 0]]) if padding else _multipliers(duals[rows] * units[1:], totals),
        bundle_kinds=bundle_kinds,
        bundle_sizes=bundle_sizes,
        items=items[by_kind],
        kind_sizes=kind_sizes,
        start=start,
        start_value=int(instance.c @ start),
        profit_unit=int(units[0]),
    )


def _can_break(A: Integers, b: Integers) -> Mask:
    return A.sum(axis=1, where=A > 0) > b


def _bundles(kind_sizes: Integers) -> tuple[Integers, Integers]:
    """Each kind in bundles of 1, 2, 4, ... and a remainder, of which any number up to its size can be made."""
    kinds, sizes, left = [], [], kind_sizes.copy()
    for power in range(int(kind_sizes.max()).bit_length()):
        kinds.append(np.flatnonzero(left))
        sizes.append(np.minimum(left[kinds[-1]], 2**power))
        left[kinds[-1]] -= sizes[-1]
    return np.concatenate(kinds), np.concatenate(sizes)


def _multipliers(duals: Floats, totals: Integers) -> Integers:
    """The two constraints weighed by their duals, and then each alone. Any weighing gives a valid bound."""
    duals = np.maximum(np.nan_to_num(duals, posinf=0), 0)
    scale = duals @ np.maximum(totals, 1)
    weighed = (duals / scale * _SURROGATE_TOTAL).astype(np.int64) if scale else np.ones(2, np.int64)
    return np.vstack([weighed, np.eye(2, dtype=np.int64)])
