"""The files that `reproduce` writes: each table with its solutions, and one page for them all."""

import re
from collections import Counter
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import get_args

import pandas as pd

from mkpdist.report.document import CaptionedTable, Document
from mkpdist.report.fairness import StoredRun
from mkpdist.report.markup import csv_text, html_page
from mkpdist.report.writing import read_report, write_document, write_file, write_table
from mkpdist.reproduce.rebuild import Rebuilt
from mkpdist.reproduce.verdict import Finding, Mark, Standing

OF_A_RUN = ["algorithm", "seed", "params", "workers", "time_limit", "cpu_seconds", "code_digest", "commit"]


def write_files(rebuilt: Rebuilt) -> list[str]:
    """Returns their names. A table that has its result folder to itself heads that folder's report."""
    folder = rebuilt.reproduction.output
    write_solutions(rebuilt, folder)
    names = ["table.csv", "table.md", "table.tex", "solutions.csv"]
    if folder != rebuilt.reproduction.plan.output:
        write_table(rebuilt.table, folder)
        return names
    write_document(read_report(folder), folder, lead=[rebuilt.table])
    return [*names, "report.html"]


def write_solutions(rebuilt: Rebuilt, folder: Path) -> None:
    """A row for each run, with all that it takes to repeat it. Bit j of the number `x` is item j."""
    measurements = rebuilt.measurements
    grids, places = measurements.grids_of_runs(), {name: place for place, name in enumerate(measurements.entries)}
    runs = sorted((record["as_stored"] for record in measurements.records), key=lambda run: places[run["instance"]])
    solved = (run for run in runs if run["value"] is not None)
    rows = [run | {"grids": " ".join(grids[run["run_id"]])} | selection_cells(run) for run in solved]
    frame = pd.DataFrame(rows, columns=["instance", "grids", "value", "x", "quantities", *OF_A_RUN]).round(
        {"cpu_seconds": 4}
    )
    write_file(folder / "solutions.csv", csv_text(frame))


def selection_cells(run: StoredRun) -> dict[str, str]:
    """The chosen items as a list and as bits, and for a model with whole quantities those, in the same order."""
    chosen = sorted(zip_longest(run["items"], run["quantities"] or ()))
    return {
        "items": " ".join(str(item) for item, _ in chosen),
        "x": hex(sum(1 << item for item, _ in chosen)),
        "quantities": " ".join(str(quantity) for _, quantity in chosen if quantity is not None),
    }


def write_index(tables: list[Rebuilt], folder: Path) -> Path:
    """One page: the overview, then every table."""
    shown = [replace(it.table, name=it.reproduction.experiment.name.replace("/", "-")) for it in tables]
    scale = tables[0].reproduction.experiment.scale
    introduction = f"Our figures beside the published ones, at scale={scale}. Each table's files are in PAPER/TABLE."
    document = Document("The papers' tables", introduction, [], [overview(tables), *shown], [])
    write_file(folder / "index.html", html_page(document))
    return folder / "index.html"


def overview(tables: list[Rebuilt]) -> CaptionedTable:
    marks = get_args(Mark)
    lines = []
    for it in tables:
        rows = f"{it.verdict.ran - it.verdict.failed} of {len(it.reproduction.layout.rows)}"
        whole = [rows, standings(it.findings), len(it.verdict.errors)]
        for number, (column, tally) in enumerate(it.verdict.marks.items() or [("", Counter())]):
            counts = [tally[mark] for mark in marks]
            lines.append([it.reproduction.experiment.name, column, *counts, *(whole if number == 0 else [])])
    frame = pd.DataFrame(lines, columns=["table", "column", *marks, "rows run", "the paper's conclusions", "errors"])
    return CaptionedTable("overview", "Overview", frame)


def standings(findings: list[Finding]) -> str:
    """Such as "held; not held (with the printed radius)". They are not added up, as they may be of two methods."""
    words: dict[Standing, str] = {"holds": "held", "does not hold": "not held", "is undecided": "undecided"}
    outcomes = []
    for finding in findings:
        aside = re.search(r" \([^()]*\)(?=\.$)", finding.conclusion.claim.strip())
        outcomes.append(words[finding.standing] + (aside[0] if aside else ""))
    return "; ".join(outcomes)
