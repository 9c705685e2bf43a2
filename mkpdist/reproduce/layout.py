"""What an experiment file says about its table: the columns, the published rows, and how to judge ours."""

import ast
import re
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any, Literal, TypeVar

from mkpdist.config.experiment import Experiment, load_experiment
from mkpdist.errors import InputError, unknown
from mkpdist.reproduce.formula import evaluate, is_true, names_in, parse, parse_condition, sides_of
from mkpdist.run.parameters import build, parameter

Cell = int | float | str | None
Row = dict[str, str]  # cells as printed, since their decimals say how close a match must be
T = TypeVar("T")


@dataclass(frozen=True)
class Quantity:
    """One thing that a table shows: the paper's figure, ours, or both side by side."""

    heading: str
    ours: str | None = None  # a formula, averaged over the row's instances
    per: str | None = None  # a formula by whose mean that of `ours` is divided
    better: Literal["higher", "lower"] | None = None  # given when the quantity counts in the verdict
    against: str | None = None  # the published column that it is judged by, if not that of its own name
    decimals: int | None = parameter(None, "shown of our figure; None for all that it has", least=0, most=12)
    whole_row: bool = False  # a mean that says nothing unless every instance of the row ran
    total: bool = False

    @property
    def formulas(self) -> list[ast.expr]:
        return [parse(formula) for formula in (self.ours, self.per) if formula]


@dataclass(frozen=True, kw_only=True)
class RowChoice:
    """The rows whose instances match the glob `rows`, and whose published cells meet the condition `where`."""

    rows: str = "*"
    where: str | None = None

    def includes(self, row: Row) -> bool:
        relations = parse_condition(self.where) if self.where else []
        cells = {name: cell(printed) for name, printed in row.items()}
        return fnmatchcase(row["instances"], self.rows) and is_true(relations, lambda side: evaluate(side, cells.get))


@dataclass(frozen=True, kw_only=True)
class NotComparable(RowChoice):
    """Figures that do not measure what the paper's do."""

    reason: str
    columns: tuple[str, ...] = ()  # none means all


@dataclass(frozen=True, kw_only=True)
class Conclusion(RowChoice):
    """What the paper concludes from the table, as a condition on the means of each row."""

    claim: str
    test: str
    share: float = parameter(1.0, "of the rows, in which the test must be true", least=0, most=1)


@dataclass(frozen=True)
class Layout:
    columns: dict[str, Quantity]
    rows: list[Row] = field(default_factory=list)
    row_size: int = parameter(1, "instances behind each published row", least=1)
    optimum: str | None = None  # the published column of proved optima
    attained: str | None = None  # a published column of values that some solution has
    cost: str = ""
    equal_time: dict[str, str] = field(default_factory=dict)  # a control's grid -> the grid whose CPU time it gets
    not_comparable: tuple[NotComparable, ...] = ()
    conclusions: tuple[Conclusion, ...] = ()

    @property
    def formulas(self) -> list[ast.expr]:
        tests = [side for conclusion in self.conclusions for side in sides_of(parse_condition(conclusion.test))]
        return [formula for quantity in self.columns.values() for formula in quantity.formulas] + tests

    def is_published(self, name: str) -> bool:
        return name in self.rows[0]

    def judged_by(self, name: str) -> str:
        """The published column to which a column of ours is compared."""
        return self.columns[name].against or name


def is_table(experiment: Experiment) -> bool:
    return "table" in experiment.sections or "published" in experiment.sections


def read_layout(experiment: Experiment) -> Layout:
    table, published = experiment.sections.get("table"), experiment.sections.get("published")
    if not (isinstance(table, dict) and isinstance(table.get("columns"), dict) and isinstance(published, str)):
        raise InputError(
            f"{experiment.name} is no table: that needs table.columns and a published block. `mkpdist run` can run it"
        )
    try:
        parts = {
            "columns": {name: _quantity(name, given) for name, given in table["columns"].items()},
            "rows": _rows(published),
            "not_comparable": _entries(NotComparable, table, "not_comparable"),
            "conclusions": _entries(Conclusion, table, "conclusions"),
        }
        layout = build(Layout, table | parts, "table")
        _check_columns(layout)
        _check_names(layout, experiment)
    except InputError as error:
        raise InputError(f"{experiment.path}: {error}") from None
    return layout


def cell(printed: str) -> Cell:
    """A published cell: a number, None for "-", or else text such as "X" and "<0.01"."""
    if re.fullmatch(r"-?\d+(\.\d+)?", printed):
        return float(printed) if "." in printed else int(printed)
    return None if printed == "-" else printed


def decimals_of(printed: str) -> int:
    return len(printed.partition(".")[2])


def _quantity(name: str, given: Any) -> Quantity:
    if not isinstance(given, dict):
        raise InputError(f"column {name} must be a mapping, such as {{heading: value, ours: method.value}}")
    return build(Quantity, {"heading": name} | given, f"column {name}")


def _entries(declared: type[T], table: dict[str, Any], key: str) -> list[T]:
    given = table.get(key) or []
    if not isinstance(given, list) or not all(isinstance(entry, dict) for entry in given):
        raise InputError(f"{key} must be a list of mappings, each starting with '- '")
    return [build(declared, entry, key) for entry in given]


def _rows(published: str) -> list[Row]:
    lines = [line.split() for line in published.splitlines() if line.strip()]
    if len(lines) < 2:
        raise InputError("published needs a line of column names and at least one row")
    for line in lines:
        if len(line) != len(lines[0]):
            raise InputError(f"the published row {' '.join(line)!r} has {len(line)} cells, not {len(lines[0])}")
    return [dict(zip(lines[0], line, strict=True)) for line in lines[1:]]


def _check_columns(layout: Layout) -> None:
    quoted = [layout.judged_by(name) for name, it in layout.columns.items() if it.better or not it.ours]
    conditions = [it.where for it in (*layout.not_comparable, *layout.conclusions) if it.where]
    selecting = [name for it in conditions for side in sides_of(parse_condition(it)) for name in names_in(side)]
    for name in ("instances", layout.optimum, layout.attained, *quoted, *selecting):
        if name and not layout.is_published(name):
            raise unknown("published column", name, layout.rows[0])
    for name in (name for rule in layout.not_comparable for name in rule.columns if name not in layout.columns):
        raise unknown("column", name, layout.columns)


def _check_names(layout: Layout, experiment: Experiment) -> None:
    """A formula may name a grid that only another scale has."""
    others = (load_experiment(experiment.path, scale) for scale in experiment.scales if scale != experiment.scale)
    grids = {grid for scaled in (experiment, *others) for grid in scaled.grids}
    for grid in (str(grid) for pair in layout.equal_time.items() for grid in pair if str(grid) not in grids):
        raise unknown("grid in equal_time", grid, grids)
    for grid in (grid for grid in layout.equal_time.values() if grid in layout.equal_time):
        raise InputError(f"equal_time: {grid} cannot both get its time from a grid and give it to one")

    known = {"best_known", *layout.rows[0], *grids}
    for name in (name for formula in layout.formulas for name in names_in(formula) if name not in known):
        raise unknown("name in a formula", name, known)
