"""Sheets that were once misread give their optimum, by themselves or by following what the message advises."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mkpdist import InputError, Instance, load_instance, solve
from mkpdist.cli.app import app
from tests.formats.sheet.saving import advice_in, as_columns, as_csv, as_xlsx, rows_of

CASES = Path(__file__).parents[2] / "cases"
with (CASES / "expected.csv").open() as table:
    OPTIMA = {row["file"]: row["optima"] for row in csv.DictReader(table)}
ADVISED = {
    "stray-word.csv": ("Budget .lower estimate.", "capacities="),
    "value-is-ratio.csv": ("'Value' is a ratio", "profit_column="),
    "blank-profits.csv": ("Cal Lamp.*Flo Kettle.*Jan Rope.*Ken Axe", "skip="),
    "points-heading.csv": ("found 'AvgPointsPerGame'", "profit_column="),
    "total-budget.csv": ("cell B9 .Total budget. looks like a limit", "skip="),
}


def optimum(instance):
    return solve(instance, workers=1).value


def value_of_command(message, **edits):
    command = re.search("mkpdist (solve .*)", message)[1]
    for word, replacement in edits.items():
        command = command.replace(word, replacement)
    return json.loads(CliRunner().invoke(app, [*shlex.split(command), "--json", "workers=1"]).stdout)["value"]


@pytest.mark.parametrize(
    "name", ["not-greater", "not-less", "strict-sign", "capacity-repeated", "ratio-and-capacity", "names-column"]
)
def test_it_gives_its_optimum(name):
    assert optimum(load_instance(CASES / f"{name}.csv")) == float(OPTIMA[f"{name}.csv"])


@pytest.mark.parametrize("file", ADVISED)
def test_the_message_names_the_cause_and_its_key_gives_the_optimum(file):
    cause, key = ADVISED[file]
    with pytest.raises(InputError, match=cause) as refusal:
        load_instance(CASES / file)
    assert optimum(load_instance(CASES / file, **advice_in(str(refusal.value), key))) == float(OPTIMA[file])


def test_a_sum_of_rates_gets_a_note_with_the_command_that_sums_amounts(caplog):
    load_instance(CASES / "return-is-rate.csv")
    assert "'Return' holds ratios or percentages" in caplog.text
    assert value_of_command(caplog.messages[-1]) == float(OPTIMA["return-is-rate.csv"])


def test_a_ratio_is_noted_even_when_its_amount_is_left_out(caplog):
    load_instance(CASES / "value-is-ratio.csv", resource_columns=["Salary"])
    assert "to sum amounts, give profit_column=Projected_points" in caplog.text


@pytest.mark.parametrize("heading", ["Avg points/game", "Merit"])
def test_a_plain_table_gets_a_command_to_edit(load, heading):
    with pytest.raises(InputError) as refusal:
        load(f"Player,Wage bill,{heading}\nAda,5,7\nBen,4,3\nCy,3,6\nDot,6,9.5\n")
    assert value_of_command(str(refusal.value), LIMIT="9") == 15.5


def test_names_come_from_a_column_whose_cells_differ(load):
    assert load_instance(CASES / "names-column.csv").item_names[:2] == ("Ada Moss", "Ben Kerr")
    instance = load("Team,Player,NPV,Cost,Notes\nN,Al,5,4,x\nS,Bo,6,3,y\nN,Cy,7,9,z\nE,Di,1,1,w\nLimit,,,7")
    assert instance.item_names == ("Al", "Bo", "Cy", "Di")


@pytest.mark.parametrize("flaw", ["{},,7", "{},n/a,7", "{},#N/A,7", "{},5,tbd", "{},tbd,tbd"])
def test_one_key_mends_all_rows_that_share_a_flaw(load, flaw):
    rows = [flaw.format(f"bad{k}") if k % 7 in (1, 2, 3, 5) else f"good{k},{k + 1},7" for k in range(141)]
    for save in (as_csv, as_xlsx, as_columns):
        content = save(rows_of(" / ".join(["item,profit,cost", *rows, "limit,,50"])))
        with pytest.raises(InputError, match=r"bad1.*bad2.* and 75 more") as refusal:
            load(content)
        names = load(content, **advice_in(str(refusal.value), "skip=")).item_names
        assert names == tuple(row.partition(",")[0] for row in rows if row.startswith("good"))


PLAN = "Project,NPV,Cost,Staff / Kiln,90,50,11 / Dock,70,35,30 / Fleet,55,30,15 / Lab,40,20,25 / Roof,25,10,5 / Capacity,,85,55"  # noqa: E501


@pytest.mark.parametrize(
    ("old", "new", "noted"),
    [
        ("Fleet", "Average Joe", "skip=4"),
        ("Kiln", "Median strip", "skip=2"),
        ("Lab", "Mean", "skip=5"),
        ("Roof", "Best value", "skip=6"),
        ("Staff", "Floor space", "for a capacity"),
        ("Staff", "Target audience", "for a capacity"),
        ("Staff", "Hours (required)", "for a capacity"),
        ("Capacity", "Available (remaining)", "for the capacities"),
        ("Project", "Goal: minimise waste / Project", "sense=min"),
        ("Project", "Budget,120 / _ / Project", "no limit of any resource"),
        (",85,55", ",85,55 / Checked,,5 May,6 May", "left out row 8"),
        ("Roof,25,10,5 / Capacity,,85,55", "Capacity,,85,55 / _ / Roof,25,10,5", "skip=8"),
    ],
)
def test_what_the_first_release_read_rightly_is_read_with_a_note(load, caplog, old, new, noted):
    meant = Instance([90, 70, 55, 40, 25], [[50, 35, 30, 20, 10], [11, 30, 15, 25, 5]], [85, 55])
    assert load(as_csv(rows_of(PLAN.replace(old, new)))).digest == meant.digest
    assert noted in caplog.text


@pytest.mark.parametrize(
    ("quantity", "copies"), [("Stock", [2, 0, None]), (3, [3, 3, 3]), ("2", [2, 2, 2])], ids=["column", "int", "text"]
)
def test_quantities_on_an_ordinary_sheet(load, tmp_path, quantity, copies):
    text = "item,profit,cost,Stock\na,5,4,2\nb,9,1,0\nc,3,3,unlimited\nlimit,,11,none"
    instance = load(text, quantity=quantity)
    assert instance.digest == Instance([5, 9, 3], [4, 1, 3], 11, quantity=copies).digest
    CliRunner().invoke(
        app, ["data", "convert", str(tmp_path / "input"), str(tmp_path / "a.csv"), f"quantity={quantity}"]
    )
    assert load_instance(tmp_path / "a.csv").digest == instance.digest


def test_keep_all_keeps_a_row_that_sums_up_the_others(load):
    assert load("item,profit,cost\na,5,4\nb,9,1\nTotal,14,5\nlimit,,6", keep="all").item_names == ("a", "b", "Total")


def test_a_quantity_must_be_whole(load):
    with pytest.raises(InputError, match=r"cell D3 \(b, Stock\): expected a whole number"):
        load("item,profit,cost,Stock\na,5,4,2\nb,9,1,1.5\nlimit,,11", quantity="Stock")
