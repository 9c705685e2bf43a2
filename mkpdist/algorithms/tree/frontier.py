"""One search spread over the run's workers: its open subtrees, handed out a slice at a time."""

import base64
import bisect
import time
import zlib
from collections.abc import Callable
from dataclasses import asdict, dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from mkpdist.algorithms.tree.subtree import Explored, OpenNode, Strategy, explore, work_in
from mkpdist.kernels.tree.interface import FIRST_LEAF_LIMIT
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

NO_CUTOFF = -(2**60)  # below the value of any solution

# Slices grow with the search, so that both their overhead and the wait for the last one stay small.
_SHORTEST_SLICE, LONGEST_SLICE = 0.003, 0.5  # seconds
_SLICES_IN_WORK_SO_FAR = 8  # for each worker
_SHARE_WHILE_SCARCE = 0.2  # of the shortest slice, when a worker is waiting for what this one will leave
_MOST_SHARES = 4  # of what a slice leaves; further ones would be too small to be worth handing out


@dataclass
class Branch:
    """A top branch of the search (a hyperplane, a range of them, or a whole pass), and what it has cost so far."""

    label: str
    fewest: int
    most: int
    lp_bound: float
    fixed: int = 0  # items, by the reduced costs of its LP
    nodes: int = 0
    seconds: float = 0.0
    slices: int = 0
    best: list[int] | None = None  # the last improvement found here


class _Assignment(NamedTuple):
    """What a unit is given: the arguments of `explore`."""

    stack: list[OpenNode]
    cutoff: int
    strategy: Strategy
    allowed: int
    leaf_limit: float


class Subtree(NamedTuple):
    branch: int  # lower numbers go first
    stack: list[OpenNode]
    bound: int


class Slice(NamedTuple):
    """What a unit sends back."""

    explored: Explored
    cpu_seconds: float


class Frontier:
    """Seeks solutions above the run's value and above `cutoff`.

    Every such solution not yet offered lies in a waiting or running subtree, if the strategy is that of a proof.
    """

    def __init__(
        self, run: Run, branches: list[Branch], roots: list[list[OpenNode]], strategy: Strategy, cutoff: int = NO_CUTOFF
    ) -> None:
        self.run, self.branches, self.strategy, self.least_cutoff = run, branches, strategy, cutoff
        self.waiting: list[Subtree] = []  # the most urgent first
        self.running: dict[int, Subtree] = {}
        self.work = 0
        self._leaf_limit = FIRST_LEAF_LIMIT
        self._profit_step = int(np.gcd.reduce(run.instance.c)) or 1
        for branch, stack in enumerate(roots):
            self._add(branch, stack)

    @property
    def cutoff(self) -> int:
        """The greatest value that is of no interest. All values are multiples of the profit step."""
        next_better = (self.run.value // self._profit_step + 1) * self._profit_step
        return max(self.least_cutoff, next_better - 1)

    @property
    def finished(self) -> bool:
        return not self.open_subtrees()

    @property
    def nodes(self) -> int:
        return sum(branch.nodes for branch in self.branches)

    def open_subtrees(self) -> list[Subtree]:
        cutoff = self.cutoff
        return [subtree for subtree in (*self.waiting, *self.running.values()) if subtree.bound > cutoff]

    def submit(self, longest: float = LONGEST_SLICE) -> int | None:
        """Start a slice of the most urgent subtree, if one is waiting; returns its ticket."""
        cutoff, run = self.cutoff, self.run
        while self.waiting and self.waiting[0].bound <= cutoff:
            self.waiting.pop(0)
        if not self.waiting:
            return None
        subtree = self.waiting.pop(0)
        branch = self.branches[subtree.branch]
        kind = "subtree" if branch.slices else "hyperplane"
        if self.strategy.gap_share < 1:
            kind = "scouting"
        label = f"{branch.label}/{branch.slices}" if branch.slices else branch.label
        branch.slices += 1
        assignment = _Assignment(subtree.stack, cutoff, self.strategy, self._work_of_slice(longest), self._leaf_limit)
        ticket = run.submit(_slice, assignment, kind=kind, label=label)
        self.running[ticket] = subtree
        return ticket

    def _work_of_slice(self, longest: float) -> int:
        run = self.run
        shortest = max(_SHORTEST_SLICE, run.shortest_slice)
        if len(self.waiting) < run.idle_workers - 1:
            return work_in(shortest * _SHARE_WHILE_SCARCE, run.instance.m)
        grown = min(self.work // (_SLICES_IN_WORK_SO_FAR * run.workers), work_in(longest, run.instance.m))
        return max(work_in(shortest, run.instance.m), grown)

    def absorb(self, ticket: int, result: Slice) -> None:
        """Take in a finished slice: its solution, its open nodes and its bound."""
        explored, number = result.explored, self.running.pop(ticket).branch
        branch = self.branches[number]
        branch.nodes += explored.nodes
        branch.seconds += result.cpu_seconds
        self.work += explored.work
        self._leaf_limit = explored.leaf_limit
        if explored.x is not None and self.run.offer(explored.x):
            branch.best = self.run.items.tolist()
        self._deal_out(number, explored.left)
        self.announce_bound()

    def _deal_out(self, branch: int, nodes: list[OpenNode]) -> None:
        """Keep a subtree in reserve for each worker, by parting with the nodes of the highest bounds: the largest."""
        workers = self.run.workers
        wanted = 1 if workers == 1 else 2 * workers - len(self.running) - len(self.waiting)
        nodes = list(nodes)
        for _ in range(min(wanted, _MOST_SHARES, len(nodes)) - 1):
            largest = max(range(len(nodes)), key=lambda at: nodes[at].bound)
            self._add(branch, [nodes.pop(largest)])
        self._add(branch, nodes)

    def _add(self, branch: int, stack: list[OpenNode]) -> None:
        if stack:
            subtree = Subtree(branch, stack, max(node.bound for node in stack))
            bisect.insort(self.waiting, subtree, key=lambda tree: (tree.branch, -tree.bound))

    def announce_bound(self) -> None:
        if self.strategy.gap_share == 1:
            bound = max([self.cutoff, *map(attrgetter("bound"), [*self.waiting, *self.running.values()])])
            self.run.bound_remaining(bound - bound % self._profit_step)

    def saved(self) -> dict[str, Any]:
        """As JSON data. A running slice counts as not begun."""
        return {
            "parts": [asdict(branch) for branch in self.branches],
            "subtrees": [[subtree.branch, *_packed(subtree.stack)] for subtree in self.open_subtrees()],
            "rule": list(self.strategy),
            "floor": self.least_cutoff,
            "work": self.work,
        }

    @classmethod
    def restored(cls, run: Run, saved: dict[str, Any]) -> "Frontier":
        frontier = cls(
            run, [Branch(**branch) for branch in saved["parts"]], [], Strategy(*saved["rule"]), saved["floor"]
        )
        for branch, *packed in saved["subtrees"]:
            frontier._add(branch, _unpacked(*packed))
        frontier.work = saved["work"]
        return frontier

    def search(self, after_each_slice: Callable[[], None]) -> None:
        """Use every worker until the search is finished or out of time."""
        while True:
            while self.run.idle_workers and not self.run.should_stop():
                if self.submit() is None:
                    break
            if not self.running:
                return
            self.absorb(*self.run.next_result())
            after_each_slice()


def _slice(instance: Instance, assignment: _Assignment, unit: Unit) -> Slice:
    began = time.thread_time()
    stack, cutoff, strategy, allowed, leaf_limit = assignment
    explored = explore(
        instance.c, instance.A, instance.b, stack, cutoff, strategy, allowed, unit.should_stop, leaf_limit
    )
    unit.work = explored.nodes
    unit.outcome = "open" if explored.left else "closed"
    return Slice(explored, time.thread_time() - began)


def _packed(stack: list[OpenNode]) -> tuple[str, list[list[int]]]:
    """The fixings of all nodes as one text, and the other fields of each."""
    fixings = zlib.compress(b"".join(node.fixings.tobytes() for node in stack), level=1)
    return base64.b64encode(fixings).decode(), [[node.fewest, node.most, node.bound] for node in stack]


def _unpacked(fixings: str, limits: list[list[int]]) -> list[OpenNode]:
    rows = np.frombuffer(zlib.decompress(base64.b64decode(fixings)), np.int8).reshape(len(limits), -1)
    return [OpenNode(row, *fields) for row, fields in zip(rows, limits, strict=True)]
