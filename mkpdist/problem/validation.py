"""The user's lists, arrays and frames, checked and turned into arrays of doubles."""

import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats, Mask, Matrix
from mkpdist.problem.limits import EXACT_BELOW, check_size

_FITS_A_DOUBLE = 1e300
_INTEGRALITY_TOLERANCE = 1e-5  # general solvers return 0 and 1 no more exactly than this


class Numbers(NamedTuple):
    """Fresh arrays of shapes (n,), (m, n), (m,) and (m,). A limit that is not there is infinite."""

    profits: Floats
    weights: Matrix
    capacities: Floats
    minimums: Floats


def checked_numbers(profits: Any, weights: Any, capacities: Any, minimums: Any, *, may_lack_rows: bool) -> Numbers:
    """A single resource may be given flat. With logical constraints or quantities, there need be none."""
    _check_labels("profits", getattr(profits, "index", None), "columns", getattr(weights, "columns", None))
    for what, limits in (("capacities", capacities), ("minimums", minimums)):
        _check_labels(what, getattr(limits, "index", None), "rows", getattr(weights, "index", None))
    is_sparse = isinstance(weights, Matrix) or (hasattr(weights, "tocoo") and weights.ndim == 2)
    p = _array("profits", profits)
    w: Any = weights if is_sparse else _array("weights", weights)
    given = {"capacities": capacities, "minimums": minimums}
    sides = {what: np.atleast_1d(_array(what, limits)) for what, limits in given.items() if limits is not None}
    if not sides and 0 not in w.shape:
        raise InputError("capacities must be a list of numbers, one for each row of weights, not None")
    sides = sides or {"capacities": np.empty(0)}
    for what, array in {"profits": p, **sides}.items():
        if array.ndim != 1:
            raise InputError(f"{what} must be a flat list of numbers, not of shape {array.shape}")
    n, m = len(p), len(next(iter(sides.values())))
    check_size(n, max(m, may_lack_rows), 0 if is_sparse else None)
    if not is_sparse and ((m == 1 and w.ndim == 1) or (m == 0 and w.size == 0)):
        w = w.reshape(m, w.size if m else n)
    if w.shape != (m, n):
        hint = ": they look transposed" if w.shape == (n, m) else ""
        raise InputError(
            f"weights must be {m} rows (one for each capacity) of {n} (one for each profit), "
            f"not of shape {w.shape}{hint}"
        )
    if "minimums" in sides and len(sides["minimums"]) != m:
        raise InputError(
            f"minimums must hold {m} numbers or Nones, one for each capacity, not {len(sides['minimums'])}"
        )
    return Numbers(
        _doubles("profits", p),
        _sparse_doubles(Matrix.of(w)) if is_sparse else Matrix.of(_doubles("weights", w)),
        _limits("capacities", sides.get("capacities"), m, absent=np.inf),
        _limits("minimums", sides.get("minimums"), m, absent=-np.inf),
    )


def checked_names(what: str, names: Iterable[Any] | None, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, str | bytes | Mapping) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list of names, not {names!r:.40}")
    texts = tuple(map(storable, names))
    if len(texts) != count:
        raise InputError(f"{what} must hold {count} names, not {len(texts)}")
    return texts


def as_mask(selection: NDArray[Any], n: int) -> Mask | None:
    """The items that a vector of n zeros and ones marks. None for anything else, or if it may be item numbers."""
    if selection.shape != (n,) or selection.dtype.kind not in "biuf":
        return None
    mask: Mask = selection > 0.5
    if not (np.abs(selection.astype(float) - mask) <= _INTEGRALITY_TOLERANCE).all():
        return None
    are_item_numbers = selection.dtype.kind in "iu" and n <= 2 and sorted(selection.tolist()) == list(range(n))
    return None if are_item_numbers else mask


def storable(name: Any) -> str:
    """Text that UTF-8 can hold, which an undecodable file name is not."""
    return str(name).encode(errors="replace").decode()


def first_unusable(values: Floats) -> tuple[int, str] | None:
    """The flat position of the first number that no instance may hold, and what is wrong with it."""
    usable = (values > -EXACT_BELOW) & (values < EXACT_BELOW)
    if usable.all():
        return None
    position = int(usable.argmin())
    value = values.flat[position]
    if np.isnan(value):
        return position, "expected a number, found NaN (a missing value)"
    return position, f"{value:.6g} is too large to be handled safely; expected a finite number below 2**53 (9.0e15)"


def _check_labels(what: str, labels: Any, axis: str, others: Any) -> None:
    """Numbers are matched by position, so pandas objects with the same labels in two orders would be misread."""
    if hasattr(labels, "equals") and hasattr(others, "equals") and not labels.equals(others):  # noqa: SIM102
        if set(labels) == set(others):
            raise InputError(f"{what} and the {axis} of weights have the same labels in different orders")


def _array(what: str, given: Any) -> NDArray[Any]:
    if isinstance(given, np.ndarray) and hasattr(given, "filled"):  # a masked entry is a missing one
        given = np.ma.filled(given.astype(float), np.nan)
    try:
        array = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
        # numpy turns a list with one text in it into texts throughout, which would hide the culprit.
        return np.asarray(given, object) if array.dtype.kind in "US" else array
    except ValueError:
        raise InputError(f"{what} must be rows of numbers, all of the same length") from None


def _limits(what: str, array: NDArray[Any] | None, m: int, absent: float) -> Floats:
    if array is None:
        return np.full(m, absent)
    is_absent = np.array([limit is None for limit in array.tolist()], bool)
    try:
        limits = _doubles(what, np.where(is_absent, 0, array) if is_absent.any() else array)
    except InputError as error:
        may_mean_none = array.dtype.kind == "f" and not np.isfinite(array).all()
        raise InputError(f"{error}; None stands for no limit" if may_mean_none else str(error)) from None
    limits[is_absent] = absent
    return limits


def _sparse_doubles(weights: Matrix) -> Matrix:
    m, n = weights.shape
    check_size(n, max(m, 1), weights.nonzeros)
    if weights.is_dense:
        return Matrix.of(_doubles("weights", weights.values))
    return weights.with_values(_doubles("weights", weights.values, weights.entries()[:2]))


def _doubles(what: str, array: NDArray[Any], places: tuple[NDArray[Any], ...] = ()) -> Floats:
    """`places` are the row and the column of each entry, if the array's own shape does not tell them."""

    def refuse(position: int, reason: str) -> InputError:
        place = [axis[position] for axis in places] or np.unravel_index(position, array.shape)
        return InputError(f"{what}{''.join(f'[{i}]' for i in place)}: {reason}")

    if array.dtype.kind not in "biuf":
        for position, entry in enumerate(array.flat):
            if not isinstance(entry, numbers.Real | Decimal | np.bool_) or isinstance(entry, np.timedelta64):
                raise refuse(position, f"expected a number, found {entry!r:.40}")
            if isinstance(entry, int | Fraction) and not -_FITS_A_DOUBLE < entry < _FITS_A_DOUBLE:
                raise refuse(position, "too large to be handled safely; expected a number below 2**53 (9.0e15)")
    doubles = np.array(array, np.float64, order="C")
    if flaw := first_unusable(doubles):
        raise refuse(*flaw)
    doubles += 0.0  # -0.0 becomes 0.0, so that equal numbers have one digest
    return doubles
