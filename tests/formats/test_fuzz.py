"""Damaged files give an instance or one short InputError, and nothing else. MKPDIST_FUZZ_ROUNDS asks for more."""

import os
import random
import zipfile
from io import BytesIO
from pathlib import Path

import pytest

from mkpdist import InputError, Instance
from mkpdist.formats.options import FORMATS, ReadOptions
from mkpdist.formats.reading import read_drafts
from mkpdist.formats.writing import WRITTEN_FORMATS, instance_bytes
from mkpdist.problem.messages import located
from tests.formats.test_public_layouts import FILES

ROUNDS = int(os.environ.get("MKPDIST_FUZZ_ROUNDS", "200"))
SEED = Instance([10, 13.5, 7, 8], [[3, 4, 2, 3], [5, 1, 4, 2]], [8, 9], item_names=["a", "b", "é", "d"])
SCRAPS = [
    *(bytes([byte]) for byte in b' \n\r\t,;"#-.e019[]{}:\\\x00\x1a\xff'),
    *b"nan inf 1e999 1e-320 1,000 1.000 1000000000 // null true profit item capacity total \xff\xfe \x1f\x8b".split(),
    b"9" * 5000,
    b"\nproblem A.DAT\n",
    "\u0663\u2028\u00b2".encode(),
]


SCRAPS += [b"<=", b">=", b"%", b"6:30", b"$5k", b"(4)", b"#REF!", b"Total,", b"min", b"mkpdist: skip=A", b"\n\n"]
LEFT_OUT = ("expected.csv", "many-conflicts.lp.gz")
CASES = sorted(path for path in (Path(__file__).parents[1] / "cases").iterdir() if path.name not in LEFT_OUT)


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 3, 20, 1000])
        data = data[:start] + rng.choice([b"", data[start:end] * 2, *rng.sample(SCRAPS, 3)]) + data[end:]
    return data


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("format", WRITTEN_FORMATS)
def test_damage_is_refused_in_one_line_or_read(format):
    rng, refused = random.Random(format), 0
    originals = [instance_bytes([SEED] * count, format) for count in (1, 1 + (format in ("orlib", "sac94", "json")))]
    for _ in range(ROUNDS):
        data = damaged(rng.choice(originals), rng)
        options = ReadOptions(format=rng.choice([None, None, None, format, rng.choice(FORMATS)]))
        refused += is_refused(data, options)
    assert 0 < refused < ROUNDS


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damage_to_unusual_layouts_and_inside_workbooks():
    rng, refused = random.Random(0), 0
    originals = [path.read_bytes() for path in CASES] + [text.encode() for text, _, _ in FILES.values()]
    for _ in range(3 * ROUNDS):
        data = rng.choice(originals)
        refused += is_refused(
            damaged_inside(data, rng) if data.startswith(b"PK") else damaged(data, rng), ReadOptions()
        )
    assert 0 < refused < 3 * ROUNDS


def damaged_inside(data, rng):
    with zipfile.ZipFile(BytesIO(data)) as old, zipfile.ZipFile(output := BytesIO(), "w") as new:
        target = rng.choice(old.namelist())
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == target else old.read(name))
    return output.getvalue()


def is_refused(data, options):
    try:
        with located("file"):
            instances = [draft.instance("", "file") for draft in read_drafts(data, options, "file")]
        assert all(instance.fits([]) or not instance.is_plain for instance in instances)
    except InputError as error:
        assert len(str(error)) < 500 and "\n" not in str(error), data
        return True
    return False
