"""Keeping an outcome in a few small files that suit version control, as in the project's results/."""

import shlex
from pathlib import Path

from mkpdist.config.plan import Plan
from mkpdist.errors import InputError
from mkpdist.report.analysis import read_report
from mkpdist.report.markdown import escape, markdown_table
from mkpdist.report.presentation import all_tables
from mkpdist.report.spreadsheet import csv_text
from mkpdist.report.writing import write_file
from mkpdist.reproduce.pages import standings, write_solutions
from mkpdist.reproduce.rebuild import Rebuilt
from mkpdist.store.identity import run_id
from mkpdist.store.tables import read_table

INDEX_HEAD = "| table | scale | command | machine | verdict | the paper's conclusions |\n|---|---|---|---|---|---|\n"

_STUDY_COLUMNS = ["instance", "algorithm", "time_limit", "status", "value", "upper_bound", "best_known"]
_STUDY_TIMES = {"seconds": 4, "seconds_to_best": 4}  # with the decimals that are kept


def record_table(rebuilt: Rebuilt, results: Path, machine: str) -> Path:
    """Write the table and its solutions, and its row of the index, where `machine` follows the CPU's name."""
    folder = results / rebuilt.reproduction.experiment.name
    write_file(folder / "table.csv", csv_text(rebuilt.table.frame))
    write_file(folder / "table.md", markdown_table(rebuilt.table))
    write_solutions(rebuilt, folder)
    put_in_index(results / "README.md", _index_row(rebuilt, machine))
    return folder


def record_study(name: str, plan: Plan, results: Path) -> Path:
    """Write the runs of a study that is no paper's table, and the summary of its report."""
    assert plan.output is not None
    runs = read_table(plan.output, "runs", run_ids=[run_id(spec) for spec in plan.runs])
    runs = runs.sort_values(["m", "n", "instance", "time_limit", "algorithm"]).round(_STUDY_TIMES)
    # A value above the best known is worth little without its solution.
    runs["items"] = runs["items"].map(lambda items: " ".join(map(str, items))).where(runs.value > runs.best_known)
    write_file(results / name / "runs.csv", csv_text(runs[[*_STUDY_COLUMNS, *_STUDY_TIMES, "items"]]))
    write_file(results / name / "summary.md", markdown_table(all_tables(read_report(plan.output))["summary"]))
    return results / name


def put_in_index(index: Path, row: str) -> None:
    """Add or replace a row under INDEX_HEAD, and leave the rest of the page as it is."""
    page = index.read_text("utf-8") if index.exists() else f"# Results\n\n{INDEX_HEAD}"
    before, found, after = page.partition(INDEX_HEAD)
    if not found:
        raise InputError(f"{index} lacks the head of the list of tables; add these two lines to it:\n{INDEX_HEAD}")
    lines = after.splitlines(keepends=True)
    end = next((number for number, line in enumerate(lines) if not line.startswith("|")), len(lines))
    by_table = {line.partition("]")[0]: line for line in [*lines[:end], row]}
    write_file(index, "".join([before, INDEX_HEAD, *sorted(by_table.values()), *lines[end:]]))


def _index_row(rebuilt: Rebuilt, machine: str) -> str:
    experiment, changes = rebuilt.reproduction.experiment, rebuilt.reproduction.changes
    scale = [f"scale={experiment.scale}"] if experiment.scale else []
    command = shlex.join(["mkpdist", "reproduce", experiment.name, *scale, *changes]).replace("|", r"\|")
    cpus = rebuilt.measurements.cpu_models
    remark = machine or ("busy with other work" if rebuilt.measurements.machine_was_busy else "")
    cells = [
        f"[{escape(experiment.name)}]({experiment.name}/table.md)",
        escape(", ".join(filter(None, [experiment.scale, "changed" if changes else ""]))),
        f"`{command}`",
        escape(", ".join(filter(None, [*cpus, remark])) if cpus else "nothing ran"),
        escape(str(rebuilt.verdict).removeprefix("Verdict: ")),
        standings(rebuilt.findings),
    ]
    return f"| {' | '.join(cells)} |\n"
