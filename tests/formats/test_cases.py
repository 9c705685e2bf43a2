"""Small files of the kinds that are easily misread, with their optima by brute force."""

import csv
from pathlib import Path

import pytest

from mkpdist import read_instances, solve

CASES = Path(__file__).parents[1] / "cases"
with (CASES / "expected.csv").open() as table:
    OPTIMA = {row["file"]: row["optima"] for row in list(csv.DictReader(table))[:15]}


@pytest.mark.parametrize("file", OPTIMA)
def test_it_gives_its_optimum(file):
    options = {"sheet": "Current"} if file == "two-sheets.xlsx" else {}
    results = [solve(instance, workers=1) for instance in read_instances(CASES / file, **options)]
    assert [(it.status, it.value) for it in results] == [("optimal", int(value)) for value in OPTIMA[file].split()]
