"""A planner's spreadsheet: one row an item, one column a resource, and a row of capacities."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from mkpdist.errors import InputError, unknown
from mkpdist.problem.formats.cells import meanings, numbers_of
from mkpdist.problem.formats.draft import Draft
from mkpdist.problem.formats.grid import Grid, Row, columns_named, filled, find_header, profit_columns, word
from mkpdist.problem.instance import Instance
from mkpdist.problem.limits import check_size
from mkpdist.problem.messages import note
from mkpdist.problem.options import ReadOptions

ITEM_HEADINGS = ("item", "items", "item name", "name", "project", "project name", "id")
NUMBERING_HEADINGS = ("", "no", "no.", "nr", "nr.", "number", "index", "row", "unnamed: 0")
CAPACITY_LABELS = ("capacity", "capacities", "limit", "limits", "available", "max", "maximum")
TOTAL_LABELS = ("total", "totals", "sum", "grand total")


def read_sheet(grid: Grid, options: ReadOptions, place: str) -> Draft:
    sheet = _Sheet(grid, options, place)
    resources = sheet.resource_columns()
    check_size(len(sheet.items), len(resources))
    given = sheet.given_capacities(resources)
    columns = [sheet.profit, *resources]
    cells = [row.at(column) for row in sheet.items for column in columns]
    from_sheet = [column for column in resources if column not in given]
    if from_sheet:
        if not sheet.limits:
            raise InputError(
                f"expected a row labelled 'capacity', or capacities= for {sheet.listed(from_sheet)}; found neither"
            )
        cells += [sheet.limits.at(column) for column in from_sheet]
    size = len(sheet.items) * len(columns)

    def where(position: int) -> str:
        if position < size:
            return sheet.where(sheet.items[position // len(columns)], columns[position % len(columns)])
        assert sheet.limits
        return sheet.where(sheet.limits, from_sheet[position - size])

    def usual(position: int) -> str | None:
        if grid.usual_mark and "," in cells[position]:
            note(place, f"{where(position)}: took the comma in {cells[position]!r} for thousands; else decimal=comma")
        return grid.usual_mark

    values = numbers_of(cells, where, options.decimal, usual)
    table = values[:size].reshape(-1, len(columns))
    rows = sheet.without_totals(table[:, 0].tolist())
    given |= dict(zip(from_sheet, values[size:].tolist(), strict=True))
    return Draft(
        table[rows, 0],
        table[rows, 1:].T,
        [given[column] for column in resources],
        item_names=None if sheet.names is None else [_name(sheet.items[k], sheet.names) for k in rows],
        resource_names=[_name(sheet.header, column) for column in resources],
    )


class _Sheet:
    """Which row and which column is what."""

    def __init__(self, grid: Grid, options: ReadOptions, place: str) -> None:
        self.grid, self.options, self.place = grid, options, place
        top = find_header(grid.rows, options)
        if top is None:
            raise _no_header(grid, options)
        self.header = grid.rows[top]
        check_size(1, max(1, len(self.header.cells) - 2))
        self.names: int | None = None
        self.profit = self._only(profit_columns(self.header, options), "profit_column")
        body = [row for row in grid.rows[top + 1 :] if not _is_comment(row)]
        self.names = self._name_column(body)
        self.limits = self._capacity_row(body)
        self.items = [row for row in body if row is not self.limits]
        while self.limits and self.items and self._is_footnote(self.items[-1], self.limits):
            note(place, f"left out row {self.items.pop().number}, taken for a footnote")
        if self.items and self.items[0].at(self.names) == "" and not any(map(meanings, self.items[0].cells)):
            note(place, f"left out row {self.items.pop(0).number}, taken for the units")
        if not self.items:
            raise InputError(f"expected a row for each item below the headings in row {self.header.number}; found none")

    def where(self, row: Row, column: int) -> str:
        labels = [str(label)[:30] for label in (row.at(self.names), self.header.at(column)) if label != ""]
        return self.grid.cell_name(row, column) + (f" ({', '.join(labels)})" if labels else "")

    def listed(self, columns: Sequence[int]) -> str:
        return ", ".join(f"{str(self.header.at(k))!r:.30}" for k in columns[:8]) + (", ..." if len(columns) > 8 else "")

    def resource_columns(self) -> list[int]:
        for row in [*self.items, self.limits or self.header]:
            if len(row.cells) > len(self.header.cells) and meanings(row.cells[-1]):
                raise InputError(
                    f"{self.where(row, len(row.cells) - 1)}: found a number beyond the last heading; "
                    "a cell that holds the separator needs quotes"
                )
        if self.options.resource_columns is not None:
            return [self._column(name) for name in self.options.resource_columns]
        others = [k for k in range(len(self.header.cells)) if k not in (self.profit, self.names)]
        if isinstance(self.options.capacities, dict) and not self.limits:
            resources = sorted(map(self._column, self.options.capacities))
        else:
            resources = list(filter(self._is_resource, others))
        if left_out := [k for k in sorted(set(others) - set(resources)) if self.header.at(k) != ""]:
            note(self.place, f"left out {self.listed(left_out)}, having no capacity")
        if not resources:
            raise InputError(f"expected a column of numbers for each resource in row {self.header.number}; found none")
        return resources

    def given_capacities(self, resources: list[int]) -> dict[int, float]:
        given = self.options.capacities
        if isinstance(given, dict):
            by_column = {self._column(name): capacity for name, capacity in given.items()}
            if strays := sorted(set(by_column) - set(resources)):
                raise InputError(f"capacities= names {self.listed(strays)}, which is no resource")
            return by_column
        if given is not None and len(given) != len(resources):
            raise InputError(f"expected {len(resources)} capacities, for {self.listed(resources)}; got {len(given)}")
        return dict(zip(resources, given or (), strict=False))

    def without_totals(self, profits: list[float]) -> list[int]:
        """Positions of the true items: a row of sums would be a most attractive one."""
        totals = {k for k, row in enumerate(self.items) if word(row.at(self.names)) in TOTAL_LABELS}
        rows = [k for k in range(len(profits)) if k not in totals]
        total = math.fsum(profits[k] for k in rows)
        for k in sorted(totals):
            if not math.isclose(profits[k], total, rel_tol=0.01):
                where = self.where(self.items[k], self.profit)
                raise InputError(f"{where}: expected the sum {total:g}; delete the row, or rename it if it is an item")
            note(self.place, f"left out row {self.items[k].number}, which holds totals")
        return rows

    def _is_resource(self, column: int) -> bool:
        has_limit = self.limits is not None and bool(meanings(self.limits.at(column)))
        if not has_limit and not any(meanings(row.at(column)) for row in self.items):
            return False
        is_label = word(self.header.at(column)) in ITEM_HEADINGS + NUMBERING_HEADINGS
        if is_label and (column < (self.names or 0) or not has_limit):  # pandas numbers the row of capacities too
            return False
        if self.limits and self.limits.at(column) == "" and self.options.capacities is None:
            raise InputError(
                f"{self.where(self.limits, column)}: expected a capacity, found an empty cell; "
                "if the column is no resource, name those that are with resource_columns="
            )
        return True

    def _name_column(self, body: list[Row]) -> int | None:
        if self.options.item_column is not None:
            return self._column(self.options.item_column)
        others = [k for k in range(len(self.header.cells)) if k != self.profit]
        # Row by row, so that a wide sheet of numbers is not read once for each column.
        texts = [k for k in others if any(row.at(k) != "" and not meanings(row.at(k)) for row in body[:1] + body[-1:])]
        headed = [k for heading in ITEM_HEADINGS for k in others if word(self.header.at(k)) == heading]
        resources = {*(self.options.resource_columns or ())}
        first_text = [k for k in texts[:1] if k < self.profit or not any(meanings(row.at(k)) for row in body)]
        return next((k for k in headed + first_text if self.header.at(k) not in resources), None)

    def _capacity_row(self, body: list[Row]) -> Row | None:
        def label_of(row: Row) -> str:
            texts = (row.at(self.names), row.at(0), row.at(self.profit))
            return next((word(text) for text in texts if word(text) in CAPACITY_LABELS), "")

        labelled = [row for row in body if label_of(row)]
        rows = [row for row in labelled if not meanings(row.at(self.profit))]
        rows = rows or [row for row in labelled if label_of(row) in CAPACITY_LABELS[:2]]
        if len(rows) > 1:
            raise InputError(f"rows {rows[0].number} and {rows[1].number} both give capacities; expected one")
        if rows and any(meanings(rows[0].at(self.profit)).values()):
            raise InputError(f"{self.where(rows[0], self.profit)}: expected no profit in the row of capacities")
        return rows[0] if rows else None

    def _is_footnote(self, row: Row, limits: Row) -> bool:
        below_all = row.number > limits.number > self.items[0].number
        return below_all and not any(map(meanings, row.cells))

    def _column(self, name: str) -> int:
        if not (columns := columns_named(self.header, name)):
            raise unknown("column", name, [str(cell) for cell in self.header.cells if cell != ""])
        return self._only(columns, "its heading")

    def _only(self, columns: list[int], remedy: str) -> int:
        if len(columns) > 1:
            first, second = (self.where(self.header, column) for column in columns[:2])
            raise InputError(f"{first} and {second} head the same thing; rename one, or make {remedy} exact")
        return columns[0]


def _is_comment(row: Row) -> bool:
    return str(row.cells[0]).startswith(("#", "//")) and not any(map(meanings, row.cells[1:]))


def _name(row: Row, column: int) -> str:
    """A leading apostrophe is how a sheet keeps text from being run as a formula."""
    cell = row.at(column)
    name = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).replace("\xa0", " ")
    return name[1:] if name[:1] == "'" and name[1:2] in tuple("=+-@'") else name or f"row {row.number}"


def _no_header(grid: Grid, options: ReadOptions) -> InputError:
    widest = max(grid.rows[:50], key=lambda row: len(row.cells), default=None)
    if widest is None:
        return InputError("it is empty; expected a row of headings and a row for each item")
    wanted = repr(options.profit_column) if options.profit_column else "'profit' or 'value' (or give profit_column=)"
    found = ", ".join(f"{str(cell)!r:.30}" for cell in widest.cells[:8])
    return InputError(f"row {widest.number}: expected a column headed {wanted}, found {found}")


def read_frame(frame: Any, options: ReadOptions) -> Draft:
    """A DataFrame laid out like a sheet. An index of labels serves as the column of names."""
    labelled = frame.index.dtype.kind not in "iu" or frame.index.name is not None
    header = [frame.index.name or "item"] * labelled + list(frame.columns)
    body = frame.astype(object).where(frame.notna(), None).itertuples(index=labelled, name=None)
    rows = [row for number, cells in enumerate([header, *body], 1) for row in filled(number, cells)]
    return read_sheet(_FrameGrid(rows), options, "DataFrame")


@dataclass(frozen=True)
class _FrameGrid(Grid):
    def cell_name(self, row: Row, column: int) -> str:
        return f"position {row.number - 2}" if row.number > 1 else "a column"


def sheet_rows(instance: Instance) -> Iterator[list[Any]]:
    names = instance.item_names or range(instance.n)
    yield ["item", "profit", *(instance.resource_names or (f"resource{i}" for i in range(instance.m)))]
    for name, profit, weights in zip(names, instance.profits.tolist(), instance.weights.T, strict=True):
        yield [name, profit, *weights.tolist()]
    yield ["capacity", None, *instance.capacities.tolist()]
