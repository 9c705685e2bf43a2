"""Splitting a proof by the number of items, k, and saying how each hyperplane stands."""

import math
from typing import Any

import numpy as np

from mkpdist.algorithms.tree.frontier import NO_CUTOFF, Branch, Frontier
from mkpdist.algorithms.tree.subtree import OpenNode, Strategy, whole
from mkpdist.kernels.tree.interface import FREE, LOCAL, Fixings
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation, item_counts, relax
from mkpdist.run.run import Run

# Each single hyperplane gets an LP before the search begins. These keep that short.
_MOST_SINGLE_PLANES, _FEWEST_SINGLE_PLANES = 64, 2
_CELLS_FOR_PLANE_LPS = 2_000_000


def proof_by_hyperplanes(
    run: Run, root: Relaxation, strategy: Strategy, cutoff: int = NO_CUTOFF, outside_in: bool = False
) -> Frontier:
    """The frontier of a proof that nothing is better than both the run's value and `cutoff`."""
    instance, to_beat = run.instance, max(run.value, cutoff)
    counts = item_counts(instance.c, instance.A, instance.b, to_beat, run.should_stop)
    may_fix = strategy.propagations is None or strategy.propagations & LOCAL
    branches, roots = [], {}
    for fewest, most in _ranges(counts, round(root.x.sum()), _CELLS_FOR_PLANE_LPS // instance.A.size):
        relaxation: Relaxation | None = root
        if fewest == most and not run.should_stop():
            relaxation = relax(instance.c, instance.A, instance.b, fewest, run.should_stop)
        if relaxation is None:
            continue
        bound = min(relaxation.bound, root.bound)
        fixings = fixed_by_reduced_cost(relaxation, to_beat) if may_fix else whole(instance.n).fixings
        label = f"k={fewest}" if fewest == most else f"k={fewest}..{most}"
        branches.append(Branch(label, fewest, most, bound, fixed=int((fixings != FREE).sum())))
        roots[fewest] = [OpenNode(fixings, fewest, most, math.floor(bound))]
    if outside_in:  # k_min, k_max, k_min + 1, ...
        branches.sort(key=lambda branch: min(branch.fewest - counts[0], counts[-1] - branch.most))
    else:
        branches.sort(key=lambda branch: (branch.fewest < branch.most, -branch.lp_bound))
    frontier = Frontier(run, branches, [roots[branch.fewest] for branch in branches], strategy, cutoff)
    frontier.announce_bound()
    return frontier


def _ranges(counts: range, centre: int, affordable: int) -> list[tuple[int, int]]:
    """Each k on its own; of very many, the outer ones stay together until the search splits them."""
    singles = min(max(_FEWEST_SINGLE_PLANES, affordable), _MOST_SINGLE_PLANES, len(counts))
    first = max(counts.start, min(centre - singles // 2, counts.stop - singles))
    ranges = [
        (counts.start, first - 1),
        *((k, k) for k in range(first, first + singles)),
        (first + singles, counts.stop - 1),
    ]
    return [(fewest, most) for fewest, most in ranges if fewest <= most]


def fixed_by_reduced_cost(relaxation: Relaxation, cutoff: int, gap_share: float = 1.0) -> Fixings:
    """The items that keep their LP values in all solutions above `cutoff`; with a `gap_share` below 1, in most."""
    gap = relaxation.bound - (cutoff + 1)
    is_fixed = np.abs(relaxation.reduced_costs) > gap * gap_share
    return np.where(is_fixed, relaxation.reduced_costs > 0, FREE).astype(np.int8)


def describe(frontier: Frontier) -> dict[str, Any]:
    """The range of k, what is left of it, and each hyperplane. Fixings hold for every solution still sought."""
    open_nodes: list[list[OpenNode]] = [[] for _ in frontier.branches]
    if not frontier.run.proved:
        cutoff = frontier.cutoff
        for subtree in frontier.open_subtrees():
            open_nodes[subtree.branch] += [node for node in subtree.stack if node.bound > cutoff]
    by_count = sorted(zip(frontier.branches, open_nodes, strict=True), key=lambda pair: pair[0].fewest)
    left = [k for nodes in open_nodes for node in nodes for k in (node.fewest, node.most)]
    return {
        "k_min": min((branch.fewest for branch in frontier.branches), default=None),
        "k_max": max((branch.most for branch in frontier.branches), default=None),
        "k_left": [min(left), max(left)] if left else None,
        "hyperplanes": [_describe_branch(frontier.run.instance, branch, nodes) for branch, nodes in by_count],
    }


def _describe_branch(instance: Instance, branch: Branch, open_nodes: list[OpenNode]) -> dict[str, Any]:
    plane: dict[str, Any] = {
        "k": branch.fewest,
        **({"k_last": branch.most} if branch.most > branch.fewest else {}),
        "lp_bound": instance.bound_in_user_units(branch.lp_bound),
        "outcome": "open" if open_nodes else "closed",
        "nodes": branch.nodes,
        "seconds": branch.seconds,
        "best": None if branch.best is None else instance.value_of(branch.best),
        "fixed": branch.fixed,
    }
    if open_nodes:
        fixings = np.array([node.fixings for node in open_nodes])
        ones, zeros = (np.flatnonzero((fixings == side).all(axis=0)).tolist() for side in (1, 0))
        proved_side = "upper_bound" if instance.sense == "max" else "lower_bound"
        plane[proved_side] = instance.bound_in_user_units(max(node.bound for node in open_nodes))
        plane.update(fixed=len(ones) + len(zeros), fixed_to_1=ones, fixed_to_0=zeros)
    return plane
