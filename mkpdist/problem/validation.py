"""The user's lists, arrays and frames, checked and turned into arrays of doubles."""

import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats
from mkpdist.problem.limits import EXACT_BELOW, check_size


def checked_numbers(profits: Any, weights: Any, capacities: Any) -> tuple[Floats, Floats, Floats]:
    """Fresh arrays of shapes (n,), (m, n) and (m,). A single constraint may be given flat."""
    _check_labels("profits", getattr(profits, "index", None), "columns", getattr(weights, "columns", None))
    _check_labels("capacities", getattr(capacities, "index", None), "rows", getattr(weights, "index", None))
    p, w, b = _array("profits", profits), _array("weights", weights), np.atleast_1d(_array("capacities", capacities))
    for what, array in (("profits", p), ("capacities", b)):
        if array.ndim != 1:
            raise InputError(f"{what} must be a flat list of numbers, not of shape {array.shape}")
    n, m = len(p), len(b)
    check_size(n, m)
    if m == 1 and w.ndim == 1:
        w = w[None]
    if w.shape != (m, n):
        hint = ": they look transposed" if w.shape == (n, m) else ""
        raise InputError(
            f"weights must be {m} rows (one for each capacity) of {n} (one for each profit), "
            f"not of shape {w.shape}{hint}"
        )
    return _doubles("profits", p), _doubles("weights", w), _doubles("capacities", b)


def checked_names(what: str, names: Iterable[Any] | None, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, str | bytes | Mapping) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list of names, not {names!r:.40}")
    texts = tuple(map(storable, names))
    if len(texts) != count:
        raise InputError(f"{what} must hold {count} names, not {len(texts)}")
    return texts


def storable(name: Any) -> str:
    """Text that UTF-8 can hold, which an undecodable file name is not."""
    return str(name).encode(errors="replace").decode()


def first_unusable(values: Floats) -> tuple[int, str] | None:
    """The flat position of the first number that no instance may hold, and what is wrong with it."""
    usable = (values >= 0) & (values < EXACT_BELOW)
    if usable.all():
        return None
    position = int(usable.argmin())
    value = values.flat[position]
    if np.isnan(value):
        return position, "expected a number, found NaN (a missing value)"
    if value < 0:
        return position, f"expected a number of at least 0, found the negative {value:.15g}"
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


def _doubles(what: str, array: NDArray[Any]) -> Floats:
    def refuse(position: int, reason: str) -> InputError:
        return InputError(f"{what}{''.join(f'[{i}]' for i in np.unravel_index(position, array.shape))}: {reason}")

    if array.dtype.kind not in "biuf":
        for position, entry in enumerate(array.flat):
            if not isinstance(entry, numbers.Real | Decimal | np.bool_) or isinstance(entry, np.timedelta64):
                raise refuse(position, f"expected a number, found {entry!r:.40}")
            if isinstance(entry, int | Fraction) and not -1e300 < entry < 1e300:
                raise refuse(position, "too large to be handled safely; expected a number below 2**53 (9.0e15)")
    doubles = np.array(array, np.float64, order="C")
    if flaw := first_unusable(doubles):
        raise refuse(*flaw)
    doubles += 0.0  # -0.0 becomes 0.0, so that equal numbers have one digest
    return doubles
