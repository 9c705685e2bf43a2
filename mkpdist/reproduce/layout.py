"""What an experiment file says about its table: the columns, and the published rows."""

import ast
import re
from dataclasses import dataclass, field
from typing import Any, Literal

from mkpdist.config.experiment import Experiment, load_experiment
from mkpdist.errors import InputError, unknown
from mkpdist.reproduce.formula import names_in, parse
from mkpdist.run.parameters import build, parameter

Cell = int | float | str | None
Row = dict[str, str]  # cells as printed, since their decimals say how close a match must be


@dataclass(frozen=True)
class Quantity:
    """One thing that a table shows: the paper's figure, ours, or both side by side."""

    heading: str
    ours: str | None = None  # a formula, averaged over the row's instances
    per: str | None = None  # a formula by whose mean that of `ours` is divided
    better: Literal["higher", "lower"] | None = None  # given when the quantity counts in the verdict
    decimals: int | None = parameter(None, "shown of our figure; None for all that it has", least=0, most=12)
    whole_row: bool = False  # a mean that says nothing unless every instance of the row ran
    total: bool = False

    @property
    def formulas(self) -> list[ast.expr]:
        return [parse(formula) for formula in (self.ours, self.per) if formula]


@dataclass(frozen=True)
class Layout:
    columns: dict[str, Quantity]
    rows: list[Row] = field(default_factory=list)
    row_size: int = parameter(1, "instances behind each published row", least=1)
    optimum: str | None = None  # the published column of proved optima
    attained: str | None = None  # a published column of values that some solution has
    cost: str = ""

    def is_published(self, name: str) -> bool:
        return name in self.rows[0]


def read_layout(experiment: Experiment) -> Layout:
    table, published = experiment.sections.get("table"), experiment.sections.get("published")
    if not (isinstance(table, dict) and isinstance(table.get("columns"), dict) and isinstance(published, str)):
        raise InputError(
            f"{experiment.name} is no table: that needs table.columns and a published block. `mkpdist run` can run it"
        )
    try:
        columns = {name: _quantity(name, given) for name, given in table["columns"].items()}
        layout = build(Layout, table | {"columns": columns, "rows": _rows(published)}, "table")
        quoted = [name for name, quantity in columns.items() if quantity.better or not quantity.ours]
        for name in ("instances", layout.optimum, layout.attained, *quoted):
            if name and not layout.is_published(name):
                raise unknown("published column", name, layout.rows[0])
        _check_formulas(layout, experiment)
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


def _check_formulas(layout: Layout, experiment: Experiment) -> None:
    others = (load_experiment(experiment.path, scale) for scale in experiment.scales if scale != experiment.scale)
    known = {"best_known", *layout.rows[0], *(grid for scaled in (experiment, *others) for grid in scaled.grids)}
    for quantity in layout.columns.values():
        for name in (name for formula in quantity.formulas for name in names_in(formula) if name not in known):
            raise unknown("name in a formula", name, known)


def _rows(published: str) -> list[Row]:
    lines = [line.split() for line in published.splitlines() if line.strip()]
    if len(lines) < 2:
        raise InputError("published needs a line of column names and at least one row")
    for line in lines:
        if len(line) != len(lines[0]):
            raise InputError(f"the published row {' '.join(line)!r} has {len(line)} cells, not {len(lines[0])}")
    return [dict(zip(lines[0], line, strict=True)) for line in lines[1:]]
