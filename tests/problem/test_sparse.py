"""An instance that is held by its non-zeros behaves as one that is held in full."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from mkpdist import InputError, Instance, solve
from mkpdist.formats.json_format import from_json, to_json
from mkpdist.problem import arrays
from mkpdist.problem.arrays import Matrix
from tests.oracles import selections, side_constrained_instance


@pytest.fixture
def hold_all_sparse(monkeypatch):
    def switch():
        monkeypatch.setattr(arrays, "_ALWAYS_DENSE_CELLS", -1)
        monkeypatch.setattr(arrays, "_SPARSE_BELOW", 2)

    return switch


@pytest.mark.parametrize("is_dense", [True, False])
def test_a_matrix_agrees_with_numpy(hold_all_sparse, is_dense):
    if not is_dense:
        hold_all_sparse()
    for seed in range(30):
        rng = np.random.default_rng(seed)
        m, n = rng.integers(1, 7, 2)
        full = rng.integers(-5, 6, (m, n)) * (rng.random((m, n)) < 0.5)
        matrix, rows, columns = Matrix.of(full), rng.integers(m, size=4), rng.integers(n, size=5)
        x, y, limits = rng.random(n), rng.random(m), rng.integers(-1, 6, m)
        starts, indices, values = matrix.compressed()
        assert matrix.is_dense == is_dense
        assert (sparse.csr_array((values, indices, starts), (m, n)).toarray() == full).all()
        assert (matrix.loads(columns) == full[:, columns].sum(axis=1)).all()
        assert np.allclose(matrix.times(x), full @ x)
        assert np.allclose(matrix.priced(y), y @ full)
        assert (matrix.least_loads() + matrix.most_loads() == full.sum(axis=1)).all()
        assert (matrix.fitting(limits) == (full <= limits[:, None]).all(axis=0)).all()
        assert (matrix.take(rows, columns).dense() == full[rows][:, columns]).all()
        assert (matrix.take(y < 0.5, x < 0.5).dense() == full[y < 0.5][:, x < 0.5]).all()
        assert (Matrix.stacked([matrix, matrix]).dense() == np.vstack([full, full])).all()


@pytest.mark.parametrize("numbers", ["whole", "decimal", "float"])
def test_how_it_is_held_changes_nothing(hold_all_sparse, numbers):
    in_full = [side_constrained_instance(seed, numbers=numbers) for seed in range(40)]
    digests = [instance.digest for instance in in_full]
    hold_all_sparse()
    for seed, dense in enumerate(in_full):
        instance = side_constrained_instance(seed, numbers=numbers)
        assert not instance.matrix.is_dense
        assert instance.digest == from_json(to_json(instance)).digest == digests[seed]
        for name in ("c", "A", "b", "weights", "rounded_rows", "is_pure"):
            assert np.array_equal(getattr(instance, name), getattr(dense, name))
        for x in np.random.default_rng(seed).random((5, instance.n)) < 0.5:
            assert (instance.violation(x), instance.usage(x)) == (dense.violation(x), dense.usage(x))
        if seed < 10:
            best = [value for value, _ in selections(dense)[:3]]
            assert [it.value for it in solve(instance, solutions=3, workers=1).solutions] == pytest.approx(best)


def test_memory_follows_the_nonzeros():
    m, n, rng = 20_000, 8_000, np.random.default_rng(0)
    entries = np.repeat(np.arange(m), 8), rng.integers(n, size=8 * m)
    weights = sparse.coo_array((rng.integers(1, 99, 8 * m), entries), (m, n))
    tracemalloc.start()
    try:
        instance = Instance(np.ones(n), weights, np.full(m, 500), at_most_one=[[0, 1]])
        assert (instance.is_pure, instance.fits([0]), instance.fits(range(n))) == (True, True, False)
        assert instance.usage([5]) == weights.tocsc()[:, [5]].toarray().ravel().tolist()
        assert pickle.loads(pickle.dumps(instance)).digest == instance.digest
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 50e6


def test_asking_for_all_of_a_matrix_leaves_its_copies_small():
    instance = Instance(np.ones(1000), sparse.eye_array(1000), np.ones(1000))
    assert (np.eye(1000) == instance.A).all()
    assert not instance.A.flags.writeable
    assert len(pickle.dumps(instance)) < 200_000


def test_a_bad_entry_is_named():
    with pytest.raises(InputError, match=r"weights\[7\]\[900\].*NaN"):
        Instance(np.ones(1000), sparse.coo_array(([1, np.nan], ([0, 7], [0, 900])), (1000, 1000)), np.ones(1000))
