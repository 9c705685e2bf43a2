"""The layouts of neighbouring problems: small ones written here, and the public samples if they are at hand."""

import os
from pathlib import Path

import pytest

from mkpdist import InputError, Instance, load_instance, read_instances, solve

ONE = Instance([9, 7, 5], [5, 4, 3], 8)
TWO = Instance([9, 7, 5], [[5, 4, 3], [1, 3, 2]], [8, 4])
PAIRS, NUMBERED = "9 5\n7 4\n5 3\n", "1 9 5\n2 7 4\n3 5 3\n"
PISINGER = "knapPI_1\nn 3\nc 8\nz 14\ntime 0.00\n1,9,5,1\n2,7,4,0\n3,5,3,1\n-----\n\n"
MINIZINC = "% small\nN=3;\nM=2;\nz=14;\nc=[9, 7, 5];\nb=[8, 4];\na=[| 5, 4, 3 |\n1, 3, 2 |];\n"
MULTIDEMAND = "3 1 1 14\n9 -7 5\n5 4 3\n8\n1 3 2\n4\n"
CHOICE = "2 2 1\n8\n1\n9.0 5\n7.0 4\n2\n5.0 3\n4.5 1\n Solutions by HEU\n 0 0 14.00\n"
FILES = {
    "kplib": ("\n3\n8\n\n" + PAIRS, "kplib", ONE),
    "pisinger": ("3 8\n" + PAIRS, "pisinger", ONE),
    "with a solution": ("3 8\n" + PAIRS + "1 0 1\n", "pisinger", ONE),
    "capacity first": ("8 3\n" + PAIRS, "kplib", ONE),
    "capacity last": ("3\n" + PAIRS + "8\n", "kplib", ONE),
    "jooken": ("3\n" + NUMBERED + "8\n", "jooken", ONE),
    "pisinger's csv": (PISINGER, "pisinger", ONE),
    "minizinc": (MINIZINC, "minizinc", TWO),
    "array2d": ("c=[9,7,5]; b=[8,4]; a=array2d(1..2, 1..3, [5,4,3, 1,3,2])", "minizinc", TWO),
    "multidemand": (MULTIDEMAND, "multidemand", Instance([9, -7, 5], TWO.weights, [8, None], minimums=[None, 4])),
    "choice": (CHOICE, "multiple-choice", Instance([9, 7, 5, 4.5], [5, 4, 3, 1], 8, exactly_one=[[0, 1], [2, 3]])),
}


@pytest.mark.parametrize("layout", FILES)
def test_it_is_read_with_or_without_its_format(load, layout):
    text, format, meant = FILES[layout]
    for content in (text, text.replace(" ", " \t").replace("\n", " \r\n").encode("utf-8-sig")):
        assert load(content).digest == load(content, format=format).digest == meant.digest


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 8\n" + PAIRS, "found n = 4 and 3 lines"),
        ("2 8\n" + PAIRS, "found n = 2 and 3 lines"),
        ("3\n" + PAIRS, "0 after"),
        (PISINGER + PISINGER.replace("2,7,4,0\n", ""), "line 16: expected 3 lines"),
        (MINIZINC.replace("N=3", "N=4"), "line 2: N differs"),
        (MINIZINC.replace("5, 4, 3 |\n1, 3, 2", "5, 1 | 4, 3 | 3, 2"), "2 rows of 3"),
        (MINIZINC + "d=[1, 2];", "line 9: .*found 'd'"),
        (MINIZINC[:-6], "bracket closed"),
        (MULTIDEMAND.replace("3 1 1", "5 1 1").replace("-7", "7 7 7"), "truncated"),
        (CHOICE.replace("7.0 4\n", ""), "truncated"),
    ],
    ids=range(10),
)
def test_a_flaw_is_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.fixture
def related(public_data):
    folder = Path(os.environ["MKPDIST_DATA"], "related")
    if not folder.is_dir():
        pytest.skip("MKPDIST_DATA has no folder related/")
    return folder


def test_every_public_sample_is_read(related):
    for folder in filter(Path.is_dir, related.iterdir()):
        assert len(read_instances(folder)) >= len(list(folder.iterdir()))


@pytest.mark.parametrize(
    ("file", "optimum"),
    [
        ("kplib/12Circle_n00200_s000.kp", 1086483),
        ("pisinger/knapPI_3_1000_1000_1", 14390),
        ("pisinger/knapPI_13_0200_1000.csv#1", 3416),
        ("jooken/n_400_c_1000000_g_2_f_0.1_eps_0.001_s_200.in", 504648),
        ("minizinc/mknap1-6.dzn", 16537),
        ("multiple-choice/I01", 173),
    ],
)
def test_public_samples_have_their_published_optima(related, file, optimum):
    assert solve(load_instance(f"{related}/{file}"), workers=1).value == optimum
