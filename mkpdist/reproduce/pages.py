"""The files that `reproduce` writes: each table with its solutions, and one page for them all."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pandas as pd

from mkpdist.report.analysis import read_report
from mkpdist.report.document import Document
from mkpdist.report.page import html_page
from mkpdist.report.spreadsheet import csv_text
from mkpdist.report.table import Table
from mkpdist.report.writing import write_document, write_file, write_table
from mkpdist.reproduce.conclusions import Finding, Standing
from mkpdist.reproduce.rebuild import Rebuilt
from mkpdist.reproduce.solutions import solutions
from mkpdist.reproduce.verdict import Mark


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
    write_file(folder / "solutions.csv", csv_text(solutions(rebuilt.measurements)))


def write_index(tables: list[Rebuilt], folder: Path) -> Path:
    """One page: the overview, then every table."""
    shown = [replace(it.table, name=it.reproduction.experiment.name.replace("/", "-")) for it in tables]
    scale = tables[0].reproduction.experiment.scale
    introduction = f"Our figures beside the published ones, at scale={scale}. Each table's files are in PAPER/TABLE."
    document = Document("The papers' tables", introduction, [], [overview(tables), *shown], [])
    write_file(folder / "index.html", html_page(document))
    return folder / "index.html"


def overview(tables: list[Rebuilt]) -> Table:
    marks = get_args(Mark)
    lines = []
    for it in tables:
        total = it.verdict.total
        rows = f"{it.verdict.ran - it.verdict.failed} of {len(it.reproduction.layout.rows)}"
        counts = [total[mark] for mark in marks]
        lines.append([it.reproduction.experiment.name, rows, *counts, standings(it.findings), len(it.verdict.errors)])
    frame = pd.DataFrame(lines, columns=["table", "rows run", *marks, "the paper's conclusions", "errors"])
    return Table("overview", "Overview", frame)


def standings(findings: list[Finding]) -> str:
    """Such as "2 held, 1 undecided"."""
    counts = Counter(finding.standing for finding in findings)
    words: dict[Standing, str] = {"holds": "held", "does not hold": "not held", "is undecided": "undecided"}
    return ", ".join(f"{counts[standing]} {word}" for standing, word in words.items() if counts[standing])
