"""The core search for instances with many rules. Its core is made of moves that keep the rules, not of items."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from mkpdist.algorithms.auto.core_search.best_first import CoreProblem, Finding, best_in_core
from mkpdist.algorithms.auto.core_search.episodes import gap_to_aim_at
from mkpdist.algorithms.auto.traits import rule_rows
from mkpdist.algorithms.greedy import repaired_rounding
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

_LONGEST_MOVE = 6  # items

_MOST_SEEDS = 1000
_CORE = 64  # moves
_BLANKS = 16  # items of no weight or profit: to swap one for a move is to make that move alone
_WARMTH, _WARMTH_NOISE = 0.4, 0.4  # the temperature against the gap for each tight row, and noise in its logarithm
_FEWEST_TIGHT_ROWS = 5  # with fewer, it is the items in doubt that use up the gap
_START_NOISE = 0.3  # in log odds
_FROM_BEST = 0.4  # of the episodes; the others start near the LP's solution
_LONGEST_SECONDS = 0.03  # many cores find more than a few that are searched for long


class SparseRows:
    """Rules as lists of their entries: (item, coefficient) for each rule, and (rule, coefficient) for each item."""

    def __init__(self, A: Integers, b: Integers) -> None:
        self.limits: list[int] = b.tolist()
        self.of_rule: list[list[tuple[int, int]]] = [[] for _ in b]
        self.of_item: list[list[tuple[int, int]]] = [[] for _ in range(A.shape[1])]
        for rule, item in np.argwhere(A).tolist():
            self.of_rule[rule].append((item, int(A[rule, item])))
            self.of_item[item].append((rule, int(A[rule, item])))

    def slack(self, x: Mask) -> list[int]:
        slack = self.limits.copy()
        for item in np.flatnonzero(x).tolist():
            for rule, coefficient in self.of_item[item]:
                slack[rule] -= coefficient
        return slack


def independent_moves(rules: SparseRows, x: Mask, seeds: Integers, appeal: Floats) -> list[list[int]]:
    """Sets of items to flip, such that `x` keeps its rules whichever of the sets are flipped.

    Each grows from a seed: while it breaks a rule, the most appealing flip that relieves the rule joins it. So a move
    takes an item and drops the other of its group, or brings along what the item requires.
    """
    directions, appeals = np.where(x, -1, 1).tolist(), appeal.tolist()
    slack, moves = rules.slack(x), []
    moved: set[int] = set()

    def relief(rule: int, move: list[int]) -> int | None:
        items = (item for item, coefficient in rules.of_rule[rule] if coefficient * directions[item] < 0)
        return max(
            (item for item in items if item not in moved and item not in move), key=appeals.__getitem__, default=None
        )

    for seed in seeds.tolist():
        move: list[int] = []
        loads: defaultdict[int, int] = defaultdict(int)
        item = None if seed in moved else seed
        while item is not None and len(move) < _LONGEST_MOVE:
            move.append(item)
            for rule, coefficient in rules.of_item[item]:
                loads[rule] += coefficient * directions[item]
            broken = next((rule for rule, load in loads.items() if load > slack[rule]), None)
            if broken is None:
                moves.append(move)
                moved.update(move)
                for rule, load in loads.items():
                    slack[rule] -= max(0, load)  # no other move may count on this one being made
                break
            item = relief(broken, move)
    return moves


@dataclass(frozen=True)
class Prices:
    """What the LP says, with the rules kept apart."""

    rules: SparseRows
    rows: Integers  # the others
    duals: Floats  # of those rows
    margins: Floats  # each item's profit, less its weights at those duals
    reduced_costs: Floats  # which count the rules' duals too


@dataclass(frozen=True)
class MoveTask:
    prices: Prices
    start: Mask  # it keeps the rules
    temperature: float
    to_beat: int
    seconds: float


class MoveSearch:
    def __init__(self, run: Run, root: Relaxation, episodes: int = 0) -> None:
        self.episodes = episodes  # labels seed the episodes, and must not recur in a resumed run
        self._run, self._root = run, root
        self._is_rule = rule_rows(run.instance)

    def submit(self, seconds: float) -> int | None:
        run = self._run
        start = np.isin(np.arange(run.instance.n), run.items) if run.has_solution else self._rounding
        if start is None:
            return None
        tight_rows = max(_FEWEST_TIGHT_ROWS, int(np.count_nonzero(self._prices.duals)))
        temperature = _WARMTH * gap_to_aim_at(run, self._root) / tight_rows
        self.episodes += 1
        task = MoveTask(self._prices, start, temperature, run.value, seconds)
        return run.submit(search_moves, task, kind="episode", label=f"moves/{self.episodes}")

    def absorb(self, ticket: int, finding: Finding) -> None:
        if finding.items is not None:
            self._run.offer(finding.items)

    @cached_property
    def _prices(self) -> Prices:
        instance, rows = self._run.instance, np.flatnonzero(~self._is_rule)
        duals = self._root.duals[rows]
        margins = instance.c - np.einsum("i,ij->j", duals, instance.A[rows])
        rules = SparseRows(instance.A[self._is_rule], instance.b[self._is_rule])
        return Prices(rules, rows, duals, margins, self._root.reduced_costs)

    @cached_property
    def _rounding(self) -> Mask | None:
        instance = self._run.instance
        return repaired_rounding(instance.A[self._is_rule], instance.b[self._is_rule], self._root)


def search_moves(instance: Instance, task: MoveTask, unit: Unit) -> Finding:
    """A unit: several short episodes, each of which must beat the best so far."""
    episodes = 1 + int(task.seconds / _LONGEST_SECONDS)
    best, to_beat = task.start, task.to_beat
    for _ in range(episodes):
        if unit.should_stop():
            break
        temperature = task.temperature * unit.rng.lognormal(0, _WARMTH_NOISE)
        x = best if unit.rng.random() < _FROM_BEST else _toward_the_lp(best, task.prices, temperature, unit.rng)
        moves, odds = _drawn_moves(x, task.prices, temperature, unit.rng)
        chosen = np.argsort(-odds - unit.rng.gumbel(size=len(odds)))[:_CORE]  # a sample by the odds
        core = [moves[number] for number in chosen]
        problem = _core_problem(instance, task.prices, x, core, odds[chosen], temperature)
        gain_to_beat = to_beat - int(instance.c @ x)
        made, visits = best_in_core(problem, gain_to_beat, task.seconds / episodes, unit.rng, unit.should_stop)
        unit.work += visits
        if made is not None:
            best = _after(x, core, made[_BLANKS:])
            to_beat, unit.outcome = int(instance.c @ best), "improved"
    return Finding(np.flatnonzero(best) if to_beat > task.to_beat else None, unit.work)


def _drawn_moves(
    x: Mask, prices: Prices, temperature: float, rng: np.random.Generator
) -> tuple[list[list[int]], Floats]:
    """Independent moves, with the log odds of each."""
    directions, noise = np.where(x, -1, 1), temperature * rng.gumbel(size=len(x))
    seeds = np.argsort(-directions * prices.reduced_costs - noise)[:_MOST_SEEDS]
    gains = directions * prices.margins
    moves = independent_moves(prices.rules, x, seeds, gains + noise)
    return moves, _summed(gains, moves) / temperature


def _toward_the_lp(x: Mask, prices: Prices, temperature: float, rng: np.random.Generator) -> Mask:
    moves, odds = _drawn_moves(x, prices, temperature, rng)
    return _after(x, moves, odds + _START_NOISE * rng.logistic(size=len(odds)) > 0)


def _core_problem(
    instance: Instance, prices: Prices, x: Mask, moves: list[list[int]], odds: Floats, temperature: float
) -> CoreProblem:
    """The blanks, all taken, and then the moves, none made."""
    directions, A = np.where(x, -1, 1), instance.A[prices.rows]
    return CoreProblem(
        profits=np.pad(_summed(directions * instance.c, moves), (_BLANKS, 0)),
        weights=np.pad(_summed(directions * A, moves), ((0, 0), (_BLANKS, 0))),
        odds=np.pad(odds, (_BLANKS, 0)),
        x=np.arange(_BLANKS + len(moves)) < _BLANKS,
        slack=instance.b[prices.rows] - A @ x,
        duals=prices.duals,
        temperature=temperature,
    )


def _summed(numbers: np.ndarray, moves: list[list[int]]) -> np.ndarray:
    """Over the items of each move, along the last axis."""
    if not moves:
        return numbers[..., :0]
    firsts = np.cumsum([0, *map(len, moves[:-1])])
    return np.add.reduceat(numbers[..., list(chain(*moves))], firsts, axis=-1)


def _after(x: Mask, moves: list[list[int]], is_made: Mask) -> Mask:
    x = x.copy()
    for number in np.flatnonzero(is_made):
        x[moves[number]] ^= True
    return x
