"""Telling items from rows that sum them up. Taken for an item, a sum would be a most attractive one.

A row is left out if both its label and its numbers show a sum. It is refused if its numbers are a sum beyond chance, or
its label is one beyond doubt. On weaker evidence it counts as an item, with a note.
"""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import flag_of, is_figure
from mkpdist.formats.sheet.layout import ItemTable, SortedRows
from mkpdist.formats.sheet.numbers import rough_numbers
from mkpdist.formats.sheet.table import Row
from mkpdist.formats.sheet.vocabulary import NEVER_AN_ITEM, SUM_WORDS, SUMMARIES, RowKind, kind_of, mentions, words_of
from mkpdist.problem.arrays import Floats, Mask
from mkpdist.problem.messages import listed

SUM_REASON = "sums or averages, not items"

_LONG_RUN = 3  # no item equals the sum of this many neighbours by chance
_ROUNDING = 0.01  # a sheet shows its numbers rounded, so a sum may differ from theirs by this share
_OUTDATED = 0.25  # and by this share, if it was typed in before some number changed
_EXACT = 1e-9
_PLACES = 6  # to which sums of decimals are rounded, to be looked up
_MOST_SUBSET_ITEMS = 16  # up to here, every selection of the items is tried
_RARE_CHANCE = 0.005
_WHOLE_TABLE = 4  # the sum of at least this many items, and of all, needs no label
_MOST_ROWS = 0.75  # sums that cover this share of the table are no chance
_FOOT_ROWS = 3  # at most this many rows after the only gap are a foot, and not a section
_TOWERING = 2  # a row this many times every other in every column looks like the total of a selection
_SERIAL = re.compile(r"[0-9]+|(?<![^\W\d_])[^\W\d_]$")


class _Verdict(Enum):
    ODD = auto()  # an item, with a note
    DOUBT = auto()
    SUM = auto()


def true_items(table: ItemTable, rows: SortedRows, resources: Sequence[int]) -> tuple[list[Row], list[Row]]:
    """The items among the rows with a profit, and the sums."""
    verdicts = _Screen(table, rows, [table.profit, *resources]).verdicts
    odd, doubts, sums = ([row for row in rows.valued if verdicts.get(row.number) is it] for it in _Verdict)
    if doubts:
        others = f" (as may {listed(map(table.row_name, doubts[1:]), most=3)})" if doubts[1:] else ""
        raise InputError(
            f"{table.row_name(doubts[0])} may be a sum, and not an item{others}; to leave out, give "
            f"{table.advice_for_rows('skip', doubts)}; to count as items, {table.advice_for_rows('keep', doubts)}"
        )
    for row in sums:
        table.leave_out(table.row_name(row), SUM_REASON)
    if odd:
        names, skip = listed(map(table.row_name, odd)), table.advice_for_rows("skip", odd)
        table.remark(f"counted as items, though they look a little like sums: {names}; to leave out, give {skip}")
    return [row for row in rows.valued if verdicts.get(row.number) is not _Verdict.SUM], sums


class _Subtotal(NamedTuple):
    """A row that equals the sum of the `length` items before it."""

    row: Row
    length: int
    is_section: bool  # those items start where a section does


class Summaries:
    """What rows that sum up these items would hold in these columns."""

    def __init__(self, table: ItemTable, items: Sequence[Row], columns: Sequence[int]) -> None:
        self._table, self._items, self._columns = table, items, columns
        self.numbers = np.nan_to_num(rough_numbers(table, items, columns))
        self.can_try_all = len(items) <= _MOST_SUBSET_ITEMS
        flagged = [k for k in table.flag_columns if k not in columns and table.holds_flags(k, items)]
        self._selections = {k: np.array([flag_of(row.at(k)) for row in items], bool) for k in flagged}

    def numbers_of(self, row: Row) -> Floats:
        return rough_numbers(self._table, [row], self._columns)[0]

    def decision_behind(self, row: Row, fewest: int = 1) -> int | None:
        """A column of ones and zeros that selects the items of which this row is the sum."""
        for column, chosen in self._selections.items():
            if chosen.sum() >= fewest and _agree(self.numbers_of(row), self.numbers[chosen].sum(axis=0)):
                return column
        return None

    def is_total(self, row: Row) -> bool:
        """Of all the items, or of those that a column selects."""
        return bool(_agree(self.numbers_of(row), self.numbers.sum(axis=0))) or self.decision_behind(row) is not None

    def is_statistic(self, row: Row) -> bool:
        """The mean, median, greatest, least or standard deviation of each column."""
        ordered, count = np.sort(self.numbers, axis=0), len(self.numbers)
        median = (ordered[count // 2] + ordered[(count - 1) // 2]) / 2
        statistics = [ordered.mean(axis=0), median, ordered[-1], ordered[0]]
        statistics += [ordered.std(axis=0, ddof=ddof) for ddof in range(min(2, count))]
        return bool(_agree(self.numbers_of(row), np.array(statistics)).any())

    def is_sum_of_some(self, row: Row) -> bool:
        """Of none, or of two or more, as far as all selections can be tried."""
        sums, sizes = np.zeros((1, len(self._columns))), np.zeros(1)
        for numbers in self.numbers if self.can_try_all else ():
            sums, sizes = np.vstack([sums, sums + numbers]), np.append(sizes, sizes + 1)
        return bool(_agree(self.numbers_of(row), sums[sizes != 1], _EXACT).any())

    def is_count(self, row: Row) -> bool:
        return bool(_agree(self.numbers_of(row), np.count_nonzero(self.numbers, axis=0).astype(float), _EXACT))

    def matches_neighbours(self, row: Row, fewest: int = 1, tolerance: float = _ROUNDING, mean: bool = False) -> bool:
        """Whether it is the sum, or the mean, of some items just above it or just below."""
        above = bisect_left(self._items, row)
        sums = (side.cumsum(axis=0) for side in (self.numbers[:above][::-1], self.numbers[above:]))
        results = (it / np.arange(1, len(it) + 1)[:, None] if mean else it for it in sums)
        return any(_agree(self.numbers_of(row), it[fewest - 1 :], tolerance).any() for it in results)

    def exceeds_all(self, row: Row, factor: float = 1) -> bool:
        numbers, greatest = self.numbers_of(row), factor * self.numbers.max(axis=0)
        return bool((numbers > greatest).any() and not (numbers < greatest).any())


class _Screen:
    """Judges the rows with a profit, on the strongest evidence first. `_items` are those that are still in."""

    def __init__(self, table: ItemTable, rows: SortedRows, columns: list[int]) -> None:
        self._table, self._rows, self._columns, self._items = table, rows, columns, rows.valued
        self.verdicts: dict[int, _Verdict] = {}
        self._has_names = 2 * sum(not table.name(row) for row in self._items) < len(self._items)
        self._labels = {number: label for number, label in self._possible_sums() if number not in table.kept}
        self._kinds = {number: kind_of(label) for number, label in self._labels.items()}
        if table.grid.sum_formulas:
            self._judge(
                [row for row in self._items if row.number not in table.kept and self._sums_up(row)], _Verdict.SUM
            )
        # Rows such as "Total" must not be added into the sums that test others.
        announced = [row for row in self._items if self._is_announced(row)]
        announced = announced if len(announced) < len(self._items) else []
        self._judge(announced, _Verdict.SUM)
        if not (self._labels and self._items):
            return
        for direction in (1, -1):
            self._judge_subtotals(direction)
            self._judge_category_sums(direction)
        self._judge_summaries(announced)

    def _possible_sums(self) -> Iterator[tuple[int, str]]:
        """Each with its label. A row whose name continues a series, as P7 does after P6, is an item."""
        table, names = self._table, list(map(self._table.name, self._items))
        patterns = [_SERIAL.sub("#", name) for name in names]
        usual, count = Counter(patterns).most_common(1)[0]
        is_series = "#" in usual and 2 * count > len(patterns) and kind_of(usual) not in SUMMARIES
        are_distinct = len(set(names) - {""}) > _MOST_ROWS * sum(map(bool, names))
        are_names = self._has_names and are_distinct and (table.names or 0) < table.profit
        for row, name, pattern in zip(self._items, names, patterns, strict=True):
            beside = (cell for k, cell in enumerate(row.cells[: table.profit]) if k != table.names)
            if totals := [
                cell
                for cell in beside
                if isinstance(cell, str) and mentions(cell, SUM_WORDS) and table.is_only_a_label(cell)
            ]:
                yield row.number, totals[0]
            elif not (is_series and pattern == usual):
                label = name or table.label(row)  # among other texts, "Average" may be a rating
                yield row.number, label if are_names or mentions(label, SUM_WORDS) else ""

    def _judge(self, rows: Sequence[Row], verdict: _Verdict | None) -> None:
        if rows and verdict:
            self.verdicts |= {row.number: verdict for row in rows}
            self._items = [row for row in self._items if self.verdicts.get(row.number) in (None, _Verdict.ODD)]

    def _is_unnamed(self, row: Row) -> bool:
        return self._has_names and row.number in self._labels and not self._table.name(row)

    def _is_marked(self, row: Row, kinds: tuple[RowKind, ...] = (RowKind.SUM,)) -> bool:
        return self._kinds.get(row.number) in kinds or self._is_unnamed(row)

    def _is_only_labelled(self, row: Row) -> bool:
        return self._kinds.get(row.number) is not None and self._table.is_only_a_label(self._labels[row.number])

    def _is_announced(self, row: Row) -> bool:
        """By a label such as "Total" or "Subtotal North". "Portfolio" or "Used" may be a name."""
        kind, label = self._kinds.get(row.number), self._labels.get(row.number, "")
        if kind not in SUMMARIES or (kind is RowKind.USAGE and len(words_of(label)) == 1 and not _never_item(label)):
            return False
        return _never_item(label) or self._is_only_labelled(row)

    def _sums_up(self, row: Row) -> bool:
        """Whether its formulas sum up items above it, or the rows right below it. Not a table further down."""
        grid = self._table.grid
        below = grid.rows[min(bisect_left(grid.rows, row) + 1, len(grid.rows) - 1)]
        ranges = [grid.summed(row, k).down for k in self._columns if is_figure(row.at(k))]
        are_above = all(it.start < row.number and it.stop > self._rows.valued[0].number for it in ranges)
        are_below = is_figure(below.at(self._table.profit)) and all(below.number in it for it in ranges)
        return bool(ranges) and (are_above or are_below)

    def _judge_subtotals(self, direction: int) -> None:
        """Rows that equal the sum of those just above them or, in direction -1, just below."""
        rows = self._items[::direction]
        numbers = rough_numbers(self._table, rows, self._columns)
        found = list(self._subtotals(rows, numbers, shortest=2))
        if not all(self._is_marked(it.row) for it in found):
            # The sum of a group of one repeats its item, which shows only if all other groups have their sums too.
            with_groups_of_one = list(self._subtotals(rows, numbers, shortest=1))
            found = with_groups_of_one if sum(it.length + 1 for it in with_groups_of_one) >= len(rows) else found
        if not found:
            return
        share = sum(it.length + 1 for it in found) / len(rows)
        are_all = share >= 1 and all(it.is_section for it in found) and (found[1:] or found[0].length >= _WHOLE_TABLE)
        is_no_chance = (share >= _MOST_ROWS or _is_chance_rare(numbers)) if self._has_names else are_all
        doubts = [it.row for it in found if is_no_chance or (it.is_section and it.length >= _LONG_RUN)]
        self._judge([it.row for it in found if self._has_names], _Verdict.ODD)
        self._judge(doubts, _Verdict.DOUBT)
        self._judge([it.row for it in found if (are_all and self._has_names) or self._is_marked(it.row)], _Verdict.SUM)

    def _subtotals(self, rows: list[Row], numbers: Floats, shortest: int) -> Iterator[_Subtotal]:
        """The rows that equal the sum of their section, of two sections, of all before them, or of some just before."""
        positions = {row.number: position for position, row in enumerate(self._table.grid.rows)}
        addends, sizes = np.nan_to_num(numbers), np.nansum(abs(numbers), axis=1)
        totals = np.zeros((len(rows) + 1, len(self._columns)))  # of the first k items
        by_profit, sections, count = {0.0: 0}, [0], 0

        def subtotal(row: Row, own: Floats) -> _Subtotal | None:
            profit, total_profit, is_marked = own[0].item(), totals[count, 0].item(), self._is_marked(row)
            section_starts = (*reversed(sections[-2:]), 0)
            for start in (*section_starts, by_profit.get(round(total_profit - profit, _PLACES), count)):
                is_section, length = start in section_starts, count - start
                fewest = (1 if is_marked else shortest) if is_section else 2
                tolerance = _ROUNDING if is_section and (is_marked or length >= _LONG_RUN) else _EXACT
                is_near = abs(total_profit - totals[start, 0] - profit) <= 2 * tolerance * abs(profit)
                if length >= fewest and is_near and _agree(own, totals[count] - totals[start], tolerance):
                    return _Subtotal(row, length, is_section)
            return None

        for k, row in enumerate(rows):
            upper, lower = sorted((row.number, rows[max(0, k - 1)].number))
            if (lower in self._rows.after_gap or positions[lower] - positions[upper] > 1) and count > sections[-1]:
                sections.append(count)
            if sizes[k] and row.number in self._labels and (found := subtotal(row, numbers[k])):
                yield found
                if found.is_section or self._is_marked(row):
                    sections += [count] * (count > sections[-1])
                    continue
            # A row that matches by what may be chance stays in the sums that test later rows.
            count += 1
            totals[count] = totals[count - 1] + addends[k]
            by_profit[round(totals[count, 0].item(), _PLACES)] = count

    def _judge_category_sums(self, direction: int) -> None:
        """A few rows at the end or, in direction -1, the start, that add up to the same as all the others."""
        rows = self._items[::direction]
        if not self._has_names or not rows:
            return
        numbers = rough_numbers(self._table, rows, self._columns)
        totals = np.nan_to_num(numbers).cumsum(axis=0)
        for start in 1 + np.flatnonzero(_agree(totals[-1], 2 * totals, _EXACT))[-1:]:
            block = rows[start:]
            if 2 <= len(block) < start and all(row.number in self._labels for row in block):
                categories = {str(cell) for row in rows[:start] for cell in row.cells}
                if all(self._is_marked(row, SUMMARIES) or self._labels[row.number] in categories for row in block):
                    self._judge(block, _Verdict.SUM)
                elif _is_chance_rare(numbers):
                    self._judge(block, _Verdict.DOUBT)

    def _judge_summaries(self, announced: list[Row]) -> None:
        """Totals of a selection, averages and the like, which are tried on the rows that stand out in any way."""
        items, apart = self._items, {row.number for row in self._foot()}
        labelled = (row for row in items if self._is_marked(row, SUMMARIES) or self._is_only_labelled(row))
        suspects = {row.number for row in labelled} | (apart & self._labels.keys())
        sure = [row for row in items if row.number not in suspects]
        for row in (sure[0], sure[-1]) if len(sure) > _WHOLE_TABLE else ():
            if row.number in self._labels:
                self._judge([row], self._of_end(row, [other for other in sure if other is not row]))
        sure = [row for row in self._items if row.number not in suspects]
        if announced or suspects:
            others = [Summaries(self._table, it or self._items, self._columns) for it in (sure, self._items)]
            self.verdicts |= {row.number: self._of_announced(row, *others) for row in announced}
            for row in (row for row in items if row.number in suspects and len(sure) > 1):
                is_among = sure[0] < row < sure[-1]
                verdict = None if is_among else self._of_outside(row, others[0], is_apart=row.number in apart)
                if verdict := verdict or self._of_among_items(row, others[0]):
                    self.verdicts[row.number] = verdict

    def _of_end(self, row: Row, items: list[Row]) -> _Verdict | None:
        """The first or last row may sum up the others under a label that tells nothing."""
        others = Summaries(self._table, items, self._columns)
        column = others.decision_behind(row, fewest=2)
        if column is not None and row.at(column) == "":
            return _Verdict.SUM
        if not (self._has_names and _is_chance_rare(others.numbers)):
            return None
        is_best = others.numbers_of(row)[0] > others.numbers[:, 0].max()
        if (is_best and others.is_sum_of_some(row)) or (len(self._columns) > 2 and others.is_statistic(row)):
            return _Verdict.DOUBT
        return _Verdict.ODD if others.exceeds_all(row, _TOWERING) else None

    def _of_announced(self, row: Row, sure: Summaries, with_suspects: Summaries) -> _Verdict:
        kind, numbers = self._kinds[row.number], sure.numbers_of(row)
        # Among many items, the total of a selection cannot be checked.
        is_large = (numbers > sure.numbers.max(axis=0)).any() and not self._items[0] < row < self._items[-1]
        if _never_item(self._labels[row.number]) or (kind is RowKind.USAGE and is_large and not sure.can_try_all):
            return _Verdict.SUM
        for it in (sure, with_suspects):
            # A total's other sums may take in the limits.
            is_total = it.is_total(row) or (kind is RowKind.SUM and _agree(numbers[:1], it.numbers[:, :1].sum(axis=0)))
            is_of_neighbours = it.matches_neighbours(row) or it.matches_neighbours(row, mean=True)
            if is_total or is_of_neighbours or it.is_statistic(row) or it.is_sum_of_some(row):
                return _Verdict.SUM
        return _Verdict.DOUBT if kind is RowKind.SUM or sure.exceeds_all(row) else _Verdict.ODD

    def _of_among_items(self, row: Row, others: Summaries) -> _Verdict | None:
        """Here it can only be an average, or an outdated subtotal. One that adds up has been found already."""
        if self._kinds[row.number] is RowKind.AVERAGE:
            return _Verdict.DOUBT if others.matches_neighbours(row, 2, mean=True) else _Verdict.ODD
        if self._is_marked(row):
            return _Verdict.DOUBT if others.matches_neighbours(row, 2, _OUTDATED) else _Verdict.ODD
        return None if self._items[0] < row < self._items[-1] else _Verdict.ODD

    def _of_outside(self, row: Row, others: Summaries, *, is_apart: bool) -> _Verdict | None:
        kind, is_labelled = self._kinds[row.number], self._is_only_labelled(row)
        is_marked = self._is_unnamed(row) or is_labelled or (kind is not None and is_apart)
        may_be_statistic = (is_labelled and kind is not RowKind.USAGE) or self._is_marked(row, (RowKind.AVERAGE,))
        if (
            others.is_total(row)
            or (may_be_statistic and others.is_statistic(row))
            or (is_labelled and others.is_count(row))
        ):
            return _Verdict.SUM
        weights = {row.at(k) for k in self._columns[1:]}
        if is_labelled and kind in (RowKind.LIMIT, RowKind.NEED):
            return _Verdict.DOUBT if is_apart or "" in weights else None
        if others.is_sum_of_some(row):
            is_shown = not np.nan_to_num(others.numbers_of(row)).any() or _is_chance_rare(others.numbers)
            return _Verdict.SUM if is_marked and is_shown else _Verdict.DOUBT
        is_titled = any(self._end_of_items() < title.number < row.number for title in self._rows.worded)
        is_no_item = is_apart and (is_titled or weights == {""} or others.is_statistic(row))
        return _Verdict.DOUBT if is_no_item or others.exceeds_all(row, 1 if is_marked else _TOWERING) else None

    def _end_of_items(self) -> float:
        """The number of the first row of limits that has several items above it."""
        limits = (row for row in self._rows.figures if self._table.kind(row) is RowKind.LIMIT)
        return min((row.number for row in limits if row > self._rows.valued[:2][-1]), default=math.inf)

    def _foot(self) -> list[Row]:
        """The rows below the limits, the few after the only gap, and a last one without weights or limits after it."""
        items, end = self._items, self._end_of_items()
        foot = [row for row in items if row.number > end]
        starts = [k for k, row in enumerate(items) if k and row.number in self._rows.after_gap]
        if len(starts) == 1 and len(items) - starts[0] <= min(_FOOT_ROWS, starts[0] - 1):
            foot += items[starts[0] :]
        is_bare = items and {items[-1].at(k) for k in self._columns[1:]} == {""}
        return foot + items[-1:] if is_bare and end == math.inf else foot


def _never_item(label: str) -> bool:
    return mentions(label, NEVER_AN_ITEM)


def _agree(row: Floats, sums: Floats, tolerance: float = _ROUNDING) -> Mask:
    """For each row of `sums`, whether `row` agrees with it. NaN in `row` is a cell that is not compared."""
    agrees = ~(abs(row - sums) > tolerance * np.maximum(abs(row), abs(sums))).any(axis=-1)
    return np.asarray(agrees & ~np.isnan(row).all())


def _is_chance_rare(numbers: Floats) -> bool:
    """Whether it is rare, among such numbers, for some item to equal a given sum in every column."""
    hundredths = abs(np.rint(100 * np.nan_to_num(numbers)).clip(-1e15, 1e15)).astype(np.int64)
    in_steps = {tuple((column // max(1, np.gcd.reduce(column))).tolist()) for column in hundredths.T}
    return len(numbers) * float(np.prod([1 / max(1, *column) for column in in_steps])) < _RARE_CHANCE
