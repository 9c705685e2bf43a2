from importlib import import_module

import pytest

from tests.bridges.models import finite, knapsack, random_models

pyo = pytest.importorskip("pyomo.environ")


@pytest.fixture
def solver():
    import_module("mkpdist.bridges.pyomo")
    with pyo.SolverFactory("mkpdist") as solver:
        assert solver.available()
        yield solver


def stated(model):
    block, items = pyo.ConcreteModel(), range(len(model.c))
    block.x = pyo.Var(items, domain=pyo.Integers, bounds=lambda _, j: (model.lower[j], finite(model.upper[j])))
    total = sum(model.c[j] * block.x[j] for j in items) + model.constant
    block.total = pyo.Objective(expr=total, sense=pyo.maximize if model.is_max else pyo.minimize)
    block.rows = pyo.ConstraintList()
    for row, least, most in zip(model.A, model.least, model.most, strict=True):
        block.rows.add((finite(least + 3), sum(row[j] * block.x[j] for j in items) + 3, most + 3))
    return block


def test_it_agrees_with_highs(solver):
    endings = set()
    for model in random_models():
        block = stated(model)
        theirs, ours = pyo.SolverFactory("highs").solve(stated(model), load_solutions=False), solver.solve(block)
        endings.add(str(ours.solver.termination_condition))
        assert ours.solver.termination_condition == theirs.solver.termination_condition
        if pyo.check_optimal_termination(ours):
            value = model.value_at([it.value for it in block.x.values()])
            assert ours.problem.lower_bound == pytest.approx(value) == theirs.problem.upper_bound
    assert endings == {"optimal", "infeasible"}


def test_a_solution_can_be_loaded_later_and_fixed_variables_stay(solver):
    block = stated(knapsack(12, 2))
    block.x[0].fix(1)
    block.unused = pyo.Var()
    results = solver.solve(block, load_solutions=False)
    assert block.x[1].value is None
    block.solutions.load_from(results)
    assert block.x[0].value == 1 and pyo.value(block.total) == results.problem.upper_bound


def test_limits_and_messages_follow_pyomo(solver, capsys):
    block = stated(knapsack(250, 30))
    results = solver.solve(block, timelimit=0.05, tee=True)
    assert results.solver.termination_condition == "maxTimeLimit" and "time limit" in capsys.readouterr().out
    assert pyo.value(block.total) == results.problem.lower_bound < results.problem.upper_bound
    solver.options["mip_rel_gap"] = 0.03
    assert pyo.check_optimal_termination(solver.solve(block))


@pytest.mark.parametrize(
    ("component", "words"),
    [
        (lambda block: pyo.Constraint(expr=block.x[0] <= block.spare), "'spare' is continuous"),
        (lambda block: pyo.Constraint(expr=block.x[0] * block.x[1] <= 0), "'more' is not linear"),
        (lambda block: pyo.SOSConstraint(var=block.x, sos=1), "'more' is a SOSConstraint"),
        (lambda block: pyo.Objective(expr=block.x[0]), "2 active objectives"),
    ],
)
def test_what_it_cannot_take_is_named(solver, component, words):
    from pyomo.contrib.solver.common.util import IncompatibleModelError

    block = stated(knapsack(5, 1))
    block.spare = pyo.Var(bounds=(0, 1))
    block.more = component(block)
    with pytest.raises(IncompatibleModelError, match=words):
        solver.solve(block)
