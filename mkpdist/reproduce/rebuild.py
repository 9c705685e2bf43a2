"""From the name of a table, or of a paper, to its sweep and the finished table."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from mkpdist.config.compose import plan_sweep
from mkpdist.config.experiment import Experiment, bundled_experiments, load_experiment
from mkpdist.config.plan import Plan
from mkpdist.errors import InputError, unknown
from mkpdist.report.analysis import read_report
from mkpdist.report.table import Table
from mkpdist.report.writing import write_document
from mkpdist.reproduce.caption import caption
from mkpdist.reproduce.comparison import compare
from mkpdist.reproduce.layout import Layout, read_layout
from mkpdist.reproduce.measure import Measurements
from mkpdist.reproduce.verdict import Verdict

_CHANGES_A_RUN = re.compile(r"\+*(instances|algorithm|seed|time_limit|workers)\b")


@dataclass(frozen=True)
class Reproduction:
    """One table, checked and ready to run."""

    experiment: Experiment
    layout: Layout
    plan: Plan
    output: Path
    changes: list[str]  # the overrides that make its runs differ from the file's


def prepare(name: str, overrides: list[str]) -> list[Reproduction]:
    """One table, or all of a paper's. These get a folder each, inside `output` if that is given."""
    if any(word.lstrip("+").startswith("experiment=") for word in overrides):
        raise InputError("reproduce takes the table's name as its first argument, not as experiment=")
    tables = [table for table in bundled_experiments() if re.fullmatch(r"\w+/table\d+", table)]
    papers = {table.partition("/")[0] for table in tables}
    if name.rstrip("/") in papers:
        members = [table for table in tables if table.startswith(name.rstrip("/") + "/")]
        return [_prepare(table, overrides, nested=True) for table in members]
    if re.fullmatch(r"[a-z]+\d*", name) and name not in bundled_experiments() and not any(Path().glob(f"{name}.y*ml")):
        raise unknown("paper", name, papers)
    return [_prepare(name, overrides, nested=False)]


def tabulate(reproduction: Reproduction) -> tuple[Table, Verdict]:
    """Build the table from what is stored, and write it into the folder with the sweep's report."""
    experiment, layout, plan = reproduction.experiment, reproduction.layout, reproduction.plan
    measurements = Measurements(plan)
    comparison = compare(layout, measurements, list(plan.missing))
    table = Table(
        name="table",
        title=str(experiment.sections.get("title", experiment.name)),
        frame=comparison.frame,
        caption=caption(experiment, layout, plan, measurements, reproduction.changes),
        verdict=str(comparison.verdict),
        columns=comparison.columns,
        summary_rows=comparison.summary_rows,
    )
    write_document(read_report(reproduction.output), reproduction.output, lead=[table])
    return table, comparison.verdict


def _prepare(name: str, overrides: list[str], *, nested: bool) -> Reproduction:
    given = {key.lstrip("+"): value for key, _, value in (word.partition("=") for word in overrides)}
    experiment = load_experiment(name, given.get("scale"))
    layout = read_layout(experiment)
    plan = plan_sweep([f"experiment={name}", *overrides])
    assert plan.output is not None
    output = plan.output / experiment.path.stem if nested and "output" in given else plan.output
    changes = [word for word in overrides if _CHANGES_A_RUN.match(word)]
    return Reproduction(experiment, layout, replace(plan, output=output), output, changes)
