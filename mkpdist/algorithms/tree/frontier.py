"""One search spread over the run's workers: its open subtrees, handed out a slice at a time."""

import base64
import math
import time
import zlib
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from mkpdist.algorithms.tree.subtree import Explored, OpenNode, Rule, explore, work_in
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

NO_FLOOR = -(2**60)  # below the value of any solution

# Slices grow with the search, so that both their overhead and the wait for the last one stay small.
_SHORTEST_SLICE, _LONGEST_SLICE = 0.003, 0.5  # seconds
_SLICES_IN_WORK_SO_FAR = 8  # for each worker


@dataclass
class Part:
    """A hyperplane, a range of them, or a scouting pass, and what it has cost so far."""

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
    floor: int
    rule: Rule
    allowed: int


class Subtree(NamedTuple):
    part: int  # lower numbers go first
    stack: list[OpenNode]
    bound: int


class Slice(NamedTuple):
    """What a unit sends back."""

    explored: Explored
    cpu_seconds: float


def _subtree(part: int, stack: list[OpenNode]) -> Subtree:
    return Subtree(part, stack, max(node.bound for node in stack))


class Frontier:
    """Seeks solutions above the run's value and above `floor`.

    Every such solution not yet offered lies in a waiting or running subtree, provided that the rule is a proof.
    """

    def __init__(
        self, run: Run, parts: list[Part], roots: list[list[OpenNode]], rule: Rule, floor: int = NO_FLOOR
    ) -> None:
        self.run, self.parts, self.rule, self.least_floor = run, parts, rule, floor
        self.waiting = [_subtree(part, stack) for part, stack in enumerate(roots) if stack]
        self.running: dict[int, Subtree] = {}
        self.work = 0
        self._profit_step = int(np.gcd.reduce(run.instance.c)) or 1

    @property
    def floor(self) -> int:
        """The greatest value that is of no interest. All values are multiples of the profit step."""
        next_better = (self.run.value // self._profit_step + 1) * self._profit_step
        return max(self.least_floor, next_better - 1)

    @property
    def finished(self) -> bool:
        return not self.open_subtrees()

    @property
    def nodes(self) -> int:
        return sum(part.nodes for part in self.parts)

    def open_subtrees(self) -> list[Subtree]:
        floor = self.floor
        return [subtree for subtree in (*self.waiting, *self.running.values()) if subtree.bound > floor]

    def submit(self, longest: float = _LONGEST_SLICE) -> int | None:
        """Start a slice of the most urgent subtree, if one is waiting; returns its ticket."""
        floor, run = self.floor, self.run
        self.waiting = sorted((tree for tree in self.waiting if tree.bound > floor), key=lambda tree: tree.part)
        if not self.waiting:
            return None
        subtree = self.waiting.pop(0)
        part = self.parts[subtree.part]
        kind = "subtree" if part.slices else "hyperplane"
        if self.rule.reach < 1:
            kind = "scouting"
        label = f"{part.label}/{part.slices}" if part.slices else part.label
        part.slices += 1
        assignment = _Assignment(subtree.stack, floor, self.rule, self._work_of_slice(longest))
        ticket = run.submit(_slice, assignment, kind=kind, label=label)
        self.running[ticket] = subtree
        return ticket

    def _work_of_slice(self, longest: float) -> int:
        run = self.run
        least = work_in(max(_SHORTEST_SLICE, run.shortest_slice), run.instance.m)
        most = work_in(longest, run.instance.m)
        return max(least, min(self.work // (_SLICES_IN_WORK_SO_FAR * run.workers), most))

    def absorb(self, ticket: int, result: Slice) -> None:
        """Take in a finished slice: its solution, its open nodes and its bound."""
        explored, number = result.explored, self.running.pop(ticket).part
        part = self.parts[number]
        part.nodes += explored.nodes
        part.seconds += result.cpu_seconds
        self.work += explored.work
        if explored.x is not None and self.run.offer(explored.x):
            part.best = self.run.items.tolist()
        self._deal_out(number, explored.left)
        self.announce_bound()

    def _deal_out(self, part: int, nodes: list[OpenNode]) -> None:
        """Keep a subtree in reserve for each worker. Dealt in turn, every share has deep nodes and shallow ones."""
        workers = self.run.workers
        wanted = 1 if workers == 1 else 2 * workers - len(self.running) - len(self.waiting)
        shares = min(len(nodes), max(1, wanted))
        self.waiting += [_subtree(part, nodes[share::shares]) for share in reversed(range(shares))]

    def announce_bound(self) -> None:
        if self.rule.reach == 1:
            bound = max([self.floor, *(subtree.bound for subtree in self.open_subtrees())])
            self.run.bound(bound - bound % self._profit_step)

    def saved(self) -> dict[str, Any]:
        """As JSON data. A running slice counts as not begun."""
        return {
            "parts": [asdict(part) for part in self.parts],
            "subtrees": [[subtree.part, *_packed(subtree.stack)] for subtree in self.open_subtrees()],
            "rule": list(self.rule),
            "floor": self.least_floor,
            "work": self.work,
        }

    @classmethod
    def restored(cls, run: Run, saved: dict[str, Any]) -> "Frontier":
        frontier = cls(run, [Part(**part) for part in saved["parts"]], [], Rule(*saved["rule"]), saved["floor"])
        frontier.waiting = [_subtree(part, _unpacked(*packed)) for part, *packed in saved["subtrees"]]
        frontier.work = saved["work"]
        return frontier

    def search(self, after_each_slice: Callable[[], None], most_work: float = math.inf) -> None:
        """Use every worker until the search is finished, out of work or out of time."""
        while True:
            while self.run.idle_workers and self.work < most_work and not self.run.should_stop():
                if self.submit() is None:
                    break
            if not self.running:
                return
            self.absorb(*self.run.next_result())
            after_each_slice()


def _slice(instance: Instance, assignment: _Assignment, unit: Unit) -> Slice:
    began = time.thread_time()
    explored = explore(instance.c, instance.A, instance.b, *assignment, unit.should_stop)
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
