"""The kinds of sheet that are easily misread. Each is read as the problem meant, or refused with advice that works."""

# ruff: noqa: E501 (a case is easier to read on one line)

import pytest

from mkpdist import InputError, Instance
from tests.formats.sheet.saving import advice_in, as_columns, as_csv, as_german_csv, as_xlsx, rows_of

HEAD, LIMITS = "Project,NPV,Year 1,Year 2", "Available,,85,55"
KILN, DOCK, FLEET, LAB, ROOF = ITEMS = (
    "Kiln,90,50,10",
    "Dock,70,35,30",
    "Fleet,55,30,15",
    "Lab,40,20,25",
    "Roof,25,10,5",
)
NORTH, SOUTH = f"{KILN} / {DOCK}", f"{FLEET} / {LAB} / {ROOF}"
ALL = f"{NORTH} / {SOUTH}"
PROFITS, YEARS = [90, 70, 55, 40, 25], [[50, 35, 30, 20, 10], [10, 30, 15, 25, 5]]
PLAN = Instance(PROFITS, YEARS, [85, 55])
ONE = Instance(PROFITS, YEARS[:1], [85])
COSTS = "Project,NPV,Cost / Kiln,90,50 / Dock,70,35 / Fleet,55,30 / Lab,40,20 / Roof,25,10"


def with_column(heading, cells, limit="", below="", label="Available"):
    rows = [f"{item},{cell}" for item, cell in zip(ITEMS, cells.split("|"), strict=True)]
    return " / ".join([f"{HEAD},{heading}", *rows, f"{label},,85,55,{limit}", *filter(None, [below])])


def with_resource(weights, capacity=None, minimum=None):
    return Instance(PROFITS, [*YEARS, weights], [85, 55, capacity], minimums=[None, None, minimum])


def beside(table, *blocks):
    rows = table.split(" / ")
    return " / ".join(f"{row},,{blocks[k]}" if k < len(blocks) and blocks[k] else row for k, row in enumerate(rows))


JOBS = "1|2|9|8|6"
AT_LEAST, AT_MOST = with_resource([1, 2, 9, 8, 6], minimum=20), with_resource([1, 2, 9, 8, 6], 20)
CRANE, HOURS = with_resource([0.6, 0.6, 0.1, 0.15, 0.07], 1), with_resource([60, 60, 10, 15, 7], 100)
THOUSANDS = with_resource([60_000, 60_000, 10_000, 15_000, 7_000], 100_000)
SITE = with_resource([1, 1, 0, 0, 0], 1)
LOSS = Instance([90, -12, 55, 40, 25], YEARS, [85, 55])

READ = {
    # Rows that are not items
    "subtotals": (f"{HEAD} / {NORTH} / Subtotal North,160,85,40 / {SOUTH} / Sub-total South,120,60,45 / {LIMITS}", PLAN),
    "totals of groups": (f"{HEAD} / {NORTH} / North total,160,85,40 / {SOUTH} / Total South,120,60,45 / Grand total,280,145,85 / {LIMITS}", PLAN),
    "sums named as groups": (f"{HEAD} / {NORTH} / North,160,85,40 / {SOUTH} / South,120,60,45 / {LIMITS}", PLAN),
    "sums above their groups": (f"{HEAD} / North,160,85,40 / {NORTH} / South,120,60,45 / {SOUTH} / {LIMITS}", PLAN),
    "a group of one": (f"{HEAD} / {KILN} / East,90,50,10 / {DOCK} / {FLEET} / West,125,65,45 / {LAB} / {ROOF} / South,65,30,30 / {LIMITS}", PLAN),
    "groups and their total": (f"{HEAD} / {NORTH} / North,160,85,40 / {SOUTH} / South,120,60,45 / Company,280,145,85 / {LIMITS}", PLAN),
    "sums without labels": (f"{HEAD} / {NORTH} / ,160,85,40 / {SOUTH} / ,120,60,45 / ,280,145,85 / {LIMITS}", PLAN),
    "a sum without label": (f"{HEAD} / {ALL} / ,280,145,85 / {LIMITS}", PLAN),
    "a sum that takes in the limits": (f"{HEAD} / {ALL} / {LIMITS} / Total,280,230,140", PLAN),
    "a column of sums": (with_column("Total", "150|135|100|85|40", "140"), PLAN),
    "a sum on top": (f"{HEAD} / Everything,280,145,85 / {ALL} / {LIMITS}", PLAN),
    "a sum below the limits": (f"{HEAD} / {ALL} / {LIMITS} / _ / All projects,280,145,85", PLAN),
    "a rounded sum": (f"{HEAD} / {ALL} / Yhteensä,281,145,85 / {LIMITS}", PLAN),
    "a sum without profit": (f"{HEAD} / {ALL} / Requested,,145,85 / {LIMITS}", PLAN),
    "a sum of profits only": (f"{HEAD} / {ALL} / ,280,, / {LIMITS}", PLAN),
    "sums by category": (f"{HEAD} / {ALL} / Total North,145,80,25 / Total South,135,65,60 / {LIMITS}", PLAN),
    "totals beside the names": ("ID,Text,NPV,Cost / 1,a,90,50 / 2,b,70,35 / 3,Total,160,85 / 4,c,55,30 / 5,d,40,20 / 6,e,25,10 / 7,Budget,,85", ONE),
    "German sums": (f"Projekt,Nutzen,Jahr 1,Jahr 2 / {NORTH} / Summe Nord,160,85,40 / {SOUTH} / Zwischensumme,120,60,45 / Verfügbar,,85,55", PLAN),
    "selected total": (f"{HEAD} / {ALL} / Selected total,145,80,25 / {LIMITS} / Remaining,,5,30", PLAN),
    "total of a selection": (f"{HEAD} / {ALL} / Total,145,80,25 / {LIMITS}", PLAN),
    "a selection without label": (f"{HEAD} / {ALL} / ,145,80,25 / {LIMITS}", PLAN),
    "nothing selected": (f"{HEAD} / {ALL} / Used,0,0,0 / {LIMITS}", PLAN),
    "the current plan": (f"{HEAD} / {ALL} / Current plan,145,80,25 / {LIMITS}", PLAN),
    "statistics": (f"{HEAD} / {ALL} / Average,56,29,17 / Max,90,50,30 / Min,25,10,5 / Median,55,30,15 / Count,5,5,5 / Std dev,25.35,15.17,10.37 / {LIMITS}", PLAN),
    "an average without label": (f"{HEAD} / {ALL} / _ / ,56,29,17 / {LIMITS}", PLAN),
    "shares used": (f"{HEAD} / {ALL} / {LIMITS} / % used,,94%,45%", PLAN),
    "sections": (f"{HEAD} / North / {NORTH} / _ / South / {SOUTH} / _ / {LIMITS} / Source: finance", PLAN),
    "headings repeated": (f"{HEAD} / {NORTH} / {HEAD} / {SOUTH} / {LIMITS}", PLAN),
    "items named like sums": (f"{HEAD} / {NORTH} / Total refit,55,30,15 / Used trucks,40,20,25 / Max,25,10,5 / {LIMITS}", PLAN),
    "an item below the limits": (f"{HEAD} / {NORTH} / {FLEET} / {LAB} / {LIMITS} / {ROOF}", PLAN),
    "items in a series": ("item,profit,a / P1,10,1 / P2,20,2 / P3,30,3 / limit,,4", Instance([10, 20, 30], [1, 2, 3], 4)),
    # Units
    "percent": (with_column("Crane", "60%|60 %|10%|15%|7%", "100%"), CRANE),
    "percent of 100": (with_column("Crane", "60%|60%|10%|15%|7%", "100"), CRANE),
    "percent of 1": (with_column("Crane", "60%|60%|10%|15%|7%", "1"), CRANE),
    "percent in the limit": (with_column("Crane (%)", "60|60|10|15|7", "100%"), HOURS),
    "hours": (with_column("Crane", "60 h|60h|10 hours|15 hrs|7 h", "100 h"), HOURS),
    "a bare limit": (with_column("Crane", "60 FTE|60 FTE|10 FTE|15 FTE|7 FTE", "100"), HOURS),
    "bare weights": (with_column("Crane", "60|60|10|15|7", "100 m²"), HOURS),
    "a unit left off": (with_column("Crane", "60 h|60|10 h|15 h|7 h", "100"), HOURS),
    "a clock in the limit": (with_column("Crane", "60|60|10|15|7", "100:00"), HOURS),
    "days": (with_column("Crane", "60 days|60 days|10 days|15 days|7 days", "100 day"), HOURS),
    "thousands": (with_column("Cash", '$60k|$60K|$10k|"$15,000"|$7k', "$0.1M"), THOUSANDS),
    "thousands of euros": (with_column("Cash", "60 k€|60 T€|10 k€|15 k€|7 k€", "0.1 Mio. €"), THOUSANDS),
    "thousands of 100": (with_column("Cash", "60k|60k|10k|15k|7k", "100"), THOUSANDS),
    "clock": (with_column("Crane", "6:00|6:00|1:00|1:30|0:45", "10:00"), with_resource([6, 6, 1, 1.5, 0.75], 10)),
    "thirds of hours": (with_column("Crane", "0:40|0:40|0:40|1h 20m|2:00:00", "2"), with_resource([40, 40, 40, 80, 120], 120)),
    "hours and minutes": (with_column("Crane", "1 h|1 h|10 min|15 min|7 min", "100 min"), HOURS),
    "grams": (with_column("Load", "60 g|60 g|10 g|15 g|7 g", "0.1 kg"), HOURS),
    "units without limit": (with_column("IRR", "12%|9%|14%|8%|7%"), PLAN),
    "dates": (with_column("Start", "2027-01-05|1.2.2027|5 May|#N/A|"), PLAN),
    "no limit": (with_column("Risk", "3|1|4|1|5", "none"), PLAN),
    # Minimums
    "signs": (with_column("Jobs", JOBS, "20", ",,<=,<=,>="), AT_LEAST),
    "typeset signs": (with_column("Jobs", JOBS, "20", "Type,,≤,≤,≥", "RHS"), AT_LEAST),
    "signs in words": (with_column("Jobs", JOBS, "20", "Direction,,max,max,min"), AT_LEAST),
    "signs in phrases": (with_column("Jobs", JOBS, "20", ",,no more than,less than or equal to,no fewer than"), AT_LEAST),
    "a lower bound": (with_column("Jobs (lower bound)", JOBS, "20"), AT_LEAST),
    "signs without label": (with_column("Jobs", JOBS, "20", ",,<=,<=,>=", ""), AT_LEAST),
    "a sign in the limit": (with_column("Jobs", JOBS, ">= 20"), AT_LEAST),
    "words in the limit": (with_column("Jobs", JOBS, "at least 20"), AT_LEAST),
    "words after the limit": (with_column("Jobs", JOBS, "20 or more"), AT_LEAST),
    "a plus after the limit": (with_column("Jobs", JOBS, "20+"), AT_LEAST),
    "at least": (with_column("Jobs (at least)", JOBS, "20"), AT_LEAST),
    "a heading with minimum": (with_column("Jobs [minimum]", JOBS, "20"), AT_LEAST),
    "a heading with a sign": (with_column("Jobs ≥", JOBS, "20"), AT_LEAST),
    "a heading with its limit": (with_column("Jobs (min. 20)", JOBS), AT_LEAST),
    "min jobs": (with_column("Min jobs", JOBS, "20", label="Limit"), AT_LEAST),
    "a row of minimums": (with_column("Jobs", JOBS, "", "Minimum,,,,20"), AT_LEAST),
    "a row of needs": (with_column("Jobs", JOBS, "", "Required,,,,20"), AT_LEAST),
    "a minimum below": (with_column("Jobs", JOBS, "", "_ / Minimum jobs,20"), AT_LEAST),
    "a range": (with_column("Jobs", JOBS, "23", "At least,,,,20"), with_resource([1, 2, 9, 8, 6], 23, 20)),
    "exactly": (with_column("Jobs", JOBS, "17", "Sense,,<=,<=,="), with_resource([1, 2, 9, 8, 6], 17, 17)),
    "minutes": (with_column("Machine time (min)", JOBS, "20"), AT_MOST),
    "a row of units": (with_column("Jobs", JOBS, "20").replace(KILN, f",EUR,EUR,EUR,min / {KILN}"), AT_MOST),
    "a count": (f"{HEAD} / {ALL} / {LIMITS} / _ / Max projects,2", Instance(PROFITS, YEARS, [85, 55], count=(None, 2))),
    "costs": (f"Site,Cost (minimise),Year 1,Year 2 / {ALL} / Minimum,,85,55", Instance(PROFITS, YEARS, None, minimums=[85, 55], sense="min")),
    # Set up for a spreadsheet's own solver
    "decisions": (with_column("Select", "1|1|0|0|0", "", "Used,160,85,40"), PLAN),
    "fractional decisions": (with_column("x", "1|0.5|0|0|0.25"), PLAN),
    "decisions known by their sum": (with_column("Mukana", "1|0|1|0|0", "", "Salkku,145,80,25"), PLAN),
    "decisions in words": (with_column("Do it?", "yes|yes|no|no|no", "", "Total,160,85,40"), PLAN),
    "limits above": (f"Capital plan 2027 / Total NPV,160 / _ / Spent,,85,40 / ,,<=,<= / Budget,,85,55 / _ / {HEAD} / {ALL}", PLAN),
    "limits before usage": (f"{HEAD} / {ALL} / {LIMITS} / ,,>=,>= / Used,,85,40", PLAN),
    "the objective below": (f"{HEAD} / {ALL} / Used,,85,40 / ,,<=,<= / {LIMITS} / _ / Objective,160", PLAN),
    "a check beside the items": ("No.,NPV,Cost / 1,90,50 / 2,70,35,,Spent,85 / 3,55,30 / 4,40,20,,Budget,85 / 5,25,10", ONE),
    "numbered items": ("Investment,Cost,NPV / 1,50,90 / 2,35,70,,Budget,85 / 3,30,55 / 4,20,40 / 5,10,25", ONE),
    "a textbook": ("Variable,Maximize,c1,c2 / x1,90,50,10 / x2,70,35,30 / x3,55,30,15 / x4,40,20,25 / x5,25,10,5 / ,,<=,<= / RHS,,85,55", PLAN),
    "max z": (f",max z,Year 1,Year 2 / {ALL} / RHS,,85,55", PLAN),
    "min z": (f",min z,Year 1,Year 2 / {ALL} / ,,>=,>= / RHS,,85,55", Instance(PROFITS, YEARS, None, minimums=[85, 55], sense="min")),
    "total cost": (with_column("Both years", "60|65|45|45|15"), PLAN),
    "a ratio": (with_column("Index", "1.8|2|1.83|2|2.5"), PLAN),
    "a ranking": (with_column("Rank", "1|2|3|4|5"), PLAN),
    "assumptions": (f"Discount rate,0.08 / Year,2027 / {HEAD} / {ALL} / {LIMITS} / _ / Inflation,0.02", PLAN),
    # Capacities elsewhere
    "budget": (f"{HEAD} / {ALL} / Total budget ($),-,85,55", PLAN),
    "budget with profit 0": (f"{HEAD} / {ALL} / Budget,0,85,55", PLAN),
    "an unknown label": (f"{HEAD} / {ALL} / Cash on hand,,85,55", PLAN),
    "no label": (f"{HEAD} / {ALL} / ,,85,55", PLAN),
    "years as second headings": (f"Project,NPV,Cost,Cost / ,,2026,2027 / {ALL} / {LIMITS}", PLAN),
    "a row for each": (f"{HEAD} / {ALL} / Budget year 1,,85, / Budget year 2,,,55", PLAN),
    "beside": (beside(COSTS, "", "", "Available funds:,85"), ONE),
    "beside the headings": (beside(COSTS, "Budget,85"), ONE),
    "under its label": (beside(COSTS, "Budget", "85"), ONE),
    "with usage": (beside(COSTS, "", "Budget,85", "Spent,80", "Total NPV,145"), ONE),
    "with a sign": (beside(COSTS, "", "Total cost,80,<=,85"), ONE),
    "in a column": (COSTS.replace("Cost", "Cost,Capacity").replace(",50", ",50,85"), ONE),
    "in each row": (COSTS.replace(" /", ",85 /").replace("Cost,85", "Cost,Max cost") + ",85", ONE),
    "in the title": (f"Budget: $85 / {COSTS}", ONE),
    "above": (f"Knapsack capacity,85 / _ / {COSTS}", ONE),
    "below": (f"{COSTS} / Budget,85", ONE),
    "a budget like a year": (beside(COSTS.replace("0 /", "00 /").replace(",35", ",350") + "0", "Budget,2000"), Instance(PROFITS, [500, 350, 300, 200, 100], 2000)),
    "in the heading": (COSTS.replace("Cost", "Cost (max 85)"), ONE),
    "named beside": (beside(f"{HEAD} / {ALL}", "", "Year 2 budget,55", "Year 1 budget,85"), PLAN),
    "a list beside": (beside(f"{HEAD} / {ALL}", "Resource,Used,Limit", "Year 1,80,85", "Year 2,25,55"), PLAN),
    "a list above": (f"Limits / Year 1,85 / Year 2,55 / _ / {HEAD} / {ALL}", PLAN),
    "a table above": (f",Year 2,Year 1 / Budget,55,85 / _ / {HEAD} / {ALL}", PLAN),
    # Empty cells and negative numbers
    "blanks": (with_column("One site", "1|1|||", "1"), SITE),
    "dashes": (with_column("One site", "1|1|-|\u2013| $ -  ", "1"), SITE),
    "crosses": (with_column("One site", "x|X|||", "1"), SITE),
    "a free item": (COSTS.replace("Fleet,55,30", "Fleet,55,") + " / Budget,,85", Instance(PROFITS, [50, 35, 0, 20, 10], 85)),
    "a free last item": (COSTS.removesuffix("10") + " / Budget,,85", Instance(PROFITS, [50, 35, 30, 20, 0], 85)),
    **{
        f"a loss of {loss}": (f"{HEAD} / {ALL} / {LIMITS}".replace("70", loss), LOSS)
        for loss in ("-12", "($12)", "$(12.00)", "-$12", "$-12", "\u221212", "12-", "(12 €)")
    },
}  # fmt: skip


@pytest.mark.parametrize("kind", READ)
def test_it_is_read_as_meant(load, kind):
    text, meant = READ[kind]
    for save in (as_csv, as_german_csv, as_xlsx, as_columns):
        assert load(save(rows_of(text))).digest == meant.digest, save.__name__


def with_item(profit, *weights):
    return Instance([*PROFITS, profit], [[*row, weight] for row, weight in zip(YEARS, weights, strict=True)], [85, 55])


REFUSED = {
    "a sum or an item": (f"{HEAD} / {ALL} / Site,120,60,45 / {LIMITS}", {"skip=": PLAN, "keep=": with_item(120, 60, 45)}),
    "a wrong total": (f"{HEAD} / {ALL} / Total,300,145,99 / {LIMITS}", {"skip=": PLAN, "keep=": with_item(300, 145, 99)}),
    "a stale sum": (f"{HEAD} / {ALL} / ,300,145,99 / {LIMITS}", {"skip=": PLAN}),
    "a stale subtotal": (f"{HEAD} / {NORTH} / North total,150,85,40 / {SOUTH} / {LIMITS}", {"skip=": PLAN}),
    "a selection below": (f"{HEAD} / {ALL} / {LIMITS} / Anna's pick,145,80,25", {"skip=": PLAN}),
    "a selection as the last row": (f"{HEAD} / {ALL} / Anna's pick,145,80,25 / {LIMITS}", {"skip=": PLAN}),
    "an item named like a sum": (f"{HEAD} / {NORTH} / Total value,33,7,9 / {SOUTH} / {LIMITS}", {"skip=": PLAN}),
    "another table": (f"{HEAD} / {ALL} / {LIMITS} / _ / Rejected / Mill,33,7,9", {"skip=": PLAN, "keep=": with_item(33, 7, 9)}),
    "no profit": (f"{HEAD} / {NORTH} / Mill,,7,9 / {SOUTH} / {LIMITS}", {"skip=": PLAN}),
    "an unknown profit": (f"{HEAD} / {NORTH} / Mill,tbd,tbd,tbd / {SOUTH} / {LIMITS}", {"skip=": PLAN}),
    "small capacities": (f"{HEAD} / {ALL} / Cash,,30,20", {"capacity_row=": Instance(PROFITS, YEARS, [30, 20])}),
    "capacities called total": (f"{HEAD} / {ALL} / Total,,85,55", {"capacity_row=": PLAN}),
    "two budgets": (f"{HEAD} / {ALL} / Old budget,,80,50 / {LIMITS}", {"skip=": PLAN}),
    "a budget too many": (beside(f"{HEAD} / {ALL} / {LIMITS}", "", "Budget,120"), {"skip=": PLAN}),
    "a stray number": (beside(f"{HEAD} / {ALL} / {LIMITS}", "", "", "120"), {"skip=": PLAN}),
    "an unknown label beside": (beside(COSTS, "", "Cash,20"), {"capacities=": Instance(PROFITS, YEARS[:1], [20])}),
    "hours beside": (beside(with_column("Crane", "1 h|2 h|9 h|8 h|6 h"), "", "Crane,20"), {"capacities=": AT_MOST, "skip=": PLAN}),
    "a column without limit": (with_column("Jobs", JOBS), {"skip=": PLAN, "capacities=": AT_MOST}),
    "minutes or minimum": (with_column("Jobs (min)", JOBS, "20"), {"minimums=": AT_LEAST, "capacities=": AT_MOST}),
    "minutes or minimum in the limit": (with_column("Jobs", JOBS, "20 min"), {"minimums=": AT_LEAST}),
    "two tables": (f"{HEAD} / {ALL} / {LIMITS} / _ / Last year / {HEAD} / {NORTH} / Available,,50,30", {"skip=": PLAN}),
    "subtotals without names": ("NPV,a,b / 90,50,10 / 70,35,30 / 160,85,40 / 55,30,15 / 40,20,25 / 25,10,5 / 120,60,45 / Limit,85,55", {"skip=": PLAN}),
    "signs in unknown words": (with_column("Jobs", JOBS, "20", "Type,,max,max,vähintään"), {"minimums=": AT_LEAST}),
    "extremes in unknown words": (f"{HEAD} / {ALL} / {LIMITS} / Suurin,90,50,30 / Pienin,25,10,5", {"skip=": PLAN}),
    "a footnote": (with_column("Jobs", JOBS, "20", "Jobs is a minimum"), {"minimums=": AT_LEAST}),
    "needs or usage": (with_column("Jobs", JOBS, "23", "Required,,,,20"), {"minimums=": with_resource([1, 2, 9, 8, 6], 23, 20)}),
    "a rule in numbers": (with_column("Mandatory", "0|0|0|1|0"), {"include_column=": Instance(PROFITS, YEARS, [85, 55], include=[3])}),
    "two profits": (with_column("Score", "3|1|4|1|5", "none").replace("NPV", "Return"), {"profit_column=": PLAN}),
    "an unknown profit heading": (f"{HEAD} / {ALL} / {LIMITS}".replace("NPV", "Hyöty"), {"profit_column=": PLAN}),
    "outflows": ("item,NPV,Cash / a,9,-5 / b,7,-4 / Budget,,8", {"minimums=": Instance([9, 7], [-5, -4], 0, minimums=-8)}),
}  # fmt: skip


@pytest.mark.parametrize("kind", REFUSED)
def test_each_advice_leads_to_the_problem_meant(load, kind):
    text, outcomes = REFUSED[kind]
    for save in (as_csv, as_xlsx, as_columns):
        content = save(rows_of(text))
        with pytest.raises(InputError) as refusal:
            load(content)
        for key, meant in outcomes.items():
            options = advice_in(str(refusal.value), key, limit=20)
            assert load(content, **options).digest == meant.digest, (save.__name__, options)


@pytest.mark.parametrize(
    ("cells", "limit", "message"),
    [
        ("6|#REF!|1|1|7", "10", r"cell E3 \(Dock, Crane\): expected a number, found '#REF!'"),
        ("#REF!|#REF!|#REF!|#REF!|#REF!", "#REF!", "found '#REF!'"),
        ("6|6|1|1|7", "#DIV/0!", "cell E7"),
        ("high|high|low|low|low", "2", "cell E2"),
        ("6|5-7|1|1|7", "10", "cell E3"),
        ("6|6|1|1|7", "about 10", "cell E7"),
        ("6%|6%|1%|1%|7%", "see below", "cell E7"),
        ("~6|~6|~1|~1|~7", "~10", "cell E2.* either$"),
        ("approx 6|6-7|1 1/2|<5|7/wk", "approx 10", "cell E2"),
        ("6 h|2 days|1 h|1 h|7 h", "10 h", "'2 days' compares with '6 h'"),
        ("6|2 days|1|1|7", "10", "one unit"),
        ("60|60|10|15|70", "2 weeks", "one unit"),
        ("$6|6 €|$1|$1|$7", "$10", "one unit"),
        ("3:45|4:10|2:30|5:00|3:20", "12 min", "one unit"),
    ],
)
def test_a_resource_that_cannot_be_read_is_never_dropped(load, cells, limit, message):
    for save in (as_csv, as_xlsx):
        with pytest.raises(InputError, match=message):
            load(save(rows_of(with_column("Crane", cells, limit))))


@pytest.mark.parametrize(
    ("heading", "cells", "key", "rule"),
    [
        ("Group", "a|A|b|b; a|", "group_column", {"at_most_one": [[0, 1, 3], [2, 3]]}),
        ("Site", "a|a|-|b|b", "exactly_one_column", {"exactly_one": [[0, 1], [3, 4]]}),
        ("Depends on", '"lab, Roof"||none|Roof|', "requires_column", {"requires": [(0, 3), (0, 4), (3, 4)]}),
        ("Excludes", "Dock|Kiln|||Fleet", "conflicts_column", {"at_most_one": [[0, 1], [2, 4]]}),
        ("Mandatory", "no|no|Yes||x", "include_column", {"include": [2, 4]}),
        ("Cancelled", "TRUE|FALSE|||", "exclude_column", {"exclude": [0]}),
    ],
)
def test_a_rule_counts_only_when_a_key_names_its_column(load, caplog, heading, cells, key, rule):
    content = as_csv(rows_of(with_column(heading, cells)))
    assert load(content).digest == PLAN.digest
    assert (f"{key}=" in caplog.text) == (heading != "Site")
    assert load(content, **{key: heading}).digest == Instance(PROFITS, YEARS, [85, 55], **rule).digest
