"""From the name of a table, of a paper or of all, to the sweeps and the finished tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from mkpdist.config.compose import DEFAULT_OUTPUT, plan_sweep
from mkpdist.config.experiment import Experiment, load_experiment
from mkpdist.config.plan import Plan
from mkpdist.errors import InputError
from mkpdist.report.table import Table
from mkpdist.reproduce.caption import caption
from mkpdist.reproduce.comparison import compare
from mkpdist.reproduce.conclusions import Finding, findings
from mkpdist.reproduce.controls import at_equal_time, timed_controls, without_controls
from mkpdist.reproduce.layout import Layout, read_layout
from mkpdist.reproduce.measure import Measurements
from mkpdist.reproduce.tables import ALL, members
from mkpdist.reproduce.verdict import Verdict
from mkpdist.run.spec import RunSpec
from mkpdist.store.identity import run_id

_CHANGES_A_RUN = re.compile(r"[+~]*(instances|algorithm|seed|time_limit|workers|grids)\b")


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
    table: Table
    verdict: Verdict
    findings: list[Finding]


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
    yield _joint_plan(group, [spec for it in group for spec in without_controls(it.plan, it.layout)])
    if controls := [spec for it in group for spec in timed_controls(it.plan, it.layout).values()]:
        yield _joint_plan(group, controls)


def tabulate(reproduction: Reproduction) -> Rebuilt:
    """Build the table from what is stored."""
    experiment, layout = reproduction.experiment, reproduction.layout
    measurements = Measurements(at_equal_time(reproduction.plan, layout))
    comparison, found = compare(layout, measurements), findings(layout, measurements)
    table = Table(
        name="table",
        title=str(experiment.sections.get("title", experiment.name)),
        frame=comparison.frame,
        caption=caption(experiment, layout, reproduction.plan, measurements, reproduction.changes),
        verdict="\n".join([*map(str, found), comparison.verdict.sizes(), str(comparison.verdict)]),
        columns=comparison.columns,
        summary_rows=comparison.summary_rows,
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
