import numpy as np

from mkpdist.kernels.jit import kernel
from mkpdist.kernels.simplex.basis import slack_basis
from mkpdist.kernels.simplex.method import OPTIMAL, optimise
from mkpdist.kernels.simplex.program import program_of
from mkpdist.kernels.tree.certificate import certified_bound
from mkpdist.kernels.tree.fixing import fix_by_reduced_cost
from mkpdist.kernels.tree.framing import new_frame, read_fixings, scale_of, target_above, unscaled_bound
from mkpdist.kernels.tree.interface import FREE
from mkpdist.kernels.tree.layout import node_at, slot_of
from mkpdist.relaxation.lp import frozen
from tests.kernels.tree.problems import signed_problem, solutions_of
from tests.oracles import FAMILIES


@kernel
def fix_after_drift(program, basis, drift, cutoff, fixings, is_frozen):
    """The root's bound and fixings, once the tableau's costs have been multiplied by `drift`."""
    scale = scale_of(program)
    frame, memory = new_frame(program, basis, scale)
    root = node_at(frame, 0)
    for column in range(len(drift)):
        root.cost[column] = root.cost[column] * drift[column]
    bound = certified_bound(frame, root)
    gap = bound - target_above(cutoff, scale)
    if gap >= 0:
        fix_by_reduced_cost(frame, root, root.reduced, gap, True)
    read_fixings(root, fixings)
    for column in range(len(drift)):
        slot = slot_of(frame, root.label[column])
        if slot > 0:
            is_frozen[slot - 1] = root.direction[column] == 0
    return unscaled_bound(bound, scale, 2**60), memory


def test_a_drifted_tableau_bounds_and_fixes_rightly_and_no_fixed_item_can_move():
    fixed = 0
    for family in FAMILIES:
        for seed in range(16):
            c, A, b = signed_problem(family, seed)
            x, values = solutions_of(c, A, b)
            if not len(x):
                continue
            optimum, k = int(values.max()), int(x[values.argmax()].sum())
            program = program_of(frozen(c), frozen(A), frozen(b), k, k)
            basis = slack_basis(program)
            if optimise(program, basis, 2**60) != OPTIMAL:
                continue
            rng, optima = np.random.default_rng(seed), x[(values == optimum) & (x.sum(axis=1) == k)]
            for size in (0, 1e-4, 0.1, 3, 1e20, np.nan):
                drift = 1 + size * rng.normal(size=len(c)) * (rng.random(len(c)) < 0.4)
                fixings, is_frozen = np.empty(len(c), np.int8), np.zeros(len(c), bool)
                bound, _ = fix_after_drift(program, basis, drift, optimum - 1, fixings, is_frozen)
                assert bound >= optimum
                assert ((optima == fixings) | (fixings == FREE)).all()
                assert (is_frozen == (fixings != FREE)).all()
                fixed += is_frozen.sum()
    assert fixed > 1000
