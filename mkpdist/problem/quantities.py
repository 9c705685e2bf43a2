"""Items that may be taken more than once, and the binary pieces into which algorithms see them cut.

A quantity from 0 to 10 is a sum of some of the pieces 1, 2, 4 and 3. An item may also have a *base*, which comes
before all its other pieces: its least quantity, which is always taken; or its first copy, if a logical constraint
asks whether it is taken at all. Column j is the first piece of item j, and further pieces follow the last item.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats, Integers, Mask, Matrix, runs_of
from mkpdist.problem.limits import EXACT_BELOW, check_size
from mkpdist.problem.logical import Constraint, LogicalConstraints, LogicalRow, entries_of, is_whole
from mkpdist.problem.validation import Numbers

Range = tuple[int | None, int | None]  # the least and the most; None where only the rows set a limit

_NOISE = 1e-9  # far more than the share by which a sum of doubles is off
_ROUNDS_ONCE_BOUNDED = 3


class Pieces:
    """`items` and `sizes` say for each column whose piece it is, and how many copies it stands for."""

    def __init__(self, least: Integers, most: Integers, is_asked_about: Mask) -> None:
        self.least, self.most = least, most
        self._is_gated = is_asked_about & (least == 0) & (most > 1)
        self._bases = least + self._is_gated
        spans = most - self._bases
        self._bits = np.frexp(spans)[1].astype(np.int64)
        check_size(int(np.maximum(1, self._bits + (self._bases != 0)).sum()), 1)
        owners, levels = runs_of(self._bits)
        sizes = np.minimum(2**levels, spans[owners] - (2**levels - 1))
        is_further = (levels > 0) | (self._bases[owners] != 0)
        self.items = np.append(np.arange(len(least)), owners[is_further])
        self.sizes = np.append(np.where(self._bases, self._bases, 1), sizes[is_further])
        self._levels = np.append(np.where(self._bases, -1, 0), levels[is_further])  # -1 for a base
        self._is_last = (self._levels >= 0) & (self._levels == self._bits[self.items] - 1)

    def rows(self) -> Iterator[LogicalRow]:
        """What keeps every selection of pieces within the ranges."""
        source = Constraint("quantity", None)
        if forced := np.flatnonzero(self.least).tolist():
            yield LogicalRow(source, (), forced, -len(forced))
        if barred := np.flatnonzero((self.least == 0) & (self.most == 0)).tolist():
            yield LogicalRow(source, barred, (), 0)
        for column in np.flatnonzero(self._is_gated[self.items] & (self._levels >= 0)).tolist():
            yield LogicalRow(source, (column,), (int(self.items[column]),), 0)

    def quantities(self, columns: Integers) -> Integers:
        totals = np.zeros(len(self.least), np.int64)
        np.add.at(totals, self.items[columns], self.sizes[columns])
        return totals

    def columns(self, wanted: Integers) -> Integers:
        """The *standard* pieces for these quantities: an item's last piece only if the others are too few."""
        has_base = (self.least != 0) | (wanted > 0)
        left = (wanted - self._bases * has_base)[self.items]
        last_sizes = self.quantities(np.flatnonzero(self._is_last))[self.items]
        needs_last = left >= 2 ** np.maximum(self._bits - 1, 0)[self.items]
        is_binary_digit = (left - last_sizes * needs_last) >> np.maximum(self._levels, 0) & 1
        is_taken = np.select([self._levels < 0, self._is_last], [has_base[self.items], needs_last], is_binary_digit)
        return np.flatnonzero(is_taken)

    def standard_rows(self) -> Matrix:
        """Rows with a limit of 0 that only standard pieces keep, so that no quantity is made up in two ways."""
        shortfalls = np.where(self._is_last, 2 ** np.maximum(self._levels, 0) - self.sizes, 0)
        ambiguous = np.sort(self.items[shortfalls > 0])
        columns = np.flatnonzero(np.isin(self.items, ambiguous) & (self._levels >= 0))
        rows = np.searchsorted(ambiguous, self.items[columns])
        values = np.where(self._is_last, shortfalls, -self.sizes)[columns]
        return Matrix.from_entries((len(ambiguous), len(self.items)), rows, columns, values)


def checked_ranges(quantity: Any, n: int) -> tuple[Range, ...]:
    expected = "the most copies of an item as a whole number, or a pair (least, most), with None for no limit"

    def end(given: Any, place: str, unlimited: float) -> int | None:
        if given is None or (isinstance(given, float) and given == unlimited):
            return None
        if not is_whole(given) or abs(given) >= EXACT_BELOW:
            raise InputError(f"{place} must be {expected}, not {given!r:.40}")
        return int(given)

    def checked(given: Any, place: str) -> Range:
        is_pair = isinstance(given, list | tuple | np.ndarray) and len(given) == 2
        least, most = given if is_pair else (0, given)
        least, most = end(least, place, -math.inf), end(most, place, math.inf)
        if least is not None and most is not None and least > most:
            raise InputError(f"{place} allows nothing: at least {least}, but at most {most}")
        return least, most

    if np.isscalar(quantity):
        return (checked(quantity, "quantity"),) * n
    entries = entries_of(quantity, "quantity", "a number, or a list with one entry for each item")
    if len(entries) != n:
        raise InputError(f"quantity must be one number, or hold {n} entries, one for each item, not {len(entries)}")
    return tuple(checked(entry, f"quantity[{item}]") for item, entry in enumerate(entries))


def pieces_for(
    ranges: Sequence[Range], numbers: Numbers, logical: LogicalConstraints, names: Sequence[str] | None
) -> Pieces:
    def refuse_any(flawed: Mask, flaw: str) -> None:
        if flawed.any():
            item = int(flawed.argmax())
            raise InputError(f"{repr(names[item])[:60] if names else f'item {item}'} {flaw}")

    least = np.array([-math.inf if low is None else low for low, _ in ranges], float)
    most = np.array([math.inf if high is None else high for _, high in ranges], float)
    is_asked_about = np.isin(np.arange(len(ranges)), logical.named_items())
    refuse_any(
        is_asked_about & (least < 0), "may be negative, so it cannot be in a group, required, or in- or excluded"
    )
    excluded = list(logical.exclude)
    most[excluded] = np.minimum(most[excluded], np.maximum(least[excluded], 1))
    least, most = _implied(least, most, numbers, logical.count[1])
    refuse_any(most >= EXACT_BELOW, "has no upper bound, and none follows from the constraints; give it one")
    refuse_any(least <= -EXACT_BELOW, "has no lower bound, and none follows from the constraints; give it one")
    refuse_any(most - least >= EXACT_BELOW, "has too wide a range to be handled safely; give it closer bounds")
    return Pieces(least.astype(np.int64), most.astype(np.int64), is_asked_about)


def _implied(least: Floats, most: Floats, numbers: Numbers, most_items: int | None) -> tuple[Floats, Floats]:
    """The ranges, narrowed by what each row leaves for one item while the others use their least.

    The rows stay in the problem, so a bound may be too wide, and doubts about rounding are settled that way.
    """
    weights = Matrix.stacked([numbers.weights, Matrix.of(np.ones((1, len(least))))])
    capacities = np.append(numbers.capacities, math.inf if most_items is None else most_items)
    rows, items, values = weights.entries()
    rows, items, values = np.append(rows, rows + len(weights)), np.append(items, items), np.append(values, -values)
    limits = np.concatenate([capacities, -numbers.minimums, [math.inf]])[rows]
    rows, items, values, limits = (array[limits < math.inf] for array in (rows, items, values, limits))
    rounds_left = _ROUNDS_ONCE_BOUNDED
    while rounds_left:
        least_uses = values * np.where(values > 0, least[items], most[items])
        is_unbounded = np.isinf(least_uses)
        least_uses[is_unbounded] = 0
        others_are_bounded = np.bincount(rows, is_unbounded)[rows] == is_unbounded
        room = limits - np.bincount(rows, least_uses)[rows] + least_uses
        room += _NOISE * (np.abs(limits) + np.bincount(rows, np.abs(least_uses))[rows])
        with np.errstate(over="ignore"):
            copies = np.floor(np.where(others_are_bounded, room, math.inf) / np.abs(values))
        above, below = np.full((2, len(least)), math.inf)
        np.minimum.at(above, items[values > 0], copies[values > 0])
        np.minimum.at(below, items[values < 0], copies[values < 0])
        open_ends = np.isinf([least, most]).sum()
        # A range keeps 0 and 1 if it had them, since forcing or barring an item would cost a row.
        most = np.minimum(most, np.maximum(above, np.maximum(least, 1)))
        least = np.maximum(least, np.minimum(-below, np.minimum(most, 0)))
        rounds_left -= np.isinf([least, most]).sum() == open_ends
    return least, most
