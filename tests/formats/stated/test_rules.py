import io
import json
import random
from fractions import Fraction

import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from typer.testing import CliRunner

from mkpdist import InputError, Instance, load_instance, solve
from mkpdist.cli.app import app
from tests.formats.sheet.saving import advice_in, as_csv, as_german_csv, as_xlsx, workbook

PLAYERS = """Status,Player,Role,Club,Wage,Games,Points a game,Age
ok,Ada,back,Leeds,30,10,2.5,21
ok,Ben,back/wing,Leeds,45,12,3.25,30
ok,Cy,wing,St Mary's,25.5,8,4,19
ok,Dot,keeper,York,20,11,1.5,n/a
ok,Eli,back,York,50,9,5.125,27
"""
ROWS = [line.split(",") for line in PLAYERS.splitlines()]
POINTS, WAGES = [25, 39, 32, 16.5, 46.125], [30, 45, 25.5, 20, 50]
GOAL = 'max Games * "Points a game"'


@pytest.mark.parametrize(
    ("rule", "weights", "capacities", "minimums"),
    [
        ("Wage <= 100", [WAGES], [100], [None]),
        ("100 ≥ wage", [WAGES], [100], [None]),
        ("Wage < 2 * 50", [WAGES], [99.9], [None]),
        ("2 <= count < 4", [[1] * 5], [3], [2]),
        ("Wage <= 30 * count", [[0, 15, -4.5, -10, 20]], [0], [None]),
        ("-(Wage - Games) * 10% >= -5", [[-2, -3.3, -1.75, -0.9, -4.1]], [None], [-5]),
        ("Games / 3 <= 7", [[10, 12, 8, 11, 9]], [21], [None]),
        ("Points a game = 5", [[2.5, 3.25, 4, 1.5, 5.125]], [5], [5]),
        ("count >= 1 where Role = BACK", [[1, 0, 0, 0, 1]], [None], [1]),
        ("count >= 1 where Role has back", [[1, 1, 0, 0, 1]], [None], [1]),
        ("count >= 1 where Role = back/wing or Club = St Mary's", [[0, 1, 1, 0, 0]], [None], [1]),
        ("count <= 1 where Club != York and Age < 25", [[1, 0, 1, 0, 0]], [1], [None]),
        ("count <= 1 where Games = 10.0", [[1, 0, 0, 0, 0]], [1], [None]),
        ("Age <= 50 where Role != keeper", [[21, 30, 19, 0, 27]], [50], [None]),
        ("count <= 1 per Club", [[1, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 1]], [1] * 3, [None] * 3),
        ("Wage <= 60 per Club where Role has back", [[30, 45, 0, 0, 0], [0] * 5, [0, 0, 0, 0, 50]], [60] * 3, None),
    ],
)
def test_a_rule_is_the_rows_that_it_says(load, rule, weights, capacities, minimums):
    meant = Instance(POINTS, weights, capacities, minimums=minimums)
    assert load(PLAYERS, objective=GOAL, rules=[rule]).digest == meant.digest


def test_files_and_frames_give_the_same(load):
    model = {"objective": GOAL, "rules": ["Wage <= 100", "count <= 1 per Club"]}
    titled = [["Squad, by wage"], [], *ROWS]
    contents = [as_csv(titled), as_german_csv(ROWS), as_xlsx(titled), workbook(Notes=[["Wage"], [1]], Squad=ROWS)]
    instances = [load(content, **model) for content in contents]
    instances.append(load_instance(pd.read_csv(io.StringIO(PLAYERS)), **model))
    assert {(it.digest, it.item_names) for it in instances} == {
        (instances[0].digest, tuple(row[1] for row in ROWS[1:]))
    }


@pytest.mark.parametrize("seed", range(12))
def test_random_models_against_highs(seed):
    rng, n = random.Random(seed), 14
    frame = pd.DataFrame({name: [rng.randint(1, 400) / 10 for _ in range(n)] for name in ("Price", "Gain")})
    frame = frame.assign(Stock=[rng.randint(0, 3) for _ in range(n)], Kind=[rng.choice("abc") for _ in range(n)])
    rules = ["Price <= 150.05", "count <= 4 per Kind", "Gain >= 0.3 * Price where Kind != c", "count >= 2"]
    margin = (frame.Gain - 0.3 * frame.Price) * (frame.Kind != "c")
    rows = [(frame.Price, None, 150.05), (margin, 0, None), ([1] * n, 2, None)]
    rows += [(1.0 * (frame.Kind == kind), None, 4) for kind in "abc"]
    constraints = [LinearConstraint(row, -1e9 if low is None else low, high or 1e9) for row, low, high in rows]
    sense, sign = [("max", -1), ("min", 1)][seed % 2]
    costs = sign * frame.Price * frame.Gain
    highs = milp(
        costs, constraints=constraints, integrality=1, bounds=Bounds(0, frame.Stock), options={"mip_rel_gap": 0}
    )
    instance = load_instance(frame, objective=f"{sense} Price * Gain", rules=rules, quantity="Stock")
    assert solve(instance, workers=1).value == pytest.approx(sign * highs.fun)


def test_numbers_stay_exact(load):
    instance = load("x,y\n0.1,3\n0.2,3\n1.1,1.1\n", objective="max x * y", rules=["x * y <= 0.9", "x / 3 <= 0.1"])
    assert (instance.profits.tolist(), instance.precision) == ([0.3, 0.6, 1.21], 0)
    assert Fraction(str(solve(instance, workers=1).value)) == Fraction(9, 10)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("Wge <= 5", "unknown column 'Wge'; did you mean 'Wage'"),
        ("Wage", "expected <=, >= or = after 'Wage', found the end"),
        ("Wage <= 50,000", "after 'Wage <= 50', found ','; write a number"),
        ("Wage <= 50k", "found '50k'"),
        ("Wage != 5", "found '!='"),
        ("(Wage <= 5", r"expected '\)'"),
        ("Wage <= 5 for Club", "expected where, per or the end .* found 'for'"),
        ("count <= 2 where Club = Leds", "'Leds'; did you mean 'Leeds'"),
        ("count <= 2 where Club = Mary", "write has"),
        ("count <= 2 where Age < young", "expected a plain number after <"),
        ("count <= 2 per Clubs", "did you mean 'Club'"),
        ("Club <= 2", "'Club' holds no numbers"),
        ("2027 <= 5", "names no column"),
        ("Wage / (Games - 8) <= 5", r"divides by 0 in row 4 \(Cy\)"),
        ("Wage / count <= 5", "gives no mean"),
        ("Wage * 1e99 <= 5", "too large"),
        ("__import__('os').system('x') <= 1", r"found '\('"),
        ("(" * 500 + "Wage", "too long"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_pointed_at(load, rule, message):
    with pytest.raises(InputError, match=f"rule .*{message}"):
        load(PLAYERS, objective=GOAL, rules=[rule])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": ["Wage <= 5"]}, "need an objective"),
        ({"objective": "Wage"}, "must be max or min"),
        ({"objective": "max Wage"}, "nothing limits the choice"),
        ({"objective": "max Wage", "sense": "min"}, "contradicts"),
        ({"objective": "max Wage", "profit_column": "Age"}, "does not go with"),
        ({"objective": "max Wage", "capacities": [5]}, "goes by heading"),
    ],
)
def test_keys_that_do_not_make_a_model(load, options, message):
    with pytest.raises(InputError, match=message):
        load(PLAYERS, **options)


def test_one_key_leaves_out_all_rows_without_a_needed_number(load):
    content, model = PLAYERS.replace("45", ""), {"objective": "max Age", "capacities": {"Wage": 60}}
    with pytest.raises(InputError, match=r"cell E3 \(Ben, Wage\).*row 5 \(Dot\)") as refusal:
        load(content, **model)
    assert load(content, **model, **advice_in(str(refusal.value), "skip=")).item_names == ("Ada", "Cy", "Eli")


def run(tmp_path, *words):
    (tmp_path / "players.csv").write_text(PLAYERS)
    command = ["solve", str(tmp_path / "players.csv"), "--max", GOAL[4:], "workers=1", *words]
    return CliRunner().invoke(app, command).stdout


def test_the_answer_shows_each_rule_with_what_was_used(tmp_path):
    answer = json.loads(run(tmp_path, "--rule", "Wage <= 100", "--rule", "count <= 1 per Club", "--json"))
    assert (answer["value"], answer["item_names"]) == (87.5, ["Ben", "Cy", "Dot"])
    used = {resource["name"]: resource["used"] for resource in answer["resources"]}
    assert (used["Wage <= 100"], used["count <= 1 per Club: York"]) == (90.5, 1)


def test_a_conflict_is_told_in_the_users_words(tmp_path):
    rules = ["Games <= 99", "count >= 3 where Role has back", "count <= 1 per Club"]
    answer = json.loads(run(tmp_path, *(f"--rule={rule}" for rule in rules), "--json"))
    assert {it["text"] for it in answer["conflict"]} == {rules[1], "count <= 1 per Club: Leeds"}


def test_a_budget_in_a_rule_is_swept_and_plotted(tmp_path):
    (tmp_path / "players.csv").write_text(PLAYERS)
    keys = [
        f"instances={tmp_path / 'players.csv'}",
        f"objective={GOAL}",
        "rules=[Wage <= range(50,101,25), count >= 2]",
    ]
    CliRunner().invoke(app, ["run", *keys, "executor=inline", f"output={tmp_path / 'out'}"])
    values = dict(pd.read_parquet(tmp_path / "out/runs")[["instance", "value"]].to_numpy())
    assert values == {"players@Wage:50": 48.5, "players@Wage:75": 71, "players@Wage:100": 94.625}
    CliRunner().invoke(app, ["report", str(tmp_path / "out")])
    assert "Wage" in (tmp_path / "out/plots/budget.svg").read_text()
