import csv
import json

import numpy as np
import openpyxl
import pytest

from mkpdist import InputError, Instance, load_instance, read_instances
from mkpdist.formats.json_format import from_json, to_json
from mkpdist.formats.writing import WRITTEN_FORMATS as FORMATS
from mkpdist.formats.writing import check_selection_path, write_instance, write_instances, write_selection
from tests.oracles import FAMILIES, awkward_instance, side_constrained_instance

NAMES = ("=1+1", 'a "b", c;d', "Größe\t橋", "'quoted", "@x", "#1", "007", "capacity")
NAMED = Instance(
    np.arange(8) + 0.125, [np.arange(8), np.ones(8)], [9, 2], item_names=NAMES, resource_names=["-a", "value"]
)


def samples(format):
    """Awkward whole numbers, short decimals, and floats."""
    rng = np.random.default_rng(FORMATS.index(format))
    for seed, family in enumerate(FAMILIES):
        whole = awkward_instance(family, seed)
        yield whole
        divisor = 10 ** int(rng.integers(1, 5)) if seed % 2 else 1 + rng.random()
        yield Instance(whole.c / divisor, whole.A / divisor, whole.b / divisor)


@pytest.mark.parametrize("format", FORMATS)
def test_round_trip(tmp_path, format):
    for k, instance in enumerate(samples(format)):
        write_instance(instance, path := tmp_path / ("file.gz" if k % 3 else "file"), format)
        # With no third number in its header, a square `n m` file of nonsense could be SAC-94 cut short.
        options = {"format": "gk"} if format == "gk" and instance.n == instance.m else {}
        assert load_instance(path, **options).digest == instance.digest, instance.name


@pytest.mark.parametrize("format", ["json", "mps", "lp", "csv", "tsv", "xlsx"])
def test_round_trip_of_side_constraints(tmp_path, format):
    for seed in range(20 if format == "xlsx" else 60):
        instance = side_constrained_instance(seed, numbers=("whole", "decimal", "float")[seed % 3])
        write_instance(instance, tmp_path / "file", format)
        assert load_instance(tmp_path / "file").digest == instance.digest, seed


def test_a_written_sheet_is_read_without_a_note(tmp_path, caplog):
    write_instance(Instance([3, 2], [[1, 2]], None, minimums=[2], sense="min"), tmp_path / "plan.csv")
    assert load_instance(tmp_path / "plan.csv").minimums == (2,)
    assert not caplog.messages


def test_a_format_of_plain_numbers_drops_no_side_constraint(tmp_path):
    instance = Instance([1, 2], [[1, 1]], [1], include=[0])
    with pytest.raises(InputError, match="cannot hold side constraints"):
        write_instance(instance, tmp_path / "plan.txt")
    write_instance(instance, tmp_path / "plan")
    assert load_instance(tmp_path / "plan").digest == instance.digest


@pytest.mark.parametrize("format", ["orlib", "sac94", "json"])
def test_round_trip_of_several(tmp_path, format):
    instances = list(samples(format))
    write_instances(instances, tmp_path / "file", format)
    assert [it.digest for it in read_instances(tmp_path / "file")] == [it.digest for it in instances]


@pytest.mark.parametrize("extension", ["csv", "tsv", "xlsx", "json"])
def test_names_survive(tmp_path, extension):
    write_instance(NAMED, path := tmp_path / f"plan.{extension}")
    back = load_instance(path)
    assert (back.digest, back.item_names, back.resource_names) == (NAMED.digest, NAMES, ("-a", "value"))


def test_the_stores_copy_keeps_its_name():
    instance = Instance([0.1, 1 / 3], [[1, 2]], [2], name="a/b#1")
    assert from_json(to_json(instance)) == instance


def test_a_selection_holds_no_formula(tmp_path):
    for extension in ("csv", "xlsx", "json", "txt"):
        write_selection(NAMED, [0, 4], tmp_path / f"new/chosen.{extension}")
    assert list(csv.reader((tmp_path / "new/chosen.csv").read_text().splitlines())) == [
        ["item", "profit", "'-a", "value"],
        ["'=1+1", "0.125", "0", "1"],
        ["'@x", "4.125", "4", "1"],
        ["total", "4.25", "4", "2"],
        ["capacity", "", "9", "2"],
    ]
    cell = openpyxl.load_workbook(tmp_path / "new/chosen.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert json.loads((tmp_path / "new/chosen.json").read_text())["used"] == [4, 2]
    assert (tmp_path / "new/chosen.txt").read_text() == "=1+1\n@x\n"


@pytest.mark.parametrize(
    ("name", "message"), [("file/x.csv", "cannot write in the folder"), ("x.doc", ".xlsx"), ("folder.csv", "a folder")]
)
def test_a_place_that_cannot_be_written_is_known_beforehand(tmp_path, name, message):
    (tmp_path / "file").touch()
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match=message):
        check_selection_path(tmp_path / name)


def test_a_selection_gives_quantities(tmp_path):
    instance = Instance([5, 1, 3], [2, 9, 1], 9, quantity=4, item_names=["a", "b", "c"], resource_names=["cash"])
    for extension in ("csv", "json", "txt"):
        write_selection(instance, {0: 3, 2: 1}, tmp_path / f"chosen.{extension}")
    table = ["item,quantity,profit,cash", "a,3,5,2", "c,1,3,1", "total,4,18,7", "capacity,,,9"]
    assert (tmp_path / "chosen.csv").read_text().splitlines() == table
    assert json.loads((tmp_path / "chosen.json").read_text())["quantities"] == [3, 1]
    assert (tmp_path / "chosen.txt").read_text() == "a\t3\nc\t1\n"
