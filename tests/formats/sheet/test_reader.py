import io

import pandas as pd
import pytest

from mkpdist import InputError, Instance, load_instance
from tests.formats.sheet.saving import workbook

PLAN = "item,profit,budget,staff\nCafé,120.5,4000,3\nDepot,80,2500,4\nSchool,95,3000,2\ncapacity,,7000,6\n"
ITEMS = PLAN.partition("capacity")[0]
EXPECTED = Instance([120.5, 80, 95], [[4000, 2500, 3000], [3, 4, 2]], [7000, 6]).digest, ("Café", "Depot", "School")
GERMAN = PLAN.replace(",", ";").replace(".", ",")


def grouped(text, separator, quote=""):
    for number in ("4000", "2500", "3000", "7000"):
        text = text.replace(number, quote + number[0] + separator + number[1:] + quote)
    return text


ROWS = [["item", "profit", "budget", "staff"], ["Café", 120.5, 4000, 3], ["Depot", "80", 2500, 4]]
ROWS += [["School", 95, 3000, 2], ["capacity", None, 7000, 6]]
SAME = {
    "csv": PLAN,
    "tsv in utf-16": PLAN.replace(",", "\t").encode("utf-16"),
    "legacy code page": GERMAN.encode("cp1252"),
    "declared separator": "sep=;\n" + GERMAN,
    "points for thousands": grouped(GERMAN, "."),
    "spaces for thousands": grouped(GERMAN, "\u202f"),
    "commas for thousands": grouped(PLAN, ",", '"'),
    "currency": PLAN.replace("120.5", "$120.50"),
    "case and spaces": PLAN.replace("profit", "VALUE (EUR)").replace("capacity", "Capacity:").replace(",", " , "),
    "title and empty rows": "Plan 2027, value, by site\n,,,\n" + PLAN.replace("\n", ",,\n\n"),
    "empty first column": "".join(f",{line}\n" for line in PLAN.splitlines()),
    "row numbers": "".join(f"{k - 1 if k else ''},{line}\n" for k, line in enumerate(PLAN.splitlines())),
    "capacities first": ITEMS.replace("staff\n", "staff\ncapacity,-,7000,6\n"),
    "notes, units and footnote": PLAN.replace("staff\n", "staff,notes\n,EUR,EUR,FTE\n").replace(",3\n", ",3,soon\n")
    + "Draft",
    "totals": ITEMS + "Total,295.5,9500,9\ncapacity,,7000,6\n",
    "xlsx": workbook(About=[["Read me"]], Plan=[["Title"], [], *ROWS]),
}


@pytest.mark.parametrize("variant", SAME)
def test_it_reads_the_same(load, variant):
    instance = load(SAME[variant])
    assert (instance.digest, instance.item_names, instance.resource_names) == (*EXPECTED, ("budget", "staff"))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (ITEMS, {"capacities": [7000, 6]}),
        (ITEMS, {"capacities": {"Staff": 6, "budget": 7000}}),
        (PLAN.replace("7000", "1"), {"capacities": {"budget": 7000}}),
        (PLAN.replace("item,profit", "Projekt,Nutzen"), {"item_column": "projekt", "profit_column": "nutzen"}),
        (ITEMS.replace("\n", ",2027\n"), {"resource_columns": ["budget", "staff"], "capacities": [7000, 6]}),
        (PLAN.encode("cp850"), {"encoding": "cp850"}),
        (workbook(Old=ROWS[:2], New=ROWS), {"sheet": "new"}),
    ],
    ids=range(7),
)
def test_options_say_what_the_sheet_does_not(load, content, options):
    instance = load(content, **options)
    assert (instance.digest, instance.item_names) == EXPECTED


def test_an_ambiguous_number_is_named_until_the_mark_is_given(load):
    text = "item;profit;budget\nBridge;1.200;4\ncapacity;;5\n"
    with pytest.raises(InputError, match=r"cell B2 \(Bridge, profit\): '1.200' is ambiguous"):
        load(text)
    assert [load(text, decimal=mark).profits[0] for mark in ("point", "comma")] == [1.2, 1200]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAN.replace("2500,", ""), r"cell D3 \(Depot, staff\).*the line ends"),
        ('item,profit,cash,note\nlimit,,5\na,1,2,"big\nb,3,4,', "row 3: a quote is opened"),
        (PLAN.replace("2500", "n/a"), "cell C3.*'n/a'"),
        (PLAN.replace("2500", "2,500"), "cell E3.*needs quotes"),
        (PLAN.replace("7000", ""), "cell C5.*expected a capacity"),
        (PLAN.replace("capacity,", "capacity,9"), "cell B5.*no profit"),
        (GERMAN.replace("95", "9.5"), "cell B4.*decimal comma, like '120,5' in cell B2"),
        (PLAN + "capacity,,1,1\n", "cell C5.* and cell C6.* both give"),
        (PLAN + "Total,1,1,1\n", r"row 6 \(Total\) may be a sum"),
        (ITEMS, "capacities={budget:LIMIT,staff:LIMIT}"),
        (PLAN.replace("profit", "merit"), "profit_column="),
        (PLAN.replace("staff", "Profit"), "cell B1.* and cell D1"),
        (workbook(A=ROWS, B=ROWS), "sheet="),
        (workbook(A=[*ROWS[:4], ["capacity", None, ("=C2+C4", None), 6]]), "cell C5.*formula"),
        (workbook(A=ROWS)[:900], "damaged"),
    ],
    ids=range(15),
)
def test_a_flaw_names_its_cell(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_a_dataframe_is_a_sheet():
    frame = pd.read_csv(io.StringIO(PLAN))
    for instance in (load_instance(frame), load_instance(frame[:3].set_index("item"), capacities=[7000, 6])):
        assert (instance.digest, instance.item_names) == EXPECTED
    assert load_instance(frame[:3].drop(columns="item"), capacities=[7000, 6]).digest == EXPECTED[0]
    frame.loc[1, "profit"] = None
    with pytest.raises(InputError, match=r"position 1 \(Depot, profit\)"):
        load_instance(frame)
