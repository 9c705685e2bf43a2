import gzip
import tracemalloc

import pytest

from mkpdist import InputError, Instance, read_instances
from mkpdist.problem import limits
from mkpdist.problem.generators import generate

INSTANCE = Instance([10, 13, 7.5, 8, 9], [[3, 4, 2, 3, 5], [5, 1, 4, 2, 6]], [11, 12])
PROFITS, WEIGHTS, CAPACITIES = "10 13 7.5 8 9\n", "3 4 2 3 5\n5 1 4 2 6\n", "11 12\n"
ORLIB = "5 2 31\n" + PROFITS + WEIGHTS + CAPACITIES
GK = "5 2\n" + PROFITS + WEIGHTS + CAPACITIES
SAC94 = "2 5\n" + PROFITS + CAPACITIES + WEIGHTS + "31\n"
SAVED_AS = {
    "plain": lambda text: text,
    "one line": lambda text: " ".join(text.split()),
    "one a line": lambda text: "\n".join(text.split()),
    "windows": lambda text: text.replace(" ", "\t").replace("\n", "\r\n\r\n") + "\x1a",
    "old mac": lambda text: text.replace("\n", "\r"),
    "comments": lambda text: "# 1 2, item, profit\n" + text.replace("\n", " // 3 é\n"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("saved", SAVED_AS)
def test_every_layout_however_it_was_saved(load, saved):
    for text in (ORLIB, "1\n" + ORLIB, GK, SAC94):
        assert load(SAVED_AS[saved](text)).digest == INSTANCE.digest


@pytest.mark.parametrize(("text", "format"), [(ORLIB, "orlib"), (SAC94, "sac94")])
def test_it_says_which_of_the_twin_layouts_it_read(load, caplog, text, format):
    load(text)
    assert f"read as format={format}" in caplog.text


def test_when_both_readings_make_sense_format_decides(load):
    text = "2 2 6 6 5 5 5 5 5 5 6"
    with pytest.raises(InputError, match=r"format=orlib .* or format=sac94"):
        load(text)
    assert (load(text, format="orlib").c.tolist(), load(text, format="sac94").c.tolist()) == ([6, 5], [6, 6])


def test_the_stated_optimum_decides_against_the_bound(load):
    assert load("2 2 6 6 5 5 5 5 5 5 7").b.tolist() == [5, 7]


def test_sac94_without_its_optimum_needs_line_breaks_or_a_word_from_the_user(load):
    text = SAC94.removesuffix("31\n")
    assert load(text).digest == INSTANCE.digest
    with pytest.raises(InputError, match="give format=sac94"):
        load(" ".join(text.split()))
    assert load(" ".join(text.split()), format="sac94").digest == INSTANCE.digest


def test_a_given_format_is_obeyed_with_a_warning_if_it_makes_no_sense(load, caplog):
    assert load("2 3\n9 7 5\n85 55\n50 35 30\n10 30 15\n", format="gk").n == 2
    assert "looks more like format=sac94" in caplog.text
    assert "no item fits" in caplog.text


@pytest.mark.parametrize(("n", "m"), [(12, 3), (6, 6), (4, 9), (30, 2), (25, 5)])
def test_a_lost_number_never_turns_a_tidy_file_into_another_problem(load, n, m):
    instance = generate("cb", n, m, 0.6)
    profits, capacities, weights = [instance.c.tolist()], [instance.b.tolist()], instance.A.tolist()
    for lines in (
        [[n, m, 0], *profits, *weights, *capacities],
        [[n, m], *profits, *weights, *capacities],
        [[m, n], *profits, *capacities, *weights, [0]],
        [[m, n], *profits, *capacities, *weights],
        [[n, m], *profits, *capacities, *weights],
        [[n, m, 0], *profits, *capacities, *weights],
        [[m, n], *profits, *weights, *capacities],
    ):
        for damaged in (None, *range(1, len(lines))):
            text = "\n".join(" ".join(map(str, line[k == damaged :])) for k, line in enumerate(lines))
            try:
                assert load(text).digest == instance.digest, text
            except InputError:
                assert damaged, text


@pytest.mark.parametrize("banner", ["# problem {}.DAT", "//problem {}.dat", "# +++ Problem: {} +++"])
def test_banners_behind_comment_signs(tmp_path, banner):
    sections = (f"{banner.format(name)}\n{text}" for name, text in {"ONE": SAC94, "TWO": SAC94[:-3], "GK": GK}.items())
    (path := tmp_path / "collection").write_text("# Three problems, 1994\n" + "".join(sections))
    assert {it.name: it.digest for it in read_instances(path)} == dict.fromkeys(("one", "two", "gk"), INSTANCE.digest)
    path.write_text(banner.format("ONE") + "\n" + SAC94)
    assert [it.name for it in read_instances(path)] == ["collection"]


def test_a_collection_with_prose_and_an_example(tmp_path):
    banner = "\n +++++\n problem {}.DAT\n +++++\n"
    text = "Two problems, 1994.\nEXAMPLE\n" + SAC94 + banner.format("ONE") + SAC94 + banner.format("TWO") + SAC94
    (path := tmp_path / "collection").write_text(text)
    assert [(it.name, it.digest) for it in read_instances(path)] == [("one", INSTANCE.digest), ("two", INSTANCE.digest)]
    path.write_text(text.removesuffix("31\n") + "x")
    with pytest.raises(InputError, match="line 28: expected a number"):
        read_instances(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ORLIB[:-4], "line 5: truncated in the capacities: expected 1 number more"),
        (ORLIB[:26], "line 3: truncated in the weights"),
        (" ".join(ORLIB.split()[:-1]), "truncated"),
        (SAC94.replace(" 4 2 3", " 2 3"), "truncated|one number is missing"),
        ("2\n" + ORLIB, "truncated: expected the number of items of problem #1"),
        (ORLIB + "7 7\n", "line 6: .* surplus of 2 numbers"),
        (GK + "7\n", "line 6: .* surplus of 1 number"),
        (ORLIB.replace(" 4 2 3", " four 2 3"), "line 3: expected a number, found 'four'"),
        (ORLIB.replace(" 13", " nan"), "line 2: expected a number, found 'nan'"),
        (ORLIB.replace(" 13", " 1_3"), "line 2: expected a number"),
        (ORLIB.replace("7.5", "7,5"), "line 2: .*decimal point"),
        (ORLIB.replace(" 6", " -6"), "line 4: .*negative"),
        (ORLIB.replace(" 13", " 1e30"), "line 2: .*too large"),
        (ORLIB.replace(WEIGHTS, "3 5\n4 1\n2 4\n3 2\n5 6\n"), "line 3: the weights look transposed"),
        (f"1 1 0\n{2**64 + 5}\n1\n1\n", "line 2: .*too large"),
        ("", "empty"),
        ("# nothing\n", "no numbers"),
        (b"\x7fELF\x02\x01\x01\x00\xff" * 9, "binary"),
        (gzip.compress(ORLIB.encode(), mtime=0)[:-9], "gzip data is truncated"),
    ],
    ids=lambda value: ascii(value)[-20:],
)
def test_a_flaw_is_named_with_its_file_and_line(load, content, message):
    with pytest.raises(InputError, match=f"input: .*{message}"):
        load(content)


@pytest.mark.parametrize(
    "header", ["1000000000 5 0", "1000000000 5", "1\n1000000000 5 0", "1000000000\n5 2 0", "999999 50 0"]
)
def test_nothing_is_allocated_for_a_huge_header(load, header):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"1,000,000,000 \w+ are more than the limit|999,999 items"):
            load(header + "\n1 2 3 4\n")
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


def test_the_size_limit_holds_once_unpacked(load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        load(gzip.compress(b"1 " * 2**20))
