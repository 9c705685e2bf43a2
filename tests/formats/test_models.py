import bz2
import csv
import lzma
from pathlib import Path

import pytest

from mkpdist import InputError, Instance, load_instance, solve
from mkpdist.formats.writing import instance_bytes
from tests.oracles import true_optimum

DIGEST = Instance([5, 4.5], [[2, 3], [1, 0]], [4, 1]).digest
LP = "Maximize\n obj: 5 a + 4.5 b\nSubject To\n cash: 2 a + 3 b <= 4\n crew: a <= 1\nBinary\n a b\nEnd\n"
MPS = """NAME plan
OBJSENSE
    MAX
ROWS
 N obj
 L cash
 L crew
COLUMNS
 a obj 5 cash 2
 a crew 1
 b obj 4.5 cash 3
RHS
 rhs cash 4 crew 1
BOUNDS
 BV bnd a
 BV bnd b
ENDATA
"""
UNSENSED = MPS.replace("OBJSENSE\n    MAX\n", "")


@pytest.mark.parametrize(
    "text",
    [
        LP,
        "\\ a comment\n" + LP.replace("2 a + 3 b <= 4", "- 2 a - 3 b >= -4"),
        LP.replace("Maximize", "Minimize").replace("5 a + ", "- 5 a - "),
        LP.replace("Binary", "Bounds\n a <= 1\n b <= 1\nGeneral"),
        MPS,
        "*SENSE:Maximize\n" + UNSENSED,
        *(f"NAME plan\nOBJSENSE {word}\n" + UNSENSED.partition("\n")[2] for word in ("MAX", "maximise", "MAXIMIZE")),
        "# A plan for next year\nOBJSENSE\nMAXIMIZE\n" + UNSENSED,
        MPS.replace(" N obj", " N jobs\n N obj").replace("ROWS", "OBJNAME obj\nROWS"),
        MPS.replace(" L crew", "LAZYCONS\n L crew"),
        MPS.replace(" rhs ", " name "),
        MPS.replace(" rhs ", " ").replace(" bnd", ""),
        LP.replace("crew:", "Lazy Constraints\n crew:"),
        LP.replace("2 a + 3 b <= 4", "0.1 a + 3b + 1.9 * a + 0.1 =< 4.1;"),
        LP.replace("2 a + 3 b <= 4", "4 >= 2 a + 3 b"),
        LP.replace("Binary", " one: k = 1\nBinary").replace("a <= 1", "a + 2 k <= 3"),
        "max 5 a + 4.5 b\nst cash: 2 a + 3 b <= 4 crew: a <= 1 bin a b end",
        bz2.compress(MPS.encode()),
        lzma.compress(LP.encode()),
    ],
    ids=range(21),
)
def test_models_of_other_tools(load, text):
    instance = load(text)
    assert (instance.digest, instance.item_names, instance.resource_names) == (DIGEST, ("a", "b"), ("cash", "crew"))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (LP.replace(" a b\n", " a\n"), "'b' is continuous"),
        (LP.replace("Binary", "General").replace("+ 3 b", "- 3 b"), "'b' has no upper bound"),
        (LP.replace("4.5 b", "4.5 b + [ a * b ] / 2"), "quadratic"),
        (LP.replace("<= 4", "<= 4 + b"), "line 4: .*right of the comparison"),
        (LP.replace("+ 3 b", "3 b"), "line 4: expected \\+, -"),
        (LP.replace("a <= 1", "a = 1 -> b = 0"), "indicator"),
        (LP.replace("End", "Semi-Continuous\n a\nEnd"), "line 8: .*section 'Semi-Continuous'"),
        (LP.replace("End", "Penalties\n a\nEnd"), "line 8: .*section 'Penalties'"),
        (LP.replace("Binary", "Soft Rows\n c: a <= 0\nBinary"), "line 6: .*section 'Soft Rows'"),
        (LP + "Bounds\n a = 0\nEnd", "nothing after End"),
        (LP.replace("4.5 b", "4.5 gen").replace(" a b\n", "a\ngen\nb\n"), "both a variable and a section"),
        ("max: 3 x + 2 y;\nx + y <= 1;\nint x, y;", "lp_solve"),
        (MPS.replace("MAX", "BIGGEST"), "line 3: OBJSENSE must be max or min"),
        (MPS.replace("BOUNDS", "PWLOBJ\n a 0 1\nBOUNDS"), "line 14: .*section 'PWLOBJ'"),
        (MPS.replace("ROWS", "OBJNAME\n cash\nROWS"), "no such row of type N"),
        (MPS.replace("a crew 1", "a crew 1 cash 5"), "two numbers"),
        (MPS.replace("BV bnd b", "SC bnd b 4"), "semi-continuous"),
        (MPS.replace("BV bnd b", "UI bnd b -4"), "solvers differ"),
        (MPS + "QUADOBJ\n a a 1\nENDATA", "QUADOBJ"),
        (LP.replace("3 b", "nan b"), "line 4: .*NaN"),
        (LP.replace("<= 4", "<= <= 4"), "line 4: expected a number"),
        (LP[:-8], "truncated"),
        (UNSENSED, "without OBJSENSE minimises.*sense=max"),
        (MPS.replace("cash 3", "cash three"), "line 11: expected a number"),
        (MPS.replace("cash 3", "cahs 3"), "cahs"),
        (MPS.replace("ENDATA", "SOS\n S1 SOS s 1\nENDATA"), "SOS section"),
        (MPS[:-8], "truncated"),
        (MPS.replace("cash 3", "cash 3\n 3"), "line 12: expected a row's name and a number"),
    ],
    ids=range(28),
)
def test_another_kind_of_model_is_refused_with_the_reason(load, text, reason):
    with pytest.raises(InputError, match=reason):
        load(text)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (LP.replace("<= 4", "= 3"), 4.5),
        (LP.replace("<= 4", ">= 4"), 9.5),
        (LP.replace("<= 4", "<= -4"), None),
        (LP.replace("+ 3 b", "- 3 b"), 9.5),
        (LP.replace("+ 4.5 b", "- 4.5 b").replace("<= 4", ">= 3"), 0.5),
        (LP.replace("4.5 b", "4.5 b - 7"), -2),
        (LP.replace("Maximize", "Minimize").replace("<= 4", ">= 1"), 4.5),
        (LP.replace("Binary", "Bounds\n a = 0\n b <= 1\nGeneral"), 4.5),
        (MPS.replace("BV bnd b", "FX bnd b 1"), 4.5),
        (MPS.replace("BOUNDS", "RANGES\n rng cash 1.5\nBOUNDS"), 4.5),
        (UNSENSED.replace("L cash", "G cash"), 9.5),
        (LP.replace("3 b", "1e-13 b").replace("<= 4", "<= 2"), 5),
        (LP.replace("<= 4", "- slack = 2.9").replace("Binary", "Bounds\n slack <= 0.1\nBinary"), 4.5),
        (MPS.replace("cash 4", "obj 10 cash 4\n rhs"), -5),
        ("* Problem: p\n* Class: MIP\n" + MPS.replace("cash 4", "obj 10 cash 4\n rhs"), 15),
        ("Maximize\n 2 a - b\nSubject To\nBinary\n a b\nEnd\n", 2),
    ],
    ids=range(16),
)
def test_any_binary_model_is_read(load, text, optimum):
    assert true_optimum(load(text)) == optimum


def test_the_sense_that_a_file_lacks_can_be_given(load):
    assert [true_optimum(load(UNSENSED, sense=sense)) for sense in ("maximize", "min")] == [5, 0]


def test_an_edited_logical_row_counts_as_it_stands(load):
    text = LP.replace("cash: 2 a + 3 b <= 4", "mkpdist_at_most_one_0: a + b <= {}")
    assert load(text.format(1)).logical.at_most_one == ((0, 1),)
    assert true_optimum(load(text.format(2))) == 9.5


def test_a_missing_sense_is_noted(load, caplog):
    load(UNSENSED.replace("L cash", "G cash"))
    assert "states no sense" in caplog.text


def test_names_in_fixed_format_may_hold_spaces(load):
    text = instance_bytes([Instance([5, 4], [2, 3], 4, item_names=["a_1", "b__2"], resource_names=["c_3"])], "mps")
    instance = load(text.replace(b"_", b" "))
    assert (instance.item_names, instance.resource_names, true_optimum(instance)) == (("a 1", "b  2"), ("c 3",), 5)


def test_an_integer_variable_gives_a_quantity(load):
    text = LP.replace("Binary", "Bounds\n -3 <= a\nGeneral").replace("4.5 b", "8 b")
    assert solve(load(text), workers=1).items == {0: -1, 1: 2}


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_quantities_are_written_as_integer_variables(load, format):
    quantity = [1, 1, 7, None, (-2, 3), (None, 0), (4, 4), 0]
    numbers = range(8), [[1, 2, 3, 4, 5, 0, 0, 1], [0, 0, 0, 0, 0, -1, 0, 0]], [20, 9]
    instance = Instance(*numbers, quantity=quantity, at_most_one=[[0, 1]], count=(None, 9))
    assert load(instance_bytes([instance], format)).digest == instance.digest
    with pytest.raises(InputError, match="write JSON"):
        instance_bytes([Instance(*numbers, quantity=quantity, at_most_one=[[0, 2]])], format)


# Two random models as nine libraries write them, with the optimum that each library's own solver finds. CPLEX's MPS
# and python-mip's LP state a maximum as the minimum of its negation. GLPK's and python-mip's MPS state no sense.
WRITTEN = Path(__file__).with_name("written")
OPTIMA = list(csv.DictReader((WRITTEN / "optima.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: row["file"])
def test_a_file_has_the_optimum_that_its_writer_finds(row):
    result = solve(load_instance(WRITTEN / row["file"], sense=row["sense"] or None), workers=1)
    assert (result.status, result.value) == ("optimal", pytest.approx(float(row["optimum"])))
