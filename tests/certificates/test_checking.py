"""`checked` asks both checkers, and fails if they disagree."""

import ast
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mkpdist import Instance
from mkpdist.certificates import checking, reference
from mkpdist.certificates.recording import encoded
from mkpdist.certificates.reference import BRANCH, CLOSE, COUNT, NARROW, SINGLE, SWAP, read_number
from mkpdist.formats.json_format import to_json
from mkpdist.kernels.certificates import check as loop
from tests.certificates.making import certified, checked, generated
from tests.oracles import side_constrained_instance, true_optimum


@pytest.fixture(scope="module")
def instance():
    return generated(18, 4, seed=1)


@pytest.fixture(scope="module")
def proof(instance):
    return certified(instance).proof


def taken_apart(proof):
    """The four lines of the header, and the records as lists of numbers."""
    *lines, body = proof.split(b"\n", 4)
    file, records = io.BytesIO(body), []
    while file.tell() < len(body):
        record = [read_number(file)]
        if record[0] in (CLOSE, NARROW):
            while multiplier := read_number(file):
                record += [multiplier, read_number(file)]
            record.append(0)
        record += [read_number(file) for _ in range({BRANCH: 1, COUNT: 1, SWAP: 2}.get(record[0], 0))]
        records.append(record)
    return lines, records


def put_together(lines, records):
    return b"\n".join([*lines, b"".join(encoded(*record) for record in records)])


def end_of_subtree(records, start):
    opened = 1
    while opened:
        opened += {BRANCH: 1, COUNT: 1, CLOSE: -1, SINGLE: -1}.get(records[start][0], 0)
        start += 1
    return start


def test_a_false_optimum_is_rejected(instance, proof):
    (magic, digest, solution, bound), records = taken_apart(proof)
    fewer = solution.replace(b"1", b"0", 1)
    value = instance.value_of([word == b"1" for word in fewer.split()])
    assert checked(instance, put_together([magic, digest, fewer, bound], records)).value == value
    for lines in [
        (fewer, b"%d" % value),
        (b"none", b"%d" % (int(bound) - 1)),
        (b"none", b"infeasible"),
        (solution, b"%d" % (int(bound) - 1)),
        (solution.replace(b"0", b"1"), b"%d" % instance.c.sum()),
        (solution.replace(b"0", b"-1", 1), bound),
    ]:
        assert checked(instance, put_together([magic, digest, *lines], records)) is None


def test_a_proof_for_another_instance_is_rejected_even_under_its_digest(instance, proof):
    other = Instance(instance.c, instance.A, instance.b + 300)
    with pytest.raises(reference.Rejected, match="another problem"):
        checking.check(other, io.BytesIO(proof))
    lines, records = taken_apart(proof)
    lines[1] = checking.in_whole_numbers(other)[0].digest
    assert true_optimum(other) > true_optimum(instance) and checked(other, put_together(lines, records)) is None


def test_no_subtree_hyperplane_or_tail_can_be_cut_out(instance, proof):
    lines, records = taken_apart(proof)
    splits = [at for at, record in enumerate(records) if record[0] in (BRANCH, COUNT)]
    assert {records[at][0] for at in splits} == {BRANCH, COUNT}
    for at in splits:
        middle = end_of_subtree(records, at + 1)
        for start, end in [(at + 1, middle), (middle, end_of_subtree(records, middle)), (at, len(records))]:
            assert checked(instance, put_together(lines, records[:start] + records[end:])) is None
    for length in [*range(200), *range(len(proof) - 60, len(proof))]:
        assert checked(instance, proof[:length]) is None
    assert checked(instance, proof + b"\0") is None


def damaged(rng, lines, records):
    """Most damage keeps the file well formed, so that the arithmetic has to notice it."""
    records, at = [list(record) for record in records], int(rng.integers(len(records)))
    place = int(rng.integers(len(records[at])))
    match int(rng.integers(6)):
        case 0:
            records[at][place] = int(records[at][place] * rng.choice([0, 0.5, 0.99, 1.01, 2, 1000]))
        case 1:
            records[at][place] ^= 1 << int(rng.integers(4))
        case 2:
            records[at : end_of_subtree(records, at)] = [[[SINGLE], [CLOSE, 0], records[-1]][rng.integers(3)]]
        case 3:
            del records[at]
        case 4:
            other = int(rng.integers(len(records)))
            records.insert(at, [records[other], [SWAP, 0, 1], [COUNT, 1], [BRANCH, 1]][rng.integers(4)])
            records.insert(max(at, other) + 1, [CLOSE, 0])
        case _:
            proof = bytearray(put_together(lines, records))
            proof[rng.integers(len(proof))] = rng.integers(256)
            return bytes(proof)
    return put_together(lines, records)


def test_a_damaged_proof_is_rejected_or_proves_something_true():
    rng, verdicts = np.random.default_rng(0), []
    for seed in range(40):
        instance = side_constrained_instance(seed, n=11) if seed % 2 else generated(11, 3, seed)
        optimum, sign = true_optimum(instance), 1 if instance.sense == "max" else -1
        lines, records = taken_apart(certified(instance).proof)
        false = [*lines[:2], b"none", b"%d" % (optimum - sign)] if optimum is not None else lines
        for header in [lines, false] * 40:
            claim = checked(instance, damaged(rng, header, records))
            verdicts.append(claim is None)
            if claim and optimum is None:
                assert claim.value is None
            elif claim:
                assert sign * claim.bound >= sign * optimum
                assert claim.value is None or sign * claim.value <= sign * optimum
    assert 0.6 < np.mean(verdicts) < 0.98


@pytest.mark.parametrize(
    ("records", "reason"),
    [
        (encoded(CLOSE, 2**63 - 1, 0, 0), "too large"),
        (encoded(CLOSE, 2**61 // 19, 1, 2**61 // 19, 2, 0), "too large"),
        (encoded(CLOSE, 1, 3, 1, 3, 0), "twice"),
        (encoded(CLOSE, 1, 7, 0), "unknown"),
        (encoded(CLOSE, 2**63, 0, 0), "too long"),
        (encoded(BRANCH, 36), "unknown piece"),
        (encoded(COUNT, 18), "count"),
        (encoded(SWAP, 0, 1), "not open"),
        (encoded(SINGLE), "better solution"),
        (encoded(0), "unknown kind"),
        (b"\xff" * 3_000_000, "too long"),
        (encoded(BRANCH, 0) * 3_000_000, "too many boxes"),
    ],
    ids=range(12),
)
def test_a_hostile_file_is_refused_with_the_reason(instance, proof, records, reason):
    hostile = put_together(taken_apart(proof)[0], []) + records
    with pytest.raises(reference.Rejected, match=reason):
        checking.check(instance, io.BytesIO(hostile))
    assert checked(instance, hostile) is None


@pytest.mark.parametrize(
    "line", [b"", b"1/0", b"1e999999999", b"9" * 100_000, b"\xff\xfe", b"0 " * 100_000], ids=range(6)
)
def test_a_hostile_header_is_refused(instance, proof, line):
    lines, records = taken_apart(proof)
    for at in range(4):
        assert checked(instance, put_together([*lines[:at], line, *lines[at + 1 :]], records)) is None


def test_a_proof_is_read_in_pieces_of_any_size(instance, proof, monkeypatch):
    claim = checked(instance, proof)
    for size in (1, 7, 200):
        monkeypatch.setattr(checking, "_BYTES_READ_AT_ONCE", size)
        assert checking.check(instance, io.BytesIO(proof))[0] == claim


def test_a_kept_certificate_must_prove_what_its_row_says(instance, tmp_path):
    made, path = certified(instance), tmp_path / "a.proof"
    stats, value = made.result.stats["certificate"], made.result.value
    assert "does not hold" in checking.recheck(instance, path, stats, value)
    path.write_bytes(made.proof)
    assert checking.recheck(instance, path, stats, value) is None
    assert "something else" in checking.recheck(instance, path, stats, value - 1)
    assert "something else" in checking.recheck(instance, path, stats | {"bound": value - 1}, value)


def test_the_reference_checker_runs_alone(instance, proof, tmp_path):
    (tmp_path / "checker.py").write_text(Path(reference.__file__).read_text())
    (tmp_path / "a.json").write_text(to_json(instance))
    for data, code, words in [(proof, 0, f"value {true_optimum(instance):.0f},"), (proof[:-1], 1, "Not proved")]:
        (tmp_path / "a.proof").write_bytes(data)
        command = [sys.executable, "-I", "-S", "checker.py", "a.json", "a.proof"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == code and words in done.stdout + done.stderr


def test_the_checker_imports_nothing_of_the_search():
    for module in (checking, loop):
        tree = ast.parse(Path(module.__file__).read_text())
        imported = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
        assert not [name for name in imported if {"tree", "simplex", "vectors", "record", "run"} & set(name.split("."))]


def test_a_range_is_never_narrowed_to_outside_itself():
    instance = Instance([1, 1], [[1, 0]], [None], minimums=[5], quantity=2)
    lines, records = taken_apart(certified(instance).proof)
    assert checked(instance, put_together(lines, records)).bound is None
    assert checked(instance, put_together([*lines[:2], b"5 2", b"7"], records)) is None
