"""What a table says about its own runs: beforehand their cost, afterwards how they differ from the paper's."""

import math
from collections.abc import Iterable

from mkpdist.config.experiment import Experiment
from mkpdist.config.plan import Plan, worst_case_cpu_hours
from mkpdist.problem.words import counted
from mkpdist.reproduce.layout import Layout
from mkpdist.reproduce.measure import Measurements, is_starved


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
    facts = [subset, f"seed {seeds[0]}" if len(seeds) == 1 else f"the best of seeds {_listed(seeds)}"]
    if limits := sorted({spec.time_limit for spec in plan.runs if spec.time_limit is not None}):
        span = f"{limits[0]:g}" if len(limits) == 1 else f"{limits[0]:g} to {limits[-1]:g}"
        facts.append(f"time limit {span} s")
    facts += [f"{control} has at most the CPU time of {method}" for control, method in layout.equal_time.items()]
    facts.append(f"{counted(max(spec.workers for spec in plan.runs), 'worker')} a run")
    scale = f" (scale={experiment.scale})" if experiment.scale else ""
    return f"This run{scale}: {'; '.join(facts)}."


def _listed(things: Iterable[object]) -> str:
    return ", ".join(map(str, things))
