"""From the name of a table, of a paper or of all, to the sweeps and the finished tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from mkpdist.config.compose import DEFAULT_OUTPUT, plan_sweep
from mkpdist.config.experiment import Experiment, bundled_experiments, load_experiment
from mkpdist.config.plan import Plan
from mkpdist.errors import InputError, unknown
from mkpdist.report.document import CaptionedTable
from mkpdist.report.settings import settings_from
from mkpdist.reproduce.comparison import caption, compare
from mkpdist.reproduce.layout import Layout, is_table, read_layout
from mkpdist.reproduce.measure import Measurements, stored_runs
from mkpdist.reproduce.verdict import Finding, Verdict, findings
from mkpdist.run.spec import RunSpec
from mkpdist.store.identity import run_id

ALL = "all"
_SHORTEST_LIMIT = 0.01  # seconds, of a control; its limit is rounded to this too, so that it reads well in reports
_CHANGES_A_RUN = re.compile(r"[+~]*(instances|algorithm|seed|time_limit|workers|clock|grids|report)\b")


@dataclass(frozen=True)
class Reproduction:
    """One table, checked and ready to run."""

    experiment: Experiment
    layout: Layout
    plan: Plan
    output: Path  # for the table's files; `plan.output` holds the runs, and differs if tables share them
    changes: list[str]  # the overrides that make its runs differ from the file's


@dataclass(frozen=True)
class Rebuilt:
    """One table, as the stored runs give it."""

    reproduction: Reproduction
    measurements: Measurements
    table: CaptionedTable
    verdict: Verdict
    findings: list[Finding]


def bundled_tables() -> list[Experiment]:
    """The papers' numbered tables, and the studies that are laid out like them."""
    return list(filter(is_table, map(load_experiment, bundled_experiments())))


def members(name: str) -> list[str] | None:
    """The numbered tables of a paper, or of all four; None for the name of one table or file."""
    numbered = [table for table in bundled_experiments() if re.fullmatch(r"\w+/table\d+", table)]
    papers = {table.partition("/")[0] for table in numbered}
    if (paper := name.rstrip("/")) in papers:
        return [table for table in numbered if table.startswith(f"{paper}/")]
    is_bare_word = re.fullmatch(r"[a-z]+\d*", name)
    if not is_bare_word or name in bundled_experiments() or any(Path().glob(f"{name}.y*ml")):
        return None
    if name != ALL:
        raise unknown("paper", name, {*papers, ALL})
    return numbered


def prepare(name: str, overrides: list[str]) -> list[Reproduction]:
    """The tables of a paper get a result folder each, inside `output` if that is given. Those of `all` share one."""
    if _given(overrides, "experiment") is not None:
        raise InputError("reproduce takes the table's name as its first argument, not as experiment=")
    if re.match(r"[\w.]+=", name) and not name.endswith((".yaml", ".yml")):
        raise InputError(f"reproduce needs a table, a paper or all before {name}; `mkpdist reproduce` lists them")
    tables = members(name)
    if tables is None:
        return [_prepare(name, overrides)]
    prepared, has_output = [_prepare(table, overrides) for table in tables], _given(overrides, "output") is not None
    if name == ALL:
        shared = prepared[0].output if has_output else DEFAULT_OUTPUT / f"{ALL}-{prepared[0].experiment.scale}"
        return [_moved(it, shared, shared / it.experiment.name) for it in prepared]
    folders = [it.output / it.experiment.path.stem if has_output else it.output for it in prepared]
    return [_moved(it, folder, folder) for it, folder in zip(prepared, folders, strict=True)]


def by_result_folder(reproductions: list[Reproduction]) -> list[list[Reproduction]]:
    groups: dict[Path | None, list[Reproduction]] = {}
    for it in reproductions:
        groups.setdefault(it.plan.output, []).append(it)
    return list(groups.values())


def sweeps(group: list[Reproduction]) -> Iterator[Plan]:
    """The sweeps of tables that share a result folder. Run each before asking for the next, which depends on it."""
    yield _joint_plan(group, [spec for it in group for spec in _without_controls(it.plan, it.layout)])
    if controls := [spec for it in group for spec in _timed_controls(it.plan, it.layout).values()]:
        yield _joint_plan(group, controls)


def tabulate(reproduction: Reproduction, commit: str = "") -> Rebuilt:
    """Build the table from what is stored. `commit` is named for runs that do not know theirs."""
    experiment, layout, plan = reproduction.experiment, reproduction.layout, reproduction.plan
    controls = _timed_controls(plan, layout)
    at_equal_time = [controls.get(position, spec) for position, spec in enumerate(plan.runs)]
    measurements = Measurements(replace(plan, runs=at_equal_time), commit)
    try:
        for formula in layout.formulas:
            measurements.check(layout.rows, formula)
    except InputError as error:
        raise InputError(f"{experiment.path}: {error} (the runs are stored, and will not be repeated)") from None
    warnings = [f"Warning: {warning}" for warning in measurements.warnings()]
    comparison, found = compare(layout, measurements), findings(layout, measurements)
    table = CaptionedTable(
        name="table",
        title=str(experiment.sections.get("title", experiment.name)),
        frame=comparison.frame,
        caption=caption(experiment, layout, reproduction.plan, measurements, reproduction.changes),
        verdict="\n".join([*warnings, *map(str, found), comparison.verdict.sizes(), str(comparison.verdict)]),
        columns=comparison.columns,
        summary_rows=comparison.summary_rows,
        label=f"tab:{experiment.name}",
    )
    return Rebuilt(reproduction, measurements, table, comparison.verdict, found)


def experiment_of(name: str, overrides: list[str]) -> Experiment:
    return load_experiment(name, _given(overrides, "scale"))


def _given(overrides: list[str], key: str) -> str | None:
    return {name.lstrip("+"): value for name, _, value in (word.partition("=") for word in overrides)}.get(key)


def _prepare(name: str, overrides: list[str]) -> Reproduction:
    experiment = experiment_of(name, overrides)
    layout = read_layout(experiment)
    plan = plan_sweep([f"experiment={name}", *overrides])
    assert plan.output is not None
    settings_from(plan.config.get("report"))  # so that a slip in it is found before the runs
    return Reproduction(experiment, layout, plan, plan.output, list(filter(_CHANGES_A_RUN.match, overrides)))


def _moved(reproduction: Reproduction, runs_folder: Path, table_folder: Path) -> Reproduction:
    return replace(reproduction, plan=replace(reproduction.plan, output=runs_folder), output=table_folder)


def _joint_plan(group: list[Reproduction], runs: list[RunSpec]) -> Plan:
    """One sweep, in which a run that several tables need stands once."""
    plans = {it.experiment.name: it.plan for it in group}
    first = group[0].plan
    return replace(
        first,
        runs=list({run_id(spec): spec for spec in runs}.values()),
        grids={},
        rerun=tuple(dict.fromkeys(name for plan in plans.values() for name in plan.rerun)),
        config=first.config if len(plans) == 1 else {name: plan.config for name, plan in plans.items()},
    )


def _without_controls(plan: Plan, layout: Layout) -> list[RunSpec]:
    """The runs that can start at once. On each instance the grids take turns, so that all meet the same machine."""
    turns: dict[str, dict[str, list[RunSpec]]] = {}
    for grid, positions in plan.grids.items():
        if grid not in layout.equal_time:
            for spec in (plan.runs[position] for position in positions):
                turns.setdefault(spec.instance.name, {}).setdefault(grid, []).append(spec)
    return [spec for by_grid in turns.values() for turn in zip_longest(*by_grid.values()) for spec in turn if spec]


def _timed_controls(plan: Plan, layout: Layout) -> dict[int, RunSpec]:
    """By position in the plan, each control whose method's run is stored, with that run's CPU time as its limit.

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
