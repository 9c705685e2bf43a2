"""A paper's table with our figures beside the published ones."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath

import pandas as pd

from mkpdist.report.table import Column
from mkpdist.reproduce.formula import is_number
from mkpdist.reproduce.layout import Cell, Layout, Quantity, Row, cell, decimals_of
from mkpdist.reproduce.measure import Figure, Measurements
from mkpdist.reproduce.verdict import Verdict, contradictions, judge


@dataclass(frozen=True)
class Comparison:
    frame: pd.DataFrame
    columns: dict[str, Column]
    summary_rows: int
    verdict: Verdict


def compare(layout: Layout, measurements: Measurements, missing: list[str]) -> Comparison:
    """Rows whose instances the plan leaves out are not shown; those of `missing` instance files are."""
    verdict = Verdict(errors=contradictions(layout, measurements))
    absent = {PurePath(name).stem for name in missing}
    lines = []
    for row in layout.rows:
        figures = {name: measurements.figure(row, asked) for name, asked in layout.columns.items() if asked.ours}
        if row["instances"] in absent:
            verdict.missing += 1
            lines.append(_line(layout, row, figures) | {"verdict": "missing file"})
        elif any(figure.instances or figure.failed for figure in figures.values()):
            lines.append(_line(layout, row, figures) | {"verdict": _mark(layout, row, figures, verdict)})
    totals = _totals(layout, lines)
    columns = _columns(layout)
    cells = [[line.get(name) for name in columns] for line in lines + totals]
    return Comparison(pd.DataFrame(cells, columns=[*columns], dtype=object), columns, len(totals), verdict)


def _columns(layout: Layout) -> dict[str, Column]:
    columns = {"instances": Column("instance" if layout.row_size == 1 else "instances")}
    if layout.row_size > 1:
        columns["ran"] = Column(f"ran, of {layout.row_size}")
    for name, quantity in layout.columns.items():
        sides = _sides(layout, name)
        for side, key in sides.items():
            decimals = quantity.decimals if side == "ours" else _shared_decimals(layout, name)
            heading, group = (side, quantity.heading) if len(sides) == 2 else (quantity.heading, "")
            columns[key] = Column(heading, group=group, format="" if decimals is None else f".{decimals}f")
    return columns | {"verdict": Column("verdict")}


def _shared_decimals(layout: Layout, name: str) -> int | None:
    found = {decimals_of(row[name]) for row in layout.rows if is_number(cell(row[name]))}
    return found.pop() if len(found) == 1 else None


def _sides(layout: Layout, name: str) -> dict[str, str]:
    """The frame's columns for one quantity."""
    if not layout.columns[name].ours:
        return {"paper": name}
    return {side: f"{name}_{side}" for side in ("paper", "ours") if side == "ours" or layout.is_published(name)}


def _line(layout: Layout, row: Row, figures: dict[str, Figure]) -> dict[str, Cell]:
    line: dict[str, Cell] = {"instances": row["instances"]}
    line["ran"] = max((figure.instances for figure in figures.values()), default=0)
    for name, quantity in layout.columns.items():
        for side, key in _sides(layout, name).items():
            if side == "paper":
                line[key] = cell(row[name])
            elif (value := figures[name].value) is not None and _is_comparable(layout, quantity, figures[name]):
                line[key] = int(value) if value.is_integer() else round(value, 6)
    return line


def _is_comparable(layout: Layout, quantity: Quantity, figure: Figure) -> bool:
    return figure.instances >= (layout.row_size if quantity.whole_row else 1)


def _mark(layout: Layout, row: Row, figures: dict[str, Figure], verdict: Verdict) -> str:
    """Add the row to the verdict, and say in a word for each judged column how it stands."""
    if any(figure.failed for figure in figures.values()):
        verdict.failed += 1
        return "failed"
    marks = []
    for name, figure in figures.items():
        quantity = layout.columns[name]
        if not quantity.better or not _is_comparable(layout, quantity, figure):
            continue
        if mark := judge(figure.value, row[name], quantity.better):
            verdict.marks.setdefault(quantity.heading, Counter())[mark] += 1
            verdict.of_subsets += figure.instances < layout.row_size
            marks.append(mark)
    return ", ".join(marks)


def _totals(layout: Layout, lines: list[dict[str, Cell]]) -> list[dict[str, Cell]]:
    keys = [key for name, quantity in layout.columns.items() if quantity.total for key in _sides(layout, name).values()]
    total: dict[str, Cell] = {"instances": "total"}
    for key in keys:
        numbers = [value for line in lines if is_number(value := line.get(key))]
        total[key] = round(sum(numbers), 6) if len(numbers) == len(lines) else None
    return [total] if keys and lines else []
