"""Controls at equal time: runs whose time limit is the CPU time that another method took on the same instance."""

from dataclasses import replace
from itertools import zip_longest

from mkpdist.config.plan import Plan
from mkpdist.reproduce.layout import Layout
from mkpdist.reproduce.measure import stored_runs
from mkpdist.run.spec import RunSpec

_SHORTEST_LIMIT = 0.01  # seconds; limits are rounded to this too, so that they read well in reports


def without_controls(plan: Plan, layout: Layout) -> list[RunSpec]:
    """The runs that can start at once. On each instance the grids take turns, so that all meet the same machine."""
    turns: dict[str, dict[str, list[RunSpec]]] = {}
    for grid, positions in plan.grids.items():
        if grid not in layout.equal_time:
            for spec in (plan.runs[position] for position in positions):
                turns.setdefault(spec.instance.name, {}).setdefault(grid, []).append(spec)
    return [spec for by_grid in turns.values() for turn in zip_longest(*by_grid.values()) for spec in turn if spec]


def timed_controls(plan: Plan, layout: Layout) -> dict[int, RunSpec]:
    """By position in the plan, each control whose method's run is stored, with its time limit.

    A limit in the plan stays as the most that a control gets.
    """
    stored = stored_runs(plan) if layout.equal_time else []
    controls = {}
    for control, method in layout.equal_time.items():
        runs = filter(None, (stored[position] for position in plan.grids.get(method, [])))
        cpu_seconds = {(run["instance"], run["seed"], run["workers"]): run["cpu_seconds"] for run in runs}
        for position in plan.grids.get(control, []):
            spec = plan.runs[position]
            if (spent := cpu_seconds.get((spec.instance.name, spec.seed, spec.workers))) is not None:
                limit = max(_SHORTEST_LIMIT, round(spent / spec.workers, 2))
                controls[position] = replace(spec, time_limit=min(limit, spec.time_limit or limit))
    return controls


def at_equal_time(plan: Plan, layout: Layout) -> Plan:
    """The plan whose stored runs make the table."""
    controls = timed_controls(plan, layout)
    return replace(plan, runs=[controls.get(position, spec) for position, spec in enumerate(plan.runs)])
