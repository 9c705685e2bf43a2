"""Good solutions before the proof: quick searches of a core that fix items far more boldly than is safe.

An optimum spreads its distance from the LP bound over many items, so it rarely flips one that takes a large share of
a node's gap. Each pass costs a few times the last; all together cost about a tenth of the proof and save half of it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mkpdist.algorithms.tree.frontier import LONGEST_SLICE, Branch, Frontier, Slice
from mkpdist.algorithms.tree.hyperplanes import fixed_by_reduced_cost
from mkpdist.algorithms.tree.subtree import OpenNode, Strategy
from mkpdist.relaxation.lp import Relaxation, implied_count
from mkpdist.run.run import Run

# Where reduced costs tie, no share of the gap fixes anything. So a pass is given up after this many pivots,
# plus this many times the pivots of all earlier passes.
_PIVOTS_FOR_ANY_PASS = 2_000_000
_GROWTH_ALLOWED = 30
_MOST_AT_ONCE = 2  # passes; one that begins early lacks the solutions of those before it


class Pass(NamedTuple):
    core: int  # non-basic items left free, those with the smallest reduced costs
    gap_share: float  # an item that costs more than this share of a node's gap is fixed there

    @property
    def strategy(self) -> Strategy:
        return Strategy(self.gap_share)

    def root(self, relaxation: Relaxation, cutoff: int, count: int | None = None) -> OpenNode:
        """The node in which all items outside the core keep their LP values, for solutions of `count` items or any."""
        n = len(relaxation.x)
        size = min(n, self.core + int(relaxation.basic.sum()))
        costs = np.where(relaxation.basic, -1.0, np.abs(relaxation.reduced_costs))
        core = np.argpartition(costs, size - 1)[:size]
        fixings = (relaxation.x > 0.5).astype(np.int8)
        fixings[core] = fixed_by_reduced_cost(relaxation, cutoff, self.gap_share)[core]
        fewest, most = (0, n) if count is None else (count, count)
        return OpenNode(fixings, fewest, most, math.floor(relaxation.bound))


PASSES = (Pass(12, 0.3), Pass(60, 0.1), Pass(120, 0.15), Pass(240, 0.2), Pass(480, 0.27), Pass(900, 0.35))
_DEEPER_PASSES = (Pass(900, 0.42), Pass(900, 0.5), Pass(900, 0.6))  # these pay only if no proof is in reach
_FEW_ITEMS = 64


def passes_before_proof(items: int) -> tuple[Pass, ...]:
    """A small problem is the whole core of every later pass, and those would cost half as much again as its proof."""
    return PASSES[:2] if items <= _FEW_ITEMS else PASSES


@dataclass
class Schedule:
    """How far the passes have got, and what the finished ones have cost."""

    begun: int = 0
    work: int = 0
    nodes: int = 0

    def next_pass(self, deeper: bool = False) -> Pass | None:
        passes = PASSES + _DEEPER_PASSES if deeper else PASSES
        if self.begun >= len(passes):
            return None
        self.begun += 1
        return passes[self.begun - 1]

    @property
    def allowance(self) -> int:
        """The pivots that the current pass may spend."""
        return _PIVOTS_FOR_ANY_PASS + _GROWTH_ALLOWED * self.work

    def charge(self, work: int, nodes: int) -> None:
        self.work += work
        self.nodes += nodes


class Scouting:
    """The passes on a run's workers: all at once with `search`, or a slice at a time with `submit` and `absorb`.

    A pass begins as soon as those before it have nothing to give to a free worker.
    """

    def __init__(self, run: Run, root: Relaxation, saved: dict[str, Any] | None = None) -> None:
        self._run, self._root = run, root
        self._count = implied_count(run.instance.A, run.instance.b)
        self.schedule = Schedule(saved["begun"], saved["work"], saved.get("nodes", 0)) if saved else Schedule()
        self._frontiers = [Frontier.restored(run, saved["frontier"])] if saved and saved["frontier"] else []

    @property
    def nodes(self) -> int:
        return self.schedule.nodes + sum(frontier.nodes for frontier in self._frontiers)

    def search(self, after_each_slice: Callable[[], None] = lambda: None, most_work: float = math.inf) -> bool:
        """Give every worker to the usual passes. True if they all ended within the time and `most_work` pivots."""
        run = self._run
        while True:
            may_go_on = self._work < most_work and not run.should_stop()
            while may_go_on and run.idle_workers and self.submit(LONGEST_SLICE, deeper=False) is not None:
                pass
            if not any(frontier.running for frontier in self._frontiers):
                return may_go_on
            self.absorb(*run.next_result())
            after_each_slice()

    def submit(self, seconds: float, deeper: bool = True) -> int | None:
        """Start a slice of at most `seconds`, going on to the deeper passes; None if there is none to start now."""
        self._put_away_ended_passes()
        for frontier in self._frontiers:
            if frontier.work < self.schedule.allowance and (ticket := frontier.submit(seconds)) is not None:
                return ticket
        if len(self._frontiers) == _MOST_AT_ONCE or not (scout := self.schedule.next_pass(deeper)):
            return None
        branch = Branch(f"core={scout.core},share={scout.gap_share:.3g}", 0, self._run.instance.n, self._root.bound)
        node = scout.root(self._root, self._run.value, self._count)
        self._frontiers.append(Frontier(self._run, [branch], [[node]], scout.strategy))
        return self.submit(seconds, deeper)

    def absorb(self, ticket: int, result: Slice) -> None:
        (frontier,) = (frontier for frontier in self._frontiers if ticket in frontier.running)
        frontier.absorb(ticket, result)

    def saved(self) -> dict[str, Any]:
        """Only the earliest pass under way is kept; a later one will begin again."""
        begun = self.schedule.begun - len(self._frontiers[1:])
        frontier = self._frontiers[0].saved() if self._frontiers else None
        return {**vars(self.schedule), "begun": begun, "frontier": frontier}

    @property
    def _work(self) -> int:
        return self.schedule.work + sum(frontier.work for frontier in self._frontiers)

    def _put_away_ended_passes(self) -> None:
        for frontier in list(self._frontiers):
            if not frontier.running and (frontier.finished or frontier.work >= self.schedule.allowance):
                self.schedule.charge(frontier.work, frontier.nodes)
                self._frontiers.remove(frontier)
