"""Good solutions before the proof: quick searches of a core that fix items far more boldly than is safe.

An optimum spreads its distance from the LP bound over many items, so it rarely flips one that takes a large share of
a node's gap. Each pass costs a few times the last; all together cost about a tenth of the proof and save half of it.
"""

from typing import NamedTuple

import numpy as np

from mkpdist.algorithms.tree.frontier import Frontier, Part
from mkpdist.algorithms.tree.subtree import OpenNode, Rule
from mkpdist.kernels.tree.exact import FREE
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run


class Pass(NamedTuple):
    core: int  # non-basic items left free, those with the smallest reduced costs
    reach: float  # an item that costs more than this share of a node's gap is fixed there

    @property
    def rule(self) -> Rule:
        return Rule(self.reach)

    def root(self, relaxation: Relaxation) -> OpenNode:
        fixings = (relaxation.x > 0.5).astype(np.int8)
        size = min(len(fixings), self.core + int(relaxation.basic.sum()))
        costs = np.where(relaxation.basic, -1.0, np.abs(relaxation.reduced_costs))
        fixings[np.argpartition(costs, size - 1)[:size]] = FREE
        return OpenNode(fixings, 0, len(fixings), int(relaxation.bound))


PASSES = (Pass(12, 0.3), Pass(60, 0.1), Pass(120, 0.15), Pass(240, 0.2), Pass(480, 0.27), Pass(900, 0.35))


def work_for_pass(spent: int) -> int:
    """Where reduced costs tie, no reach fixes anything; a pass that outgrows the earlier ones this much is given up."""
    return 2_000_000 + 30 * spent


def scouting_frontier(run: Run, root: Relaxation, scout: Pass) -> Frontier:
    part = Part(f"core={scout.core},reach={scout.reach:.3g}", 0, run.instance.n, root.bound)
    return Frontier(run, [part], [[scout.root(root)]], scout.rule)
