"""Keeping an outcome in a few small files that suit version control, as in the project's results/."""

import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mkpdist.config.plan import Plan
from mkpdist.errors import InputError
from mkpdist.report.analysis import analyse
from mkpdist.report.markup import csv_text, escape, markdown_table
from mkpdist.report.presentation import all_tables
from mkpdist.report.settings import settings_from
from mkpdist.report.writing import write_file
from mkpdist.reproduce.measure import commits_of, made_by, stored_runs
from mkpdist.reproduce.pages import OF_A_RUN, selection_cells, standings, write_solutions
from mkpdist.reproduce.rebuild import Rebuilt

INDEX_HEAD = "| table | scale | command | machine | verdict | the paper's conclusions |\n|---|---|---|---|---|---|\n"

_STUDY_COLUMNS = ["instance", "algorithm", "time_limit", "status", "value", "upper_bound", "best_known"]
_STUDY_TIMES = {"seconds": 4, "seconds_to_best": 4, "cpu_seconds": 4}  # with the decimals that are kept


def record_table(rebuilt: Rebuilt, results: Path, machine: str) -> Path:
    """Write the table and its solutions, and its row of the index, where `machine` follows the CPU's name."""
    folder = results / rebuilt.reproduction.experiment.name
    write_file(folder / "table.csv", csv_text(rebuilt.table.frame))
    write_file(folder / "table.md", markdown_table(rebuilt.table))
    write_solutions(rebuilt, folder)
    put_in_index(results / "README.md", _index_row(rebuilt, machine))
    return folder


def record_study(name: str, plan: Plan, results: Path, commit: str) -> Path:
    """Write the runs of a study that is no paper's table, with their solutions, and the summary of its report."""
    assert plan.output is not None
    stored = [run for run in stored_runs(plan) if run]
    runs = pd.DataFrame([run | selection_cells(run) for run in stored])
    runs = runs.sort_values(["m", "n", "instance", "time_limit", "algorithm", "seed"]).round(_STUDY_TIMES)
    columns = dict.fromkeys(
        [*_STUDY_COLUMNS, "seconds", "seconds_to_best", "items", "quantities", "lower_bound", *OF_A_RUN]
    )
    write_file(results / name / "runs.csv", csv_text(runs[list(columns)]))
    # The folder may hold runs of other commands too.
    settings = settings_from(plan.config.get("report"))
    report = analyse([plan.output], settings, run_ids=list(runs["run_id"]))
    summary = all_tables(report)["summary"]
    notes = [summary.caption, made_by(commits_of(stored, commit)), *(f"Warning: {it}" for it in report.warnings)]
    write_file(results / name / "summary.md", markdown_table(replace(summary, caption="\n".join(notes))))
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
        " at ".join(filter(None, [f"`{command}`", escape(", ".join(rebuilt.measurements.commits))])),
        escape(", ".join(filter(None, [*cpus, remark])) if cpus else "nothing ran"),
        escape(str(rebuilt.verdict).removeprefix("Verdict: ")),
        escape(standings(rebuilt.findings)),
    ]
    return f"| {' | '.join(cells)} |\n"
