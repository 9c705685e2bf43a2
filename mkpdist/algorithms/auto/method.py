"""Several engines take turns on one run, by the shares that the policy gives them."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto import core_search, dominance
from mkpdist.algorithms.auto.core_search import CoreSearch, MoveSearch
from mkpdist.algorithms.auto.dominance import Dominance, knapsack_of
from mkpdist.algorithms.auto.goal import lacks_solution
from mkpdist.algorithms.auto.handover import HOW_TO_END, Highs, start_or_hand_over
from mkpdist.algorithms.auto.policy import Policy, Progress
from mkpdist.algorithms.auto.proof import Proof
from mkpdist.algorithms.auto.traits import traits_of
from mkpdist.algorithms.auto.turns import Engine, Turns
from mkpdist.algorithms.tree import subtree
from mkpdist.algorithms.tree.scouting import Scouting
from mkpdist.kernels.native.building import warm_up_together
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.parameters import parameter, solutions_parameter
from mkpdist.run.run import Run

POLICY = Policy()
_OPENING_SECONDS = 0.005  # for each exact engine, which settles most problems with one constraint
_OPENING_PIVOTS = 150_000  # if scouting ends within these, the proof is short too


@dataclass(frozen=True)
class AutoParams:
    gap: float = parameter(
        0.0, "Stop when the value is within this share of the proved bound (0.01 is 1%).", least=0, most=0.99
    )
    solutions: int = solutions_parameter()


def auto(instance: Instance, params: AutoParams, run: Run) -> None:
    if root := start_or_hand_over(instance, run, params.gap):
        portfolio = Portfolio(run, root, params.gap)
        if not run.saved_state:
            portfolio.open()
        portfolio.take_turns()
        run.stats.update(portfolio.stats())


class Portfolio:
    def __init__(self, run: Run, root: Relaxation, gap: float) -> None:
        saved = run.saved_state or {}
        knapsack = None if run.should_stop() else knapsack_of(run.instance, root.duals)
        self._run = run
        self._traits = traits_of(run.instance, root, knapsack.constraints if knapsack else 0)
        self._scouting = Scouting(run, root, saved.get("scouting"))
        self._proof = Proof(run, root, gap, saved.get("proof"))
        self._highs = Highs(run, saved.get("highs_attempts", 0))
        self._swaps = (MoveSearch if self._traits.has_rules else CoreSearch)(run, root, saved.get("episodes", 0))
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
                run.notify(f"a proof looks out of reach ({wait}, at a rough guess); {HOW_TO_END}")

    def stats(self) -> dict[str, Any]:
        turns = self._turns
        return {**self._proof.stats(), "seconds_by_engine": turns.spent, "improvements": dict(+turns.improvements)}

    def _goes_on(self) -> bool:
        return not self._run.should_stop() and self._run.upper_bound > self._proof.goal

    def _progress(self) -> Progress:
        run = self._run
        return Progress(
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
    core_search.warm_up()
    dominance.warm_up()
