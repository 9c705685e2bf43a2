"""A paper's table with our figures beside the published ones, and the caption that says what was really run."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from mkpdist.config.experiment import Experiment
from mkpdist.config.plan import Plan, worst_case_cpu_hours
from mkpdist.problem.messages import counted
from mkpdist.report.document import Column
from mkpdist.reproduce.formula import is_number
from mkpdist.reproduce.layout import Cell, Layout, Row, cell, decimals_of
from mkpdist.reproduce.measure import Mean, Measurements, is_starved, made_by
from mkpdist.reproduce.verdict import Mark, Verdict, contradictions, judge

Side = Literal["paper", "ours", "difference"]
Line = dict[str, Cell]

_KEPT_DECIMALS = 6  # in the CSV file; beyond them a mean is noise
_PARTIAL = "Means over only a part of the row's instances"
_STARVED = "Figures from runs that a busy machine kept from using their time"


@dataclass(frozen=True)
class Comparison:
    frame: pd.DataFrame
    columns: dict[str, Column]
    summary_rows: int
    verdict: Verdict


def compare(layout: Layout, measurements: Measurements) -> Comparison:
    """Rows whose instances the plan leaves out are not shown; those whose instance file is missing are."""
    verdict = Verdict(errors=contradictions(layout, measurements))
    lines = []
    for row in layout.rows:
        figures = {name: measurements.figure(row, asked) for name, asked in layout.columns.items() if asked.ours}
        if measurements.lacks_file(row):
            verdict.missing += 1
            lines.append(_line(layout, row, figures) | {"verdict": "missing file"})
        elif any(figure.instances or figure.failed for figure in figures.values()):
            verdict.ran += 1
            lines.append(_line(layout, row, figures) | {"verdict": _judge_row(layout, row, figures, verdict)})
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
            decimals = _shared_decimals(layout, name) if side == "paper" else quantity.decimals
            heading, group = (side, quantity.heading) if len(sides) > 1 else (quantity.heading, "")
            is_blank = side != "ours" and all(cell(row[layout.judged_by(name)]) is None for row in layout.rows)
            columns[key] = Column(heading, group, "" if decimals is None else f"z.{decimals}f", hidden=is_blank)
    return columns | {"verdict": Column("verdict")}


def _shared_decimals(layout: Layout, name: str) -> int | None:
    found = {decimals_of(row[name]) for row in layout.rows if is_number(cell(row[name]))}
    return found.pop() if len(found) == 1 else None


def _sides(layout: Layout, name: str) -> dict[Side, str]:
    """The frame's columns for one quantity."""
    quantity = layout.columns[name]
    if not quantity.ours:
        return {"paper": name}
    shown: dict[Side, bool] = {"paper": layout.is_published(name), "ours": True, "difference": bool(quantity.better)}
    return {side: f"{name}_{side}" for side, is_shown in shown.items() if is_shown}


def _line(layout: Layout, row: Row, figures: dict[str, Mean]) -> Line:
    line: Line = {"instances": row["instances"]}
    line["ran"] = max((figure.instances for figure in figures.values()), default=0)
    for name, quantity in layout.columns.items():
        figure = figures.get(name, Mean())
        ours = None if quantity.whole_row and figure.instances < layout.row_size else figure.value
        for side, key in _sides(layout, name).items():
            if side == "paper":
                line[key] = cell(row[name])
            else:
                line[key] = _tidy(ours if side == "ours" else _difference(ours, row[layout.judged_by(name)]))
    return line


def _difference(ours: float | None, printed: str) -> float | None:
    theirs = cell(printed)
    return ours - theirs if ours is not None and is_number(theirs) else None


def _tidy(value: float | None) -> Cell:
    if value is None:
        return None
    value = round(value, _KEPT_DECIMALS)
    return int(value) if value.is_integer() else value


def _judge_row(layout: Layout, row: Row, figures: dict[str, Mean], verdict: Verdict) -> str:
    """Add the row to the verdict, and say in a word for each judged column how it stands."""
    if any(figure.failed for figure in figures.values()):
        verdict.failed += 1
        return "failed"
    judged = [name for name, figure in figures.items() if layout.columns[name].better and figure.instances]
    return ", ".join(filter(None, (_judge_cell(layout, row, name, figures[name], verdict) for name in judged)))


def _judge_cell(layout: Layout, row: Row, name: str, figure: Mean, verdict: Verdict) -> Mark | None:
    quantity, printed = layout.columns[name], row[layout.judged_by(name)]
    mark: Mark | None
    if reason := _why_not_comparable(layout, row, name, figure):
        verdict.reasons[reason] += 1
        mark = "not comparable"
    else:
        mark = judge(figure.value, printed, str(quantity.better))
        if (difference := _difference(figure.value, printed)) is not None:
            decimals = _KEPT_DECIMALS if quantity.decimals is None else quantity.decimals
            verdict.differences[quantity.heading].append(round(difference, decimals))
    if mark:
        verdict.marks[quantity.heading][mark] += 1
    return mark


def _why_not_comparable(layout: Layout, row: Row, name: str, figure: Mean) -> str | None:
    for rule in layout.not_comparable:
        if rule.includes(row) and name in (rule.columns or layout.columns):
            return rule.reason.rstrip(".")
    if figure.instances < layout.row_size:
        return _PARTIAL
    return _STARVED if figure.starved else None


def _totals(layout: Layout, lines: list[Line]) -> list[Line]:
    keys = [key for name, quantity in layout.columns.items() if quantity.total for key in _sides(layout, name).values()]
    total: Line = {"instances": "total"}
    for key in keys:
        numbers = [value for line in lines if is_number(value := line.get(key))]
        total[key] = round(sum(numbers), _KEPT_DECIMALS) if len(numbers) == len(lines) else None
    return [total] if keys and lines else []


def cost(experiment: Experiment, layout: Layout, plan: Plan) -> str:
    hours = worst_case_cpu_hours(plan.runs)
    limit = f", at most {hours:,.2f} CPU hours by their time limits" if 0 < hours < math.inf else ""
    if layout.equal_time:  # the limits in the plan are only the most that a control could get
        limit = ""
    scale = f" at scale={experiment.scale}" if experiment.scale else ""
    return f"{experiment.name}{scale}: {counted(len(plan.runs), 'run')}{limit}. {layout.cost}".strip()


def caption(experiment: Experiment, layout: Layout, plan: Plan, measurements: Measurements, changes: list[str]) -> str:
    """The file's own words, then what was really run, so that it stays true whatever the command line changed."""
    parts = [experiment.sections.get("caption")]
    if plan.runs:
        parts += [_extent(experiment, layout, plan, measurements), experiment.sections.get("notes")]
    if changes:
        parts.append(f"Changed on the command line: {' '.join(changes)}.")
    if measurements.cpu_models:
        parts.append(f"Run on {_listed(measurements.cpu_models)}.")
    parts.append(made_by(measurements.commits))
    if measurements.machine_was_busy:
        parts.append("The machine was busy with other work, which makes even CPU seconds somewhat longer.")
    if starved := sorted({run["algorithm"] for run in measurements.records if is_starved(run)}):
        count = counted(sum(map(is_starved, measurements.records)), "run")
        parts.append(f"{count} reached a time limit while waiting for a CPU; rerun={','.join(starved)} repeats them.")
    if plan.missing:
        parts.append(f"Missing, with nothing in their place: {_listed(plan.missing)}.")
        parts.append("A GK instance runs once you save it as gk/NAME.txt in the folder that MKPDIST_DATA names.")
    return " ".join(str(part).strip() for part in parts if part)


def _extent(experiment: Experiment, layout: Layout, plan: Plan, measurements: Measurements) -> str:
    rows = {row["instances"]: measurements.instances_of(row) for row in layout.rows}.values()
    subset = f"{sum(map(len, rows))} of {counted(layout.row_size * len(rows), 'instance')}"
    if of_partial_rows := [name for names in rows if len(names) < layout.row_size for name in names]:
        subset += f" (in incomplete rows, {_listed(of_partial_rows)})"
    seeds = sorted({spec.seed for spec in plan.runs})
    is_range = 2 < len(seeds) == seeds[-1] - seeds[0] + 1
    several = f"{seeds[0]} to {seeds[-1]}" if is_range else _listed(seeds)
    facts = [subset, f"seed {seeds[0]}" if len(seeds) == 1 else f"the best of seeds {several}"]
    if limits := sorted({spec.time_limit for spec in plan.runs if spec.time_limit is not None}):
        span = f"{limits[0]:g}" if len(limits) == 1 else f"{limits[0]:g} to {limits[-1]:g}"
        facts.append(f"time limit {span} s")
    facts += [f"{control} has at most the CPU time of {method}" for control, method in layout.equal_time.items()]
    facts.append(f"{counted(max(spec.workers for spec in plan.runs), 'worker')} a run")
    scale = f" (scale={experiment.scale})" if experiment.scale else ""
    return f"This run{scale}: {'; '.join(facts)}."


def _listed(things: Iterable[object]) -> str:
    return ", ".join(map(str, things))
