"""Small files of the kinds that are easily misread, with their optima by brute force."""

import csv
from pathlib import Path

import highspy
import pytest
from scipy import sparse

from mkpdist import InputError, Instance, load_instance, read_instances, solve

CASES = Path(__file__).parents[1] / "cases"
with (CASES / "expected.csv").open() as table:
    ROWS = list(csv.DictReader(table))
# The sheets after the first fifteen files need keys, and are tested with the sheet reader.
OPTIMA = {row["file"]: row["optima"] for k, row in enumerate(ROWS) if k < 15 or not row["file"].endswith(".csv")}
OPTIONS = {"two-sheets.xlsx": {"sheet": "Current"}, "no-sense.mps": {"sense": "max"}}
TESTED_APART = ("lp-solve.lp", "rounded-average.lp", "many-conflicts.lp.gz", "dollar-profits.lp")


@pytest.mark.parametrize("file", [file for file in OPTIMA if file not in TESTED_APART])
def test_it_gives_its_optimum(file):
    results = [solve(instance, workers=1) for instance in read_instances(CASES / file, **OPTIONS.get(file, {}))]
    assert [(it.status, it.value) for it in results] == [("optimal", int(value)) for value in OPTIMA[file].split()]


def test_a_model_of_many_sparse_rows_is_read_as_highs_reads_it():
    instance, highs = load_instance(CASES / "many-conflicts.lp.gz"), highspy.Highs()
    highs.silent()
    highs.readModel(str(CASES / "many-conflicts.lp.gz"))
    lp = highs.getLp()
    weights = sparse.csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_))
    assert (instance.m > 10_000, instance.matrix.is_dense) == (True, False)
    assert instance.digest == Instance(lp.col_cost_, weights, lp.row_upper_).digest


def test_another_dialect_is_named():
    with pytest.raises(InputError, match="lp_solve's own LP dialect"):
        load_instance(CASES / "lp-solve.lp")


def test_a_better_selection_that_misses_by_the_last_digits_is_noted(load, caplog):
    text = (CASES / "rounded-average.lp").read_text()
    assert solve(load(text.replace(">= 7", ">= 7.1")), workers=1).value == 148
    assert not caplog.messages
    assert solve(load(text), workers=1).value == 148
    assert (
        f'worth {OPTIMA["rounded-average.lp"]} misses "mean_rating at least 7" only by the last digits' in caplog.text
    )
