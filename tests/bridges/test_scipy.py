import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize, sparse

from mkpdist.bridges import milp
from tests.bridges.models import knapsack, random_models


def solved(model, function=milp, **options):
    rows, bounds = optimize.LinearConstraint(model.A, model.least, model.most), (model.lower, model.upper)
    return function(-model.c, constraints=rows, integrality=1, bounds=bounds, options=options)


def test_it_agrees_with_scipy():
    statuses = set()
    for model in random_models(40):
        ours, theirs = solved(model), solved(model, optimize.milp, mip_rel_gap=0)
        statuses.add(ours.status)
        assert ours.keys() == theirs.keys() and (ours.status, ours.success) == (theirs.status, theirs.success)
        assert theirs.message.startswith(ours.message) and ours.fun == pytest.approx(theirs.fun)
        assert ours.x is None or model.constant - model.value_at(ours.x) == pytest.approx(ours.mip_dual_bound)
    assert statuses == {0, 2}


def test_constraints_come_in_every_form_that_scipy_takes():
    A, row = np.array([[2, 3], [1, 0], [0, 1]]), ([2, 3], -np.inf, 12)
    for constraints in [(A, -np.inf, [12, 9, 9]), (sparse.csr_array(A), 0, 12), row, [row], [row] * 3, (row, row)]:
        assert milp([-3, -5], constraints=constraints, integrality=[1, 1]).x.tolist() == [0, 4]
    assert milp([1, -1], integrality=1, bounds=optimize.Bounds(-2, 3.5)).x.tolist() == [-2, 3]


def test_a_gap_is_a_success_and_a_time_limit_is_not(capsys):
    within = solved(knapsack(250, 30), mip_rel_gap=0.03)
    assert within.success and 0 < within.mip_gap == pytest.approx(within.mip_dual_bound / within.fun - 1)
    assert within.mip_gap <= 0.03 and not capsys.readouterr().out
    stopped = solved(knapsack(250, 30), time_limit=0.05, disp=True)
    assert stopped.status == 1 and stopped.mip_dual_bound < stopped.fun and "time limit" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"integrality": [1, 0], "bounds": (0, 1)}, r"x\[1\]' is continuous"),
        ({"integrality": [3, 1], "bounds": (0, 1)}, r"x\[0\]' has the integrality 3"),
        ({"integrality": 1}, r"x\[0\]' has no upper bound"),
        ({"integrality": [1, 1, 1]}, "integrality"),
        ({"integrality": 1, "constraints": ([1, 2, 3], 0, 1)}, "column"),
    ],
)
def test_what_it_cannot_take_is_named(keywords, words):
    with pytest.raises(ValueError, match=words):
        milp([-1, -1], **keywords)


def test_no_library_is_imported_before_its_bridge_is_used():
    code = "import sys, mkpdist.bridges; assert not {'scipy', 'pulp', 'cvxpy', 'pyomo'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)
