"""Small files that unpack to very much."""

import bz2
import gzip

import pytest

from mkpdist import InputError

FILLER_BYTES = 9 * 2**20


@pytest.mark.parametrize(
    ("opening", "filler", "cause"),
    [
        ("3 1 0\n", "1 ", "surplus"),
        ("3 10\n", "4 5\n", "n = 3"),
        ("3 1 0 4 5 6 1 2 3 4", "\n", "first megabyte"),
        ('{"profits": [1, 2, 3], "weights": [', "1,", "first megabyte"),
        ("N = 3; c = [", "1,", "first megabyte"),
        ("NAME\nROWS\n", " N obj\n", "two rows are named"),
        ("Maximize\n x\nSubject To\n", "\\ remark\n", "first megabyte"),
    ],
    ids=range(7),
)
def test_it_is_refused_by_its_beginning(load, opening, filler, cause):
    with pytest.raises(InputError, match=f"hundreds of times its size.*{cause}"):
        load(gzip.compress((opening + filler * (FILLER_BYTES // len(filler))).encode(), 4))


def test_a_large_matrix_of_zeros_is_read(load):
    row = "1" + " 0" * 2999 + "\n"
    assert load(gzip.compress(("3000 1500 0\n" + row * 1501 + "1 " * 1500).encode(), 4)).m == 1500


def test_damage_is_named(load):
    with pytest.raises(InputError, match="bz2 data is truncated"):
        load(bz2.compress(b"3 1 0 4 5 6 1 2 3 4")[:-8])
