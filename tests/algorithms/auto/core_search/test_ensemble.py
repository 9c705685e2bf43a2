from itertools import islice

import numpy as np
import pytest
from scipy.special import expit

from mkpdist.algorithms.auto.core_search.ensemble import Cell, Fitter, richest_cells
from mkpdist.relaxation.lp import relax
from tests.oracles import awkward_instance

INSTANCE = awkward_instance("correlated", 0, 200, 10)


@pytest.fixture(scope="module")
def fitted():
    lp = relax(INSTANCE.c, INSTANCE.A, INSTANCE.b)
    fitter = Fitter(INSTANCE, lp, lambda: False)
    return fitter, fitter.at_value(lp.bound - 200, None), lp.bound - 200


def test_an_ensemble_has_the_value_asked_for_and_the_slack_its_duals_imply(fitted):
    _, whole, value = fitted
    x = expit(whole.log_odds(INSTANCE))
    duals, slack = whole.duals[:-1], INSTANCE.b + 0.5 - INSTANCE.A @ x
    assert slack == pytest.approx(whole.temperature / duals, rel=0.2, abs=150)  # a weight is 500 on average
    assert INSTANCE.c @ x + duals @ (slack - whole.temperature / duals) == pytest.approx(value, abs=6)


def test_a_cell_s_ensemble_keeps_to_the_cell(fitted):
    fitter, whole, _ = fitted
    (taken, _), (left, _) = whole.doubtful
    k = round(whole.count) + 1
    x = expit(fitter.in_cell(Cell(k, (taken,), (left,)), whole).log_odds(INSTANCE))
    x[[taken, left]] = 1, 0
    assert x.sum() == pytest.approx(k, abs=0.1)


def test_cells_are_distinct_and_follow_the_cells_they_were_cut_from(fitted):
    fitter, whole, _ = fitted
    cells, ensembles = zip(*islice(richest_cells(fitter, whole), 60), strict=True)
    assert len(set(cells)) == 60
    assert abs(cells[0].k - whole.count) < 1
    for place, cell in enumerate(cells):
        wider = [
            other
            for other in cells[:place]
            if other.k == cell.k and set(other.taken) <= set(cell.taken) and set(other.left) <= set(cell.left)
        ]
        assert len(wider) == (len(cell.taken) + len(cell.left)) // 2
    weights = np.array([ensemble.weight for ensemble in ensembles])
    assert weights[:20].mean() > weights[20:40].mean() > weights[40:].mean()
