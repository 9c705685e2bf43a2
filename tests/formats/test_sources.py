import io
from pathlib import Path

import pytest

from mkpdist import InputError, load_instance, read_instances

ONE = "2 1 0\n3 4\n1 2\n2\n"
TWO = "2\n" + ONE + ONE.replace("3 4", "5 6")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("set/p10.txt", "set/p2.txt", "other/p2.txt", "odd#1", "[é].txt", "weish01"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(ONE)
    for name, text in {"two.txt": TWO, "set/README.md": "prose", "set/.hidden": "prose"}.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("two.txt", ["two#0", "two#1"]),
        ("~/two.txt#1", ["two#1"]),
        ("odd#1", ["odd#1"]),
        ("[é].txt", ["[é]"]),
        ("./weish01", ["weish01"]),
        ("set", ["p2", "p10"]),
        ("*/p*.txt", ["other/p2.txt", "set/p2.txt", "p10"]),
    ],
)
def test_files_folders_and_globs(text, names):
    assert [(instance.name, instance.origin) for instance in read_instances(text)] == [(name, "file") for name in names]


def test_problems_count_from_zero():
    assert load_instance("two.txt#1").c.tolist() == [5, 6]


def test_standard_input_can_be_asked_for_twice(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TWO.encode())))
    assert read_instances("-")[1] == load_instance("-#1")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("two.txt", {}, "2 problems; name one, such as two.txt#0"),
        ("two.txt#2", {}, "#0 to #1"),
        ("two.txt#x", {}, "after # comes"),
        ("cb5.250_30", {}, "did you mean 'cb5.250_"),
        ("nothing.txt", {}, "no such file"),
        ("no*.txt", {}, "no file and no public instance matches"),
        ("", {}, "unknown instance"),
        ("x" * 5000 + "\0", {}, "unknown instance"),
        ("\x1b[2J.txt", {}, r"^\\x1b\[2J"),
        ("two.txt#0", {"capacities": [1]}, "spreadsheets only"),
        ("two.txt#0", {"format": "sac49"}, "did you mean 'sac94'"),
        ("two.txt#0", {"formt": "gk"}, "did you mean 'format'"),
        (5, {}, "a name, a path or a DataFrame"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_what_cannot_be_loaded_is_explained(text, options, message):
    with pytest.raises(InputError, match=message):
        load_instance(text, **options)
