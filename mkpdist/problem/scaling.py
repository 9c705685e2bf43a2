"""From the user's numbers to the integers that algorithms work on.

A row of short decimals is multiplied by a power of ten, which is exact. Any other row is multiplied by a power of two
and rounded outward (profits up, weights down): no solution is lost or undervalued, so every bound stays valid.

With quantities, a column stands for some copies of its item. `sizes` says how many, and is None without quantities.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats, Integers, Mask, Matrix
from mkpdist.problem.limits import EXACT_BELOW, check_size
from mkpdist.problem.logical import Constraint, LogicalRow
from mkpdist.problem.validation import Numbers

# A rounded row sums to about 2**42. The eleven bits left in a double keep the rounding errors of an LP below one unit.
ROUNDED_BITS = 42
# A rounded number lies less than this many units from the true one.
ROUNDING_UNITS = 2
_TINY = 1e-300  # near here doubles begin to lose digits
_MOST_PLACES = 22  # 10**22 is the last power of ten that a double holds
_DECIMALS_BELOW = 1e15  # a double tells apart all decimals of 15 digits
_PRODUCT_NOISE = 2.0**-50  # more than the share by which a double times a size is off
# For a problem that nothing constrains, since algorithms count on having a row.
_EMPTY_ROW = LogicalRow(Constraint("exclude", None), (), (), 0)


class Scaled(NamedTuple):
    """`integers` is a row times `factor`."""

    integers: Integers
    factor: int | Fraction
    exact: bool


class IntegerRows(NamedTuple):
    """`matrix @ x <= b`. The rows of the resources come first, and each has a factor by which it was scaled."""

    matrix: Matrix
    b: Integers
    sources: tuple[Constraint, ...]
    factors: tuple[int | Fraction, ...]
    rounded: tuple[int, ...]


def meant(number: float) -> Fraction:
    """What a double stands for: the decimal it prints as if that is short, else its own exact value."""
    short = f"{number:.12g}"
    return Fraction(short) if float(short) == number and abs(number) > _TINY else Fraction(number)


def scale_profits(profits: Floats, usable: Callable[[], Mask], sizes: Integers | None) -> Scaled:
    """Columns that are not `usable` are in no solution, so their profits must not coarsen a rounding."""
    if scaled := as_decimals(profits, "the profits", sizes):
        return scaled
    profits = _at_least(profits * usable(), sizes)
    shift = _shift(profits)
    return Scaled(_rounded_up(profits, shift), Fraction(2) ** shift, exact=False)


def integer_rows(numbers: Numbers, logical_rows: Sequence[LogicalRow], sizes: Integers | None) -> IntegerRows:
    """All constraints. `numbers` has a column of weights for each column of the result."""
    n = numbers.weights.shape[1]
    resources = _resource_rows(numbers, sizes)
    logical_rows = logical_rows or ([] if resources.sources else [_EMPTY_ROW])
    if not logical_rows:
        check_size(n, len(resources.b), 0)
        return resources
    rows, columns, signs = [], [], []
    for row, (source, plus, minus, _) in enumerate(logical_rows):
        rows += [row] * (len(plus) + len(minus))
        columns += [*plus, *minus]
        if source.kind == "count" and sizes is not None:
            signs += (sizes if plus else -sizes).tolist()
            _check_sum(np.abs(sizes).sum(dtype=float), "the quantities")
        else:
            signs += [1] * len(plus) + [-1] * len(minus)
    check_size(n, len(resources.b) + len(logical_rows), resources.matrix.nonzeros + len(rows))
    logical = Matrix.from_entries((len(logical_rows), n), rows, columns, np.array(signs, np.int64))
    return resources._replace(
        matrix=Matrix.stacked([resources.matrix, logical]),
        b=np.append(resources.b, [row.limit for row in logical_rows]),
        sources=resources.sources + tuple(row.source for row in logical_rows),
    )


def _resource_rows(numbers: Numbers, sizes: Integers | None) -> IntegerRows:
    weights, limits, sources = _one_sided(numbers, sizes)
    n = weights.shape[1]
    products = weights.values if sizes is None else weights.values * weights.by_column(sizes)
    # Most rows hold whole numbers of a safe size, and are taken all at once. The others are then scaled one by one.
    with np.errstate(invalid="ignore"):
        integers, b = products.astype(np.int64), np.floor(limits).astype(np.int64)
    has_fractions = weights.rows_with(weights.values != (integers if sizes is None else np.rint(weights.values)))
    may_be_too_large = weights.rows_with((products >= EXACT_BELOW / n) | (products <= -EXACT_BELOW / n))
    factors: list[int | Fraction] = [1] * len(b)
    rounded = []
    for row in np.flatnonzero(has_fractions | may_be_too_large).tolist():
        place, columns = weights.place_of(row)
        (integers[place], factors[row], exact), b[row] = _scale_constraint(
            weights.values[place],
            float(limits[row]),
            f"the weights of constraint {sources[row].index}",
            None if sizes is None else sizes[columns],
            n,
        )
        if not exact:
            rounded.append(row)
    return IntegerRows(weights.with_values(integers), b, sources, tuple(factors), tuple(rounded))


def _one_sided(numbers: Numbers, sizes: Integers | None) -> tuple[Matrix, Floats, tuple[Constraint, ...]]:
    """Each limit as `weights @ x <= limit`. A minimum that is always met is left out, to keep a problem pure."""
    weights, needs_minimum = numbers.weights, numbers.minimums > -np.inf
    if needs_minimum.any():
        products = weights.values if sizes is None else weights.values * weights.by_column(sizes)
        needs_minimum &= (numbers.minimums > 0) | weights.rows_with(products < 0)
    resources, is_minimum = np.nonzero(np.column_stack([numbers.capacities < np.inf, needs_minimum]))
    if is_minimum.any() or len(resources) < len(weights):
        weights = weights.take(rows=resources)
        weights = weights.with_values(weights.values * weights.by_row(1 - 2 * is_minimum))
    limits = np.where(is_minimum, -numbers.minimums[resources], numbers.capacities[resources])
    sides = zip(is_minimum.tolist(), resources.tolist(), strict=True)
    return weights, limits, tuple(Constraint("minimum" if side else "capacity", index) for side, index in sides)


def _scale_constraint(
    weights: Floats, capacity: float, what: str, sizes: Integers | None, n: int
) -> tuple[Scaled, int]:
    """The row `weights @ x <= capacity`, perhaps without its zeros: its weights, and its capacity in the same units."""
    if scaled := as_decimals(weights, what, sizes):
        limit = math.floor(Fraction(repr(capacity)) * scaled.factor)
    else:
        weights = -_at_least(-weights, sizes)
        if capacity <= 0 <= weights.min():
            return Scaled((weights > 0).astype(np.int64), 1, exact=False), -1 if capacity else 0
        if weights.min() >= 0:  # how far an item is from fitting is no matter
            weights = np.where(weights > capacity, 2 * capacity, weights)
        shift = _shift(weights)
        scaled = Scaled(-_rounded_up(-weights, shift), Fraction(2) ** shift, exact=False)
        limit = math.floor(meant(capacity) * scaled.factor)
    if scaled.factor != 1:
        limit = within_reach(limit, scaled.integers, 0 if scaled.exact else ROUNDING_UNITS * (n + 1))
    return scaled, limit


def within_reach(limit: int, weights: Integers, margin: int) -> int:
    """Scaling must not blow up a limit that every selection keeps by more than `margin`, or that none keeps."""
    return max(int(weights[weights < 0].sum()) - 1, min(limit, int(weights[weights > 0].sum()) + margin))


def as_decimals(row: Floats, what: str = "the numbers", sizes: Integers | None = None) -> Scaled | None:
    """The row scaled exactly, if it holds only whole numbers or short decimals."""
    for places in range(_MOST_PLACES + 1):
        integers = np.rint(row * 10.0**places if places else row)
        products = integers if sizes is None else integers * sizes
        # Partial sums below 2**53 are exact, and rounding never takes a larger one below it.
        total = np.abs(products).sum()
        if places and (np.abs(integers).max() >= _DECIMALS_BELOW or total >= EXACT_BELOW):
            break
        if np.array_equal(integers / 10.0**places if places else integers, row):
            _check_sum(total, what if sizes is None else f"{what}, times the quantities,")
            return Scaled(products.astype(np.int64), 10**places, exact=True)
    return None


def _check_sum(total: float, what: str) -> None:
    if total >= EXACT_BELOW:
        raise InputError(f"{what} are too large to be handled safely: their sum must be below 2**53 (9.0e15)")


def _at_least(row: Floats, sizes: Integers | None) -> Floats:
    """The row times the sizes, and never less."""
    if sizes is None:
        return row
    products = row * sizes
    return products + np.abs(products) * _PRODUCT_NOISE


def _rounded_up(row: Floats, shift: int) -> Integers:
    # One step up first, because a short decimal may lie just above its double.
    rounded = np.ceil(np.ldexp(np.nextafter(row, np.inf), shift))
    # A positive number must not underflow to zero, and zero itself is exact.
    return np.where(row > 0, np.maximum(rounded, 1), np.minimum(rounded, 0)).astype(np.int64)


def _shift(row: Floats) -> int:
    # The floor keeps one step of the tiniest doubles within one unit.
    return ROUNDED_BITS - math.frexp(max(np.abs(row).sum(), _TINY))[1]
