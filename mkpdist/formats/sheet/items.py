"""Telling items from rows that sum them up. Taken for an item, a sum would be a most attractive one."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import is_figure
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.numbers import rough_numbers
from mkpdist.formats.sheet.rows import Rows
from mkpdist.formats.sheet.sums import (
    LONG_RUN,
    SUM_REASON,
    Candidate,
    Run,
    Summaries,
    equal_halves,
    is_chance_rare,
    runs_among,
)
from mkpdist.formats.sheet.table import Table
from mkpdist.formats.sheet.vocabulary import (
    LIMITS,
    SUM_WORDS,
    SUMMARIES,
    Kind,
    kind_of,
    mentions,
    never_names_an_item,
    words_of,
)
from mkpdist.problem.words import listed

_WHOLE_TABLE = 4  # the sum of at least this many items, and of all, needs no label
_MOST_ROWS = 0.75  # sums that cover this share of the table are no chance
_FOOT_ROWS = 3  # at most this many rows after the only gap are a foot, and not a section
_TOWERING = 2  # a row this many times every other in every column looks like the total of a selection
_SERIAL = re.compile(r"[0-9]+|(?<![^\W\d_])[^\W\d_]$")
_MAY_BE_SUM = "may be a sum, and not an item"


def true_items(table: Table, rows: Rows, resources: Sequence[int]) -> tuple[list[Row], list[Row]]:
    """The items among the rows with a profit, and the sums. A row that may be either is refused."""
    screen = _Screen(table, rows, [table.profit, *resources])
    screen.drop_formulas()
    announced = screen.set_aside_announced()
    for direction in (1, -1):
        screen.drop_runs(direction)
        screen.drop_category_sums(direction)
    screen.drop_summaries(announced)
    if screen.doubts:
        doubts = sorted(screen.doubts, key=lambda row: row.number)
        others = f" (as for {listed(map(table.row_name, doubts[1:]), most=3)})" if doubts[1:] else ""
        raise InputError(
            f"{table.row_name(doubts[0])} {screen.reasons[doubts[0].number]}{others}; to leave out, give "
            f"{table.advice_for_rows('skip', doubts)}; to count as items, {table.advice_for_rows('keep', doubts)}"
        )
    for row in sorted(screen.sums, key=lambda row: row.number):
        table.leave_out(table.row_name(row), SUM_REASON)
    return screen.items, screen.sums


class _Screen:
    """Moves rows from `items` to `sums` or to `doubts`, on the strongest evidence first."""

    def __init__(self, table: Table, rows: Rows, columns: list[int]) -> None:
        self._table, self._rows, self._columns = table, rows, columns
        self.items = list(rows.valued)
        self.sums: list[Row] = []
        self.doubts: list[Row] = []
        self.reasons: dict[int, str] = {}
        patterns = [_SERIAL.sub("#", table.name(row)) for row in self.items]
        usual, count = Counter(patterns).most_common(1)[0]
        is_series = "#" in usual and 2 * count > len(patterns) and kind_of(usual) not in SUMMARIES
        self._has_names = 2 * patterns.count("") < len(patterns)
        kept = table.grid.rows_at(table.options.keep or (), "keep")
        names = [name for name in map(table.name, self.items) if name]
        are_names = self._has_names and len(set(names)) > _MOST_ROWS * len(names) and (table.names or 0) < table.profit
        self._labels: dict[int, str] = {}  # of the rows that may be sums
        for row, pattern in zip(self.items, patterns, strict=True):
            # A row whose name continues a series, as P7 does after P6, is an item whatever its numbers.
            sum_label, is_serial = self._sum_label(row), is_series and pattern == usual
            if row.number not in kept and (sum_label or not is_serial):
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

    def _kind(self, row: Row) -> Kind | None:
        return self._kinds.get(row.number)

    def _is_unnamed(self, row: Row) -> bool:
        return self._has_names and row.number in self._labels and not self._table.name(row)

    def _is_marked(self, row: Row) -> bool:
        return self._is_unnamed(row) or self._kind(row) in SUMMARIES

    def _is_only_labelled(self, row: Row) -> bool:
        return self._kind(row) is not None and self._table.is_only_a_label(self._labels[row.number])

    def _move(self, rows: Sequence[Row], to: list[Row], reason: str = _MAY_BE_SUM) -> None:
        if numbers := {row.number for row in rows}:
            self.items = [row for row in self.items if row.number not in numbers]
            to += rows
            self.reasons |= dict.fromkeys(numbers, reason)

    def drop_formulas(self) -> None:
        formulas = self._table.grid.sum_formulas

        def sums_down(row: Row) -> bool:
            filled = [k for k in self._columns if is_figure(row.at(k))]
            return bool(filled) and all(formulas.get((row.number, k)) == "down" for k in filled)

        if formulas:
            kept = self._table.grid.rows_at(self._table.options.keep or (), "keep")
            self._move([row for row in self.items if row.number not in kept and sums_down(row)], self.sums)

    def set_aside_announced(self) -> list[Row]:
        """Rows such as "Total" or "Subtotal North", which must not be added into the sums that test others."""

        def is_announced(row: Row) -> bool:
            label = self._labels[row.number]
            may_be_a_name = self._kind(row) is Kind.USAGE and len(words_of(label)) == 1  # "Portfolio", "Used"
            return never_names_an_item(label) or (self._is_only_labelled(row) and not may_be_a_name)

        rows = [row for row in self.items if self._kind(row) in SUMMARIES and is_announced(row)]
        announced: list[Row] = []
        if len(rows) < len(self.items):
            self._move(rows, announced)
        return announced

    def drop_runs(self, direction: int) -> None:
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
            is_marked = self._is_unnamed(row) or self._kind(row) is Kind.SUM
            candidates.append(Candidate(row, numbers[k], opens_section, may_be_sum, is_marked))
        runs = list(runs_among(candidates, shortest=2))
        if not all(run.is_marked for run in runs):
            # The sum of a group of one repeats its item, which shows only if all other groups have their sums too.
            with_groups_of_one = list(runs_among(candidates, shortest=1))
            runs = with_groups_of_one if self._share_in(with_groups_of_one) >= 1 else runs
        if runs:
            self._judge_runs(runs, is_chance_rare(numbers))

    def _share_in(self, runs: list[Run]) -> float:
        return sum(run.length + 1 for run in runs) / len(self.items)

    def _judge_runs(self, runs: list[Run], is_rare: bool) -> None:
        share = self._share_in(runs)
        are_sections = all(run.is_section for run in runs) and (len(runs) > 1 or runs[0].length >= _WHOLE_TABLE)
        is_shown = self._has_names and share >= 1 and are_sections
        self._move([run.row for run in runs if is_shown or run.is_marked], self.sums)
        open_runs = [] if is_shown else [run for run in runs if not run.is_marked]
        is_no_chance = (is_rare or share >= _MOST_ROWS) if self._has_names else (share >= 1 and are_sections)
        doubts = [run for run in open_runs if is_no_chance or (run.is_section and run.length >= LONG_RUN)]
        self._move([run.row for run in doubts], self.doubts)
        if self._has_names and open_runs and not doubts:
            names = listed(self._table.row_name(run.row) for run in open_runs)
            self._table.remark(f"counted as items, though equal to the sum of their neighbours: {names}")

    def drop_category_sums(self, direction: int) -> None:
        """A few rows at the end or, in direction -1, the start, that add up to the same as all the others."""
        rows = self.items[::direction]
        if not self._has_names or not rows or rows[-1].number not in self._labels:
            return
        numbers = rough_numbers(self._table, rows, self._columns)
        for start in equal_halves(numbers)[-1:]:
            block = rows[start:]
            if 2 <= len(block) < start and all(row.number in self._labels for row in block):
                categories = {str(cell) for row in rows[:start] for cell in row.cells}
                if all(self._is_marked(row) or self._labels[row.number] in categories for row in block):
                    self._move(block, self.sums)
                elif is_chance_rare(numbers):
                    self._move(block, self.doubts)

    def drop_summaries(self, announced: list[Row]) -> None:
        """Totals of a selection, averages and the like, which are tried on the rows that stand out in any way."""
        if not self.items or not self._labels:
            self.sums += announced
            return
        appendix = {row.number for row in self._appendix()}
        apart = appendix | {row.number for row in self._foot()}
        candidates = [row for row in self.items if row.number in self._labels]
        suspects = [
            row for row in candidates if row.number in apart or self._is_marked(row) or self._is_only_labelled(row)
        ]
        suspected = {row.number for row in suspects}
        sure = [row for row in self.items if row.number not in suspected]
        ends = [row for row in sure[:1] + sure[-1:] if row.number in self._labels] if len(sure) > _WHOLE_TABLE else []
        for row in ends:
            self._judge_end(row, Summaries(self._table, [other for other in sure if other is not row], self._columns))
        if not (announced or suspects):
            return
        summaries = Summaries(
            self._table, [row for row in self.items if row.number not in suspected] or self.items, self._columns
        )
        with_suspects = Summaries(self._table, self.items, self._columns)
        for row in announced:
            is_shown = self._is_as_announced(row, summaries) or self._is_as_announced(row, with_suspects)
            self._move([row], self.sums if is_shown else self.doubts, "is named like a sum, but its numbers are none")
        for row in suspects if len(sure) > 1 else []:
            if sure[0].number < row.number < sure[-1].number:
                self._judge_among_items(row, summaries)
            else:
                self._judge_outside(row, summaries, is_apart=row.number in apart, is_appended=row.number in appendix)

    def _judge_end(self, row: Row, others: Summaries) -> None:
        """The first or last row may sum up the others under a label that tells nothing."""
        column = others.decision_behind(row, fewest=2)
        if column is not None and row.at(column) == "":
            self._move([row], self.sums)
        elif self._has_names and is_chance_rare(others.numbers):
            is_best = others.numbers_of(row)[0] > others.numbers[:, 0].max()
            is_towering = not others.can_try_all and others.exceeds_all(row, _TOWERING)
            if (
                is_towering
                or (is_best and others.is_sum_of_some(row))
                or (len(self._columns) > 2 and others.is_statistic(row))
            ):
                self._move([row], self.doubts)

    def _is_as_announced(self, row: Row, summaries: Summaries) -> bool:
        label, kind = self._labels[row.number], self._kind(row)
        is_outside = not self.items or not self.items[0].number < row.number < self.items[-1].number
        # Among many items, the total of a selection cannot be checked.
        if never_names_an_item(label) or (is_outside and kind is Kind.USAGE and not summaries.can_try_all):
            return True
        if kind is Kind.SUM and summaries.is_total_profit(row):  # its other sums may take in the limits
            return True
        tests = (summaries.is_total, summaries.is_sum_of_neighbours, summaries.is_statistic, summaries.is_sum_of_some)
        return any(test(row) for test in tests)

    def _judge_among_items(self, row: Row, summaries: Summaries) -> None:
        """Here it can only be a subtotal or an average. One that adds up has been found already."""
        kind = self._kind(row)
        may_be_sum = kind is Kind.SUM or self._is_unnamed(row)
        if (may_be_sum and summaries.is_near_sum_of_neighbours(row)) or kind is Kind.AVERAGE:
            self._move([row], self.doubts)
        elif may_be_sum:
            self._table.remark(f"{self._table.row_name(row)} counts as an item, as it is no sum of others")

    def _judge_outside(self, row: Row, summaries: Summaries, *, is_apart: bool, is_appended: bool) -> None:
        kind, is_unnamed, is_labelled = self._kind(row), self._is_unnamed(row), self._is_only_labelled(row)
        weights = [row.at(k) for k in self._columns[1:]]
        may_be_statistic = (is_labelled and kind is not Kind.USAGE) or is_unnamed or kind is Kind.AVERAGE
        is_statistic = (may_be_statistic and summaries.is_statistic(row)) or (is_labelled and summaries.is_count(row))
        if is_statistic or summaries.is_total(row):
            self._move([row], self.sums)
        elif is_labelled and kind in (*LIMITS, Kind.NEED):
            if is_apart or "" in weights:
                self._move([row], self.doubts, "has a profit, but is named like a limit")
        elif summaries.is_sum_of_some(row):
            is_marked = is_unnamed or is_labelled or (kind is not None and is_apart)
            is_shown = not np.nan_to_num(summaries.numbers_of(row)).any() or is_chance_rare(summaries.numbers)
            self._move([row], self.sums if is_marked and is_shown else self.doubts)
        elif (
            summaries.exceeds_all(row)
            or (is_apart and summaries.is_statistic(row))
            or (is_labelled and not summaries.can_try_all)
        ):
            self._move([row], self.doubts)
        elif is_appended or (is_apart and weights and all(cell == "" for cell in weights)):
            self._move([row], self.doubts, "stands apart from the items")
        else:
            self._judge_among_items(row, summaries)

    def _foot(self) -> list[Row]:
        """The few rows after the only gap, a last row without weights that no limits follow, or those below them."""
        starts = [k for k, row in enumerate(self.items) if k and row.number in self._rows.after_gap]
        if len(starts) == 1 and len(self.items) - starts[0] <= min(_FOOT_ROWS, starts[0] - 1):
            return self.items[starts[0] :]
        last, end = self.items[-1], self._end_of_items()
        if end == math.inf and self._columns[1:] and all(last.at(k) == "" for k in self._columns[1:]):
            return [last]
        return [row for row in self.items if row.number > end]

    def _appendix(self) -> list[Row]:
        """Rows below the limits that a gap or a heading parts from them: another table, perhaps."""
        end, breaks = self._end_of_items(), [*self._rows.after_gap, *(row.number for row in self._rows.worded)]
        start = min((number for number in breaks if number > end), default=math.inf)
        return [row for row in self.items if row.number >= start]

    def _end_of_items(self) -> float:
        """The number of the first row of limits that has several items above it."""
        second = self.items[:2][-1].number
        limits = (row for row in self._rows.figures if kind_of(self._table.label(row)) in LIMITS)
        return min((row.number for row in limits if row.number > second), default=math.inf)
