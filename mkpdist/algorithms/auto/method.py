"""Several engines take turns on one run, by the shares that the policy gives them.

HiGHS is one of them, for a structure that presolving and cuts exploit. With many sparse rows it gets the whole run.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto import dominance
from mkpdist.algorithms.auto.core_search import best_first
from mkpdist.algorithms.auto.core_search.episodes import CoreSearch
from mkpdist.algorithms.auto.dominance import Dominance, knapsack_of
from mkpdist.algorithms.auto.policy import Policy, RunState
from mkpdist.algorithms.auto.proof import Proof
from mkpdist.algorithms.auto.traits import Traits, goal_for, is_sparse, lacks_solution, rule_rows, traits_of
from mkpdist.algorithms.auto.turns import Engine, Turns
from mkpdist.algorithms.tree import subtree
from mkpdist.algorithms.tree.scouting import Scouting
from mkpdist.kernels.native.building import warm_up_together
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.parameters import parameter, solutions_parameter
from mkpdist.run.run import Run

if TYPE_CHECKING:  # most runs never need these
    from mkpdist.algorithms.auto.core_search.moves import MoveSearch
    from mkpdist.algorithms.external.peers.inquiry import Findings

POLICY = Policy()
_HOW_TO_END = "Ctrl-C gives the best so far, and time_limit or gap ends a run by itself"
_OPENING_SECONDS = 0.005  # for each exact engine, which settles most problems with one constraint
_OPENING_PIVOTS = 150_000  # if scouting ends within these, the proof is short too
_FIRST_ATTEMPT_SECONDS = 1.8  # what HiGHS proves in a second, with its start-up and some to spare
_ATTEMPT_GROWTH, _MOST_STRETCH = 3, 10

_MOST_CELLS = 25_000_000  # of a sparse matrix; our own engines hold it in full, about three times over
_LP_SECONDS = 0.25  # that our dense simplex may take on sparse rows
_MOST_ROWS, _GLANCE_SECONDS = 400, 0.01  # with more rows it is no use waiting, unless the LP is trivial
_CELLS_IN_A_GLANCE = 1_000_000
_LP_SECONDS_WITH_RULES, _LP_SHARE_WITH_RULES = 10.0, 0.3  # beside dense rows, where our searches are far the better


@dataclass(frozen=True)
class AutoParams:
    gap: float = parameter(
        0.0, "Stop when the value is within this share of the proved bound (0.01 is 1%).", least=0, most=0.99
    )
    solutions: int = solutions_parameter()


def auto(instance: Instance, params: AutoParams, run: Run) -> None:
    if root := _start_or_hand_over(instance, run, params.gap):
        portfolio = Portfolio(run, root, params.gap)
        if not run.saved_state:
            portfolio.open()
        portfolio.take_turns()
        run.stats.update(portfolio.stats())


def _start_or_hand_over(instance: Instance, run: Run, gap: float) -> Relaxation | None:
    """The greedy start; None if the run is over. If sparse rows are too many for our simplex, HiGHS gets the run."""
    if not is_sparse(instance.matrix):
        return greedy.start(instance, run)
    root, fits_memory = None, instance.matrix.is_dense or instance.m * instance.n <= _MOST_CELLS
    if fits_memory and (patience := _patience(instance, run.seconds_left)):
        with run.limited(patience):
            root = greedy.start(instance, run)
            if not greedy.is_too_late_to_sort(run):
                return root
    else:
        greedy.sparse_start(instance, run)
    if not run.should_stop():
        _hand_over(run, gap)
    is_over = run.should_stop() or run.upper_bound <= goal_for(run, gap)
    return root if is_over or not fits_memory else greedy.start(instance, run)


def _patience(instance: Instance, seconds_left: float) -> float:
    """How long to wait for our own LP of a sparse problem."""
    is_rule = rule_rows(instance)
    if 0 < is_rule.sum() < instance.m and not is_sparse(instance.matrix.take(rows=~is_rule)):
        return min(_LP_SECONDS_WITH_RULES, _LP_SHARE_WITH_RULES * seconds_left)
    if instance.m <= _MOST_ROWS:
        return _LP_SECONDS
    return _GLANCE_SECONDS if instance.m * instance.n <= _CELLS_IN_A_GLANCE else 0.0


def _hand_over(run: Run, gap: float) -> None:
    from mkpdist.algorithms.external.peers.highs import PEER
    from mkpdist.interpreter import ChildDied

    if run.time_limit is None:
        run.notify(f"HiGHS takes over these many sparse rows, and a proof may be out of reach; {_HOW_TO_END}")
    with suppress(ChildDied):
        PEER.solve(run.instance, None, run, is_enough=lambda: run.upper_bound <= goal_for(run, gap))


class Highs:
    """One attempt at a time, each longer than the last, since none can build on another."""

    def __init__(self, run: Run, attempts: int, spare_seconds: Callable[[], float]) -> None:
        self._run, self.attempts, self.busy = run, attempts, False
        self._spare_seconds = spare_seconds

    def submit(self, seconds: float) -> int | None:
        from mkpdist.algorithms.external.peers.highs import hand_to_highs

        if self.busy:
            return None
        least = _FIRST_ATTEMPT_SECONDS * _ATTEMPT_GROWTH**self.attempts
        attempt = self._run.items, min(max(least, self._spare_seconds()), _MOST_STRETCH * least)
        self.attempts, self.busy = self.attempts + 1, True
        return self._run.submit(hand_to_highs, attempt, kind="highs", label=f"highs/{self.attempts}")

    def absorb(self, ticket: int, findings: "Findings") -> None:
        self.busy = False
        findings.tell(self._run)
        self._run.add_cpu_seconds(findings.cpu_seconds)


class Portfolio:
    def __init__(self, run: Run, root: Relaxation, gap: float) -> None:
        saved = run.saved_state or {}
        knapsack = None if greedy.is_too_late_to_sort(run) else knapsack_of(run.instance, root.duals)
        self._run, self._gap = run, gap
        self._traits = traits_of(run.instance, root, knapsack.constraints if knapsack else 0)
        self._scouting = Scouting(run, root, saved.get("scouting"))
        self._proof = Proof(run, root, gap, saved.get("proof"))
        self._highs = Highs(run, saved.get("highs_attempts", 0), self._seconds_to_spare)
        self._swaps = _search_for(self._traits)(run, root, saved.get("episodes", 0))
        self._engines: dict[str, Engine] = {
            "scouting": self._scouting,
            "proof": self._proof,
            "swaps": self._swaps,
            "highs": self._highs,
        }
        if knapsack:
            self._engines["states_outward"] = Dominance(run, knapsack, heaviest_first=False)
            self._engines["states_by_weight"] = Dominance(run, knapsack, heaviest_first=True)
        self._turns = Turns(run, self._engines, saved.get("spent", {}))

    def open(self) -> None:
        """The first milliseconds, in which an easy instance shows itself."""
        if self._traits.knapsack_constraints == 1:
            self._proof.is_final = True  # its hyperplanes bound the number of items, which the lists cannot
            for engine in ("states_outward", "proof"):
                if self._goes_on() and self._turns.start_one({engine: 1.0}, _OPENING_SECONDS):
                    self._turns.finish_one({engine: 1.0}, _OPENING_SECONDS)
        elif not POLICY.highs_share(self._traits):
            was_quick = self._scouting.search(most_work=_OPENING_PIVOTS)
            self._proof.is_final = was_quick and not lacks_solution(self._run)

    def take_turns(self) -> None:
        run, turns = self._run, self._turns
        may_warn = run.time_limit is None
        # Units are heard out when time is up, but HiGHS is not waited for once the goal is reached.
        while self._goes_on() or (run.pending and not (self._highs.busy and run.seconds_left)):
            progress = self._progress()
            shares = POLICY.shares(self._traits, progress)
            slice_seconds = max(POLICY.slice_seconds(progress.seconds), run.shortest_slice)
            while run.idle_workers and self._goes_on() and turns.start_one(shares, slice_seconds):
                pass
            if run.pending:
                turns.finish_one(shares, slice_seconds)
                run.checkpoint(self._saved)
            if may_warn and progress.forecast and POLICY.is_out_of_reach(progress, run.workers):
                may_warn, wait = False, _in_words(progress.forecast.left / run.workers)
                run.notify(f"a proof looks out of reach ({wait}, at a rough guess); {_HOW_TO_END}")

    def stats(self) -> dict[str, Any]:
        turns = self._turns
        return {**self._proof.stats(), "seconds_by_engine": turns.spent, "improvements": dict(+turns.improvements)}

    def _goes_on(self) -> bool:
        return not greedy.is_too_late_to_sort(self._run) and self._run.upper_bound > self._proof.goal

    def _seconds_to_spare(self) -> float:
        """How long HiGHS may go on unheard where the structure suits it: while it keeps us from no proof of our own."""
        run, forecast = self._run, self._proof.forecast()
        if POLICY.highs_share(self._traits) < POLICY.highs_for_structure or self._gap or lacks_solution(run):
            return 0.0
        own_proof = forecast.left if forecast else 0.0
        return min(run.seconds_left / 2, own_proof if run.workers == 1 else math.inf)

    def _progress(self) -> RunState:
        run = self._run
        return RunState(
            seconds=run.seconds,
            seconds_left=run.workers * run.seconds_left,
            spent_on_solutions=self._turns.spent["scouting"] + self._turns.spent["swaps"],
            forecast=self._proof.forecast(),
            proof_has_begun=self._proof.is_final,
            lacks_solution=lacks_solution(run),
        )

    def _saved(self) -> dict[str, Any]:
        """The lists of states are left out: they are large, and soon made again."""
        return {
            "proof": self._proof.saved(),
            "scouting": self._scouting.saved(),
            "episodes": self._swaps.episodes,
            "highs_attempts": self._highs.attempts,
            "spent": dict(self._turns.spent),
        }


def _search_for(traits: Traits) -> "type[CoreSearch | MoveSearch]":
    if not traits.has_rules:
        return CoreSearch
    from mkpdist.algorithms.auto.core_search.moves import MoveSearch

    return MoveSearch


def _in_words(seconds: float) -> str:
    hours = seconds / 3600
    for unit, count in (("years", hours / 24 / 365), ("days", hours / 24)):
        if count > 2:
            return f"{count:,.0f} {unit}" if count < 1000 else "many centuries"
    return f"{hours:.1f} hours"


def warm_up(_: AutoParams) -> None:
    warm_up_together(subtree.warm_up, _warm_up_other_engines)


@cache
def _warm_up_other_engines() -> None:
    greedy.warm_up()
    best_first.warm_up()
    dominance.warm_up()
