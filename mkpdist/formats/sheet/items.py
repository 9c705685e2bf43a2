"""Telling items from rows that sum them up. Taken for an item, a sum would be a most attractive one.

A row is left out if both its label and its numbers show a sum. It is refused if its numbers are a sum beyond chance, or
its label is one beyond doubt. On weaker evidence it counts as an item, with a note.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import flag_of, is_figure
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.layout import ItemTable, SortedRows
from mkpdist.formats.sheet.numbers import rough_numbers
from mkpdist.formats.sheet.vocabulary import (
    SUM_WORDS,
    SUMMARIES,
    RowKind,
    kind_of,
    mentions,
    never_names_an_item,
    words_of,
)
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


def true_items(table: ItemTable, rows: SortedRows, resources: Sequence[int]) -> tuple[list[Row], list[Row]]:
    """The items among the rows with a profit, and the sums."""
    screen = _Screen(table, rows, [table.profit, *resources])
    screen.drop_formulas()
    announced = screen.set_aside_announced()
    for direction in (1, -1):
        screen.drop_subtotals(direction)
        screen.drop_category_sums(direction)
    screen.drop_summaries(announced)
    if doubts := sorted(screen.doubts):
        others = f" (as may {listed(map(table.row_name, doubts[1:]), most=3)})" if doubts[1:] else ""
        raise InputError(
            f"{table.row_name(doubts[0])} may be a sum, and not an item{others}; to leave out, give "
            f"{table.advice_for_rows('skip', doubts)}; to count as items, {table.advice_for_rows('keep', doubts)}"
        )
    for row in sorted(screen.sums):
        table.leave_out(table.row_name(row), SUM_REASON)
    counted = {row.number for row in screen.items}
    if odd := sorted({row.number: row for row in screen.odd if row.number in counted}.values()):
        names, skip = listed(map(table.row_name, odd)), table.advice_for_rows("skip", odd)
        table.remark(f"counted as items, though they look a little like sums: {names}; to leave out, give {skip}")
    return screen.items, screen.sums


class _Candidate(NamedTuple):
    """A row with a profit, as the search for subtotals sees it."""

    row: Row
    numbers: Floats
    opens_section: bool
    may_be_sum: bool
    is_marked: bool  # its label, or the lack of one, already suggests a sum


class _Subtotal(NamedTuple):
    """A row that equals the sum of the `length` items before it."""

    row: Row
    length: int
    is_section: bool  # those items start where a section does
    is_marked: bool


class Summaries:
    """What rows that sum up these items would hold in these columns."""

    def __init__(self, table: ItemTable, items: Sequence[Row], columns: Sequence[int]) -> None:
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

    def is_summary(self, row: Row) -> bool:
        """Any that a label such as "Total" or "Average" may announce, also of the items just above it or below."""
        numbers, counts = self.numbers_of(row), np.count_nonzero(self.numbers, axis=0).astype(float)
        sums = np.vstack([side.cumsum(axis=0) for side in self._sides(row)])
        means = np.vstack([side.cumsum(axis=0) / np.arange(1, len(side) + 1)[:, None] for side in self._sides(row)])
        if _agree(numbers, sums).any() or _agree(numbers, means).any() or _agree(numbers, counts, _EXACT):
            return True
        return self.is_total(row) or self.is_statistic(row) or self.is_sum_of_some(row)

    def exceeds_all(self, row: Row, factor: float = 1) -> bool:
        numbers, greatest = self.numbers_of(row), factor * self.numbers.max(axis=0)
        return bool((numbers > greatest).any() and not (numbers < greatest).any())

    def is_near_sum_of_neighbours(self, row: Row) -> bool:
        """Of two or more, as an outdated subtotal is."""
        return any(_agree(self.numbers_of(row), side.cumsum(axis=0)[1:], _OUTDATED).any() for side in self._sides(row))

    def _sides(self, row: Row) -> tuple[Floats, Floats]:
        above = sum(item.number < row.number for item in self._items)
        return self.numbers[:above][::-1], self.numbers[above:]


class _Screen:
    """Moves rows from `items` to `sums` or `doubts`, on the strongest evidence first. `odd` ones stay, with a note."""

    def __init__(self, table: ItemTable, rows: SortedRows, columns: list[int]) -> None:
        self._table, self._rows, self._columns = table, rows, columns
        self.items = list(rows.valued)
        self.sums: list[Row] = []
        self.doubts: list[Row] = []
        self.odd: list[Row] = []
        patterns = [_SERIAL.sub("#", table.name(row)) for row in self.items]
        usual, count = Counter(patterns).most_common(1)[0]
        is_series = "#" in usual and 2 * count > len(patterns) and kind_of(usual) not in SUMMARIES
        self._has_names = 2 * patterns.count("") < len(patterns)
        self._kept = table.grid.rows_at(table.options.keep or (), "keep")
        names = [name for name in map(table.name, self.items) if name]
        are_names = self._has_names and len(set(names)) > _MOST_ROWS * len(names) and (table.names or 0) < table.profit
        self._labels: dict[int, str] = {}  # of the rows that may be sums
        for row, pattern in zip(self.items, patterns, strict=True):
            # A row whose name continues a series, as P7 does after P6, is an item whatever its numbers.
            sum_label, is_serial = self._sum_label(row), is_series and pattern == usual
            if row.number not in self._kept and (sum_label or not is_serial):
                label = table.name(row) or table.label(row)
                is_telling = are_names or mentions(label, SUM_WORDS)  # "Average" may be a rating, "Selected" a status
                self._labels[row.number] = sum_label or (label if is_telling else "")
        self._kinds = {number: kind_of(label) for number, label in self._labels.items()}

    def _sum_label(self, row: Row) -> str | None:
        """A cell "Total" beside the name, as under a column of regions or descriptions."""
        table = self._table
        beside = (
            cell for k, cell in enumerate(row.cells[: table.profit]) if k != table.names and isinstance(cell, str)
        )
        return next((text for text in beside if mentions(text, SUM_WORDS) and table.is_only_a_label(text)), None)

    def _kind(self, row: Row) -> RowKind | None:
        return self._kinds.get(row.number)

    def _is_unnamed(self, row: Row) -> bool:
        return self._has_names and row.number in self._labels and not self._table.name(row)

    def _is_marked(self, row: Row) -> bool:
        return self._is_unnamed(row) or self._kind(row) in SUMMARIES

    def _is_only_labelled(self, row: Row) -> bool:
        return self._kind(row) is not None and self._table.is_only_a_label(self._labels[row.number])

    def _move(self, rows: Sequence[Row], to: list[Row]) -> None:
        if numbers := {row.number for row in rows}:
            self.items = [row for row in self.items if row.number not in numbers]
            to += rows

    def drop_formulas(self) -> None:
        """Rows of formulas that sum up items above them, or the rows right below them. Not a table further down."""
        table, grid = self._table, self._table.grid
        following = {row.number: below.number for row, below in pairwise(grid.rows)} if grid.sum_formulas else {}

        def sums_items(row: Row, column: int) -> bool:
            summed, below = grid.summed(row, column).down, following.get(row.number, 0)
            is_above = summed.start < row.number and summed.stop > self._rows.valued[0].number
            return is_above or (below in summed and is_figure(grid.row(below).at(table.profit)))

        def is_sum(row: Row) -> bool:
            filled = [k for k in self._columns if is_figure(row.at(k))]
            return bool(filled) and all(sums_items(row, k) for k in filled)

        if grid.sum_formulas:
            self._move([row for row in self.items if row.number not in self._kept and is_sum(row)], self.sums)

    def set_aside_announced(self) -> list[Row]:
        """Rows such as "Total" or "Subtotal North", which must not be added into the sums that test others."""

        def is_announced(row: Row) -> bool:
            label = self._labels[row.number]
            may_be_a_name = self._kind(row) is RowKind.USAGE and len(words_of(label)) == 1  # "Portfolio", "Used"
            return never_names_an_item(label) or (self._is_only_labelled(row) and not may_be_a_name)

        rows = [row for row in self.items if self._kind(row) in SUMMARIES and is_announced(row)]
        announced: list[Row] = []
        if len(rows) < len(self.items):
            self._move(rows, announced)
        return announced

    def drop_subtotals(self, direction: int) -> None:
        """Rows that equal the sum of those just above them or, in direction -1, just below."""
        if not any(row.number in self._labels for row in self.items):
            return
        rows = self.items[::direction]
        numbers = rough_numbers(self._table, rows, self._columns)
        positions = {row.number: position for position, row in enumerate(self._table.grid.rows)}
        nonzeros, candidates = np.count_nonzero(np.nan_to_num(numbers), axis=1), []
        for k, row in enumerate(rows):
            upper, lower = sorted((row.number, rows[max(0, k - 1)].number))
            opens_section = lower in self._rows.after_gap or positions[lower] - positions[upper] > 1
            may_be_sum = row.number in self._labels and nonzeros[k] > 0
            is_marked = self._is_unnamed(row) or self._kind(row) is RowKind.SUM
            candidates.append(_Candidate(row, numbers[k], opens_section, may_be_sum, is_marked))
        found = list(_subtotals_among(candidates, shortest=2))
        if not all(it.is_marked for it in found):
            # The sum of a group of one repeats its item, which shows only if all other groups have their sums too.
            with_groups_of_one = list(_subtotals_among(candidates, shortest=1))
            found = with_groups_of_one if self._share_in(with_groups_of_one) >= 1 else found
        if found:
            self._judge_subtotals(found, _is_chance_rare(numbers))

    def _share_in(self, found: list[_Subtotal]) -> float:
        return sum(it.length + 1 for it in found) / len(self.items)

    def _judge_subtotals(self, found: list[_Subtotal], is_rare: bool) -> None:
        share = self._share_in(found)
        are_sections = all(it.is_section for it in found) and (len(found) > 1 or found[0].length >= _WHOLE_TABLE)
        is_shown = self._has_names and share >= 1 and are_sections
        self._move([it.row for it in found if is_shown or it.is_marked], self.sums)
        open_ones = [] if is_shown else [it for it in found if not it.is_marked]
        is_no_chance = (is_rare or share >= _MOST_ROWS) if self._has_names else (share >= 1 and are_sections)
        doubts = [it for it in open_ones if is_no_chance or (it.is_section and it.length >= _LONG_RUN)]
        self._move([it.row for it in doubts], self.doubts)
        self.odd += [it.row for it in open_ones if self._has_names]

    def drop_category_sums(self, direction: int) -> None:
        """A few rows at the end or, in direction -1, the start, that add up to the same as all the others."""
        rows = self.items[::direction]
        if not self._has_names or not rows or rows[-1].number not in self._labels:
            return
        numbers = rough_numbers(self._table, rows, self._columns)
        totals = np.nan_to_num(numbers).cumsum(axis=0)
        for start in 1 + np.flatnonzero(_agree(totals[-1], 2 * totals, _EXACT))[-1:]:
            block = rows[start:]
            if 2 <= len(block) < start and all(row.number in self._labels for row in block):
                categories = {str(cell) for row in rows[:start] for cell in row.cells}
                if all(self._is_marked(row) or self._labels[row.number] in categories for row in block):
                    self._move(block, self.sums)
                elif _is_chance_rare(numbers):
                    self._move(block, self.doubts)

    def drop_summaries(self, announced: list[Row]) -> None:
        """Totals of a selection, averages and the like, which are tried on the rows that stand out in any way."""
        if not self.items or not self._labels:
            self.sums += announced
            return
        apart = {row.number for row in self._foot()}
        candidates = [row for row in self.items if row.number in self._labels]
        suspects = [it for it in candidates if it.number in apart or self._is_marked(it) or self._is_only_labelled(it)]
        suspected = {row.number for row in suspects}
        sure = [row for row in self.items if row.number not in suspected]
        ends = [row for row in sure[:1] + sure[-1:] if row.number in self._labels] if len(sure) > _WHOLE_TABLE else []
        for row in ends:
            self._judge_end(row, Summaries(self._table, [other for other in sure if other is not row], self._columns))
        if not (announced or suspects):
            return
        sure = [row for row in self.items if row.number not in suspected] or self.items
        summaries = Summaries(self._table, sure, self._columns)
        with_suspects = Summaries(self._table, self.items, self._columns)
        for row in announced:
            is_outside = not self.items[0].number < row.number < self.items[-1].number
            self._judge_announced(row, summaries, with_suspects, is_outside=is_outside)
        for row in suspects if len(sure) > 1 else []:
            if sure[0].number < row.number < sure[-1].number:
                self._judge_among_items(row, summaries)
            else:
                self._judge_outside(row, summaries, is_apart=row.number in apart)
        self.items.sort()

    def _judge_end(self, row: Row, others: Summaries) -> None:
        """The first or last row may sum up the others under a label that tells nothing."""
        column = others.decision_behind(row, fewest=2)
        if column is not None and row.at(column) == "":
            self._move([row], self.sums)
        elif self._has_names and _is_chance_rare(others.numbers):
            is_best = others.numbers_of(row)[0] > others.numbers[:, 0].max()
            if (is_best and others.is_sum_of_some(row)) or (len(self._columns) > 2 and others.is_statistic(row)):
                self._move([row], self.doubts)
            elif others.exceeds_all(row, _TOWERING):
                self.odd.append(row)

    def _judge_announced(self, row: Row, *summaries: Summaries, is_outside: bool) -> None:
        label, kind, numbers = self._labels[row.number], self._kind(row), summaries[0].numbers_of(row)
        is_large = (numbers > summaries[0].numbers.max(axis=0)).any()
        # Among many items, the total of a selection cannot be checked. A total's other sums may take in the limits.
        is_selection = kind is RowKind.USAGE and is_outside and is_large and not summaries[0].can_try_all
        is_total = kind is RowKind.SUM and any(_agree(numbers[:1], it.numbers[:, :1].sum(axis=0)) for it in summaries)
        if never_names_an_item(label) or is_selection or is_total or any(it.is_summary(row) for it in summaries):
            self.sums.append(row)
        elif kind is RowKind.SUM or summaries[0].exceeds_all(row):
            self.doubts.append(row)
        else:
            self.items.append(row)
            self.odd.append(row)

    def _judge_among_items(self, row: Row, summaries: Summaries) -> None:
        """Here it can only be a subtotal or an average. A subtotal that adds up has been found already."""
        kind = self._kind(row)
        may_be_sum = kind is RowKind.SUM or self._is_unnamed(row)
        is_average = kind is RowKind.AVERAGE and summaries.is_summary(row)
        if is_average or (may_be_sum and summaries.is_near_sum_of_neighbours(row)):
            self._move([row], self.doubts)
        elif may_be_sum or kind is RowKind.AVERAGE:
            self.odd.append(row)

    def _judge_outside(self, row: Row, summaries: Summaries, *, is_apart: bool) -> None:
        kind, is_unnamed, is_labelled = self._kind(row), self._is_unnamed(row), self._is_only_labelled(row)
        is_marked = is_unnamed or is_labelled or (kind is not None and is_apart)
        numbers, weights = summaries.numbers_of(row), [row.at(k) for k in self._columns[1:]]
        may_be_statistic = (is_labelled and kind is not RowKind.USAGE) or is_unnamed or kind is RowKind.AVERAGE
        is_count = is_labelled and _agree(numbers, np.count_nonzero(summaries.numbers, axis=0).astype(float), _EXACT)
        if is_count or (may_be_statistic and summaries.is_statistic(row)) or summaries.is_total(row):
            self._move([row], self.sums)
        elif is_labelled and kind in (RowKind.LIMIT, RowKind.NEED):
            self._move([row] if is_apart or "" in weights else [], self.doubts)
        elif summaries.is_sum_of_some(row):
            is_shown = not np.nan_to_num(numbers).any() or _is_chance_rare(summaries.numbers)
            self._move([row], self.sums if is_marked and is_shown else self.doubts)
        elif summaries.exceeds_all(row, 1 if is_marked else _TOWERING) or (
            is_apart and self._is_no_item(row, summaries)
        ):
            self._move([row], self.doubts)
        else:
            self.odd.append(row)
            self._judge_among_items(row, summaries)

    def _is_no_item(self, row: Row, summaries: Summaries) -> bool:
        """It has no weights, repeats a statistic, or stands under a title of its own below the limits."""
        end = max((it.number for it in self._rows.figures if it.number > self.items[0].number), default=math.inf)
        is_titled = any(end < title.number < row.number for title in self._rows.worded)
        return is_titled or {row.at(k) for k in self._columns[1:]} == {""} or summaries.is_statistic(row)

    def _foot(self) -> list[Row]:
        """The rows below the limits, the few after the only gap, and a last one without weights or limits after it."""
        items, figures = self.items, self._rows.figures
        limits = (row.number for row in figures if self._table.kind(row) is RowKind.LIMIT)
        end = min((number for number in limits if number > items[:2][-1].number), default=math.inf)
        foot = [row for row in items if row.number > end]
        starts = [k for k, row in enumerate(items) if k and row.number in self._rows.after_gap]
        if len(starts) == 1 and len(items) - starts[0] <= min(_FOOT_ROWS, starts[0] - 1):
            foot += items[starts[0] :]
        if end == math.inf and {items[-1].at(k) for k in self._columns[1:]} == {""}:
            foot.append(items[-1])
        return foot


# The arithmetic. NaN in a row is a cell that is not compared.


def _agree(row: Floats, sums: Floats, tolerance: float = _ROUNDING) -> Mask:
    """For each row of `sums`, whether the filled cells of `row` agree with it."""
    agrees = ~(abs(row - sums) > tolerance * np.maximum(abs(row), abs(sums))).any(axis=-1)
    return np.asarray(agrees & ~np.isnan(row).all())


def _is_chance_rare(numbers: Floats) -> bool:
    """Whether it is rare, among such numbers, for some item to equal a given sum in every column."""
    hundredths = abs(np.rint(100 * np.nan_to_num(numbers)).clip(-1e15, 1e15)).astype(np.int64)
    in_steps = {tuple((column // max(1, np.gcd.reduce(column))).tolist()) for column in hundredths.T}
    return len(numbers) * float(np.prod([1 / max(1, *column) for column in in_steps])) < _RARE_CHANCE


def _subtotals_among(candidates: Sequence[_Candidate], shortest: int) -> Iterator[_Subtotal]:
    """The rows that equal the sum of their section, of two sections, of all before them, or of some just before."""
    totals = np.zeros((len(candidates) + 1, len(candidates[0].numbers)))  # of the first k items
    by_profit, sections, count = {0.0: 0}, [0], 0

    def subtotal_at(candidate: _Candidate) -> _Subtotal | None:
        row, numbers, _, _, is_marked = candidate
        profit, total_profit = numbers[0].item(), totals[count, 0].item()
        section_starts = (*reversed(sections[-2:]), 0)
        for start in (*section_starts, by_profit.get(round(total_profit - profit, _PLACES), count)):
            is_section, length = start in section_starts, count - start
            fewest = (1 if is_marked else shortest) if is_section else 2
            tolerance = _ROUNDING if is_section and (is_marked or length >= _LONG_RUN) else _EXACT
            is_near = abs(total_profit - totals[start, 0] - profit) <= 2 * tolerance * abs(profit)
            if length >= fewest and is_near and _agree(numbers, totals[count] - totals[start], tolerance):
                return _Subtotal(row, length, is_section, is_marked)
        return None

    for candidate in candidates:
        if candidate.opens_section and count > sections[-1]:
            sections.append(count)
        if subtotal := subtotal_at(candidate) if candidate.may_be_sum else None:
            yield subtotal
            if subtotal.is_section or subtotal.is_marked:
                sections += [count] * (count > sections[-1])
                continue
        # A row that matches by what may be chance stays in the sums that test later rows.
        count += 1
        totals[count] = totals[count - 1] + np.where(np.isnan(candidate.numbers), 0, candidate.numbers)
        by_profit[round(totals[count, 0].item(), _PLACES)] = count
