"""The arithmetic that shows a row to be a sum of others. NaN in a row is a cell that is not compared."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mkpdist.formats.sheet.cells import flag_of
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.numbers import rough_numbers
from mkpdist.formats.sheet.table import Table
from mkpdist.problem.arrays import Floats, Mask

SUM_REASON = "sums or averages, not items"
LONG_RUN = 3  # no item equals the sum of this many neighbours by chance

_ROUNDING = 0.01  # a sheet shows its numbers rounded, so a sum may differ from theirs by this share
_OUTDATED = 0.25  # and by this share, if it was typed in before some number changed
_EXACT = 1e-9
_PLACES = 6  # to which sums of decimals are rounded, to be looked up
_MOST_SUBSET_ITEMS = 16  # up to here, every selection of the items is tried
_RARE_CHANCE = 0.005


def agree(row: Floats, sums: Floats, tolerance: float = _ROUNDING) -> Mask:
    """For each row of `sums`, whether the filled cells of `row` agree with it."""
    agrees = ~(abs(row - sums) > tolerance * np.maximum(abs(row), abs(sums))).any(axis=-1)
    return np.asarray(agrees & ~np.isnan(row).all())


class Summaries:
    """What rows that sum up these items would hold in these columns."""

    def __init__(self, table: Table, items: Sequence[Row], columns: Sequence[int]) -> None:
        self._table, self._items, self._columns = table, items, columns
        self.numbers = np.nan_to_num(rough_numbers(table, items, columns))
        self.can_try_all = len(items) <= _MOST_SUBSET_ITEMS
        flagged = [k for k in table.columns if k not in columns and table.holds_flags(k, items)]
        self._selections = {k: np.array([flag_of(row.at(k)) for row in items], bool) for k in flagged}

    def numbers_of(self, row: Row) -> Floats:
        return rough_numbers(self._table, [row], self._columns)[0]

    def decision_behind(self, row: Row, fewest: int = 1) -> int | None:
        """A column of ones and zeros that selects the items of which this row is the sum."""
        for column, chosen in self._selections.items():
            if chosen.sum() >= fewest and agree(self.numbers_of(row), self.numbers[chosen].sum(axis=0)):
                return column
        return None

    def is_total(self, row: Row) -> bool:
        """Of all the items, or of those that a column selects."""
        return bool(agree(self.numbers_of(row), self.numbers.sum(axis=0))) or self.decision_behind(row) is not None

    def is_total_profit(self, row: Row) -> bool:
        """The profits must be the first of the columns."""
        return bool(agree(self.numbers_of(row)[:1], self.numbers[:, :1].sum(axis=0)))

    def is_count(self, row: Row) -> bool:
        return bool(agree(self.numbers_of(row), np.count_nonzero(self.numbers, axis=0).astype(float), _EXACT))

    def is_statistic(self, row: Row) -> bool:
        """The mean, median, greatest, least or standard deviation of each column."""
        ordered, count = np.sort(self.numbers, axis=0), len(self.numbers)
        median = (ordered[count // 2] + ordered[(count - 1) // 2]) / 2
        statistics = [ordered.mean(axis=0), median, ordered[-1], ordered[0]]
        statistics += [ordered.std(axis=0, ddof=ddof) for ddof in range(min(2, count))]
        return bool(agree(self.numbers_of(row), np.array(statistics)).any())

    def is_sum_of_some(self, row: Row) -> bool:
        """Of none, or of two or more, as far as all selections can be tried."""
        sums, sizes = np.zeros((1, len(self._columns))), np.zeros(1)
        for numbers in self.numbers if self.can_try_all else ():
            sums, sizes = np.vstack([sums, sums + numbers]), np.append(sizes, sizes + 1)
        return bool(agree(self.numbers_of(row), sums[sizes != 1], _EXACT).any())

    def is_sum_of_neighbours(self, row: Row) -> bool:
        """Of one or more items just above it, or just below."""
        return any(agree(self.numbers_of(row), side.cumsum(axis=0)).any() for side in self._sides(row))

    def exceeds_all(self, row: Row, factor: float = 1) -> bool:
        numbers, greatest = self.numbers_of(row), factor * self.numbers.max(axis=0)
        return bool((numbers > greatest).any() and not (numbers < greatest).any())

    def is_near_sum_of_neighbours(self, row: Row) -> bool:
        """Of two or more, as an outdated subtotal is."""
        return any(agree(self.numbers_of(row), side.cumsum(axis=0)[1:], _OUTDATED).any() for side in self._sides(row))

    def _sides(self, row: Row) -> tuple[Floats, Floats]:
        above = sum(item.number < row.number for item in self._items)
        return self.numbers[:above][::-1], self.numbers[above:]


def is_chance_rare(numbers: Floats) -> bool:
    """Whether it is rare, among such numbers, for some item to equal a given sum in every column."""
    hundredths = abs(np.rint(100 * np.nan_to_num(numbers)).clip(-1e15, 1e15)).astype(np.int64)
    in_steps = {tuple((column // max(1, np.gcd.reduce(column))).tolist()) for column in hundredths.T}
    return len(numbers) * float(np.prod([1 / max(1, *column) for column in in_steps])) < _RARE_CHANCE


def equal_halves(numbers: Floats) -> list[int]:
    """The positions from which on the rows add up to the same as those before."""
    totals = np.nan_to_num(numbers).cumsum(axis=0)
    return (1 + np.flatnonzero(agree(totals[-1], 2 * totals, _EXACT))).tolist()


class Candidate(NamedTuple):
    """A row with a profit, as the search for runs sees it."""

    row: Row
    numbers: Floats
    opens_section: bool
    may_be_sum: bool
    is_marked: bool  # its label, or the lack of one, already suggests a sum


class Run(NamedTuple):
    """A row that equals the sum of the `length` items before it."""

    row: Row
    length: int
    is_section: bool  # those items start where a section does
    is_marked: bool


def runs_among(candidates: Sequence[Candidate], shortest: int) -> Iterator[Run]:
    """The rows that equal the sum of their section, of two sections, of all before them, or of some just before."""
    totals = np.zeros((len(candidates) + 1, len(candidates[0].numbers)))  # of the first k items
    by_profit, sections, count = {0.0: 0}, [0], 0

    def run_to(candidate: Candidate) -> Run | None:
        row, numbers, _, _, is_marked = candidate
        profit, total_profit = numbers[0].item(), totals[count, 0].item()
        section_starts = (*reversed(sections[-2:]), 0)
        for start in (*section_starts, by_profit.get(round(total_profit - profit, _PLACES), count)):
            is_section, length = start in section_starts, count - start
            fewest = (1 if is_marked else shortest) if is_section else 2
            tolerance = _ROUNDING if is_section and (is_marked or length >= LONG_RUN) else _EXACT
            is_near = abs(total_profit - totals[start, 0] - profit) <= 2 * tolerance * abs(profit)
            if length >= fewest and is_near and agree(numbers, totals[count] - totals[start], tolerance):
                return Run(row, length, is_section, is_marked)
        return None

    for candidate in candidates:
        if candidate.opens_section and count > sections[-1]:
            sections.append(count)
        if run := run_to(candidate) if candidate.may_be_sum else None:
            yield run
            if run.is_section or run.is_marked:
                sections += [count] * (count > sections[-1])
                continue
        # A row that matches by what may be chance stays in the sums that test later rows.
        count += 1
        totals[count] = totals[count - 1] + np.where(np.isnan(candidate.numbers), 0, candidate.numbers)
        by_profit[round(totals[count, 0].item(), _PLACES)] = count
