"""Who gets how much time. All here is a function of plain numbers: nothing reads a clock or touches a run."""

from dataclasses import dataclass

from mkpdist.algorithms.auto.forecast import Forecast
from mkpdist.algorithms.auto.traits import Traits


@dataclass(frozen=True)
class RunState:
    """How a run stands. Seconds left, spent and forecast are summed over the workers."""

    seconds: float  # since the run began
    seconds_left: float
    spent_on_solutions: float = 0.0
    forecast: Forecast | None = None
    proof_has_begun: bool = False
    lacks_solution: bool = False


@dataclass(frozen=True)
class Policy:
    """The proof and the searches for solutions divide a share of 1 between them. The other engines come on top."""

    # The proof's share.
    proof_unforeseen: float = 0.3  # while its first passes are too small to foretell anything
    proof_postponed: float = 0.15  # while solutions come first
    proof_in_earnest: float = 0.97
    proof_out_of_time: float = 0.05  # its passes still lower the bound

    # Solutions come first until they have had this share of the proof's cost, as a poor one can triple it.
    solutions_first: float = 0.15
    # Forecasts are rough, so the proof is given up only if it needs this many times the time that is left.
    forecast_allowance: float = 2.0

    # Of the time for solutions, what swaps get; scouting has the rest, and finds most with few constraints.
    many_constraints: int = 16
    swaps_with_few: float = 0.4
    swaps_with_many: float = 0.9
    swaps_from_seconds: float = 0.02  # most small instances are proved sooner

    # Each of the two lists of states. With two constraints the tree is most often the faster.
    states_with_one: float = 1.0
    states_with_two: float = 0.15
    states_with_two_from_seconds: float = 0.05

    highs_for_structure: float = 1.0  # sparse rows or overlapping rules, which its presolve and cuts exploit
    highs_for_first_solution: float = 0.3  # on dense rows the swaps most often find one sooner
    highs_for_ties: float = 0.3
    highs_from_seconds: float = 0.4  # it takes about as long to start

    # A slice is a share of the run so far, so that short runs answer promptly and long ones have little overhead.
    slice_of_run: float = 0.05
    shortest_slice: float = 0.003
    longest_slice: float = 0.25

    out_of_reach_seconds: float = 3600.0  # a longer wait deserves a warning
    warning_from_seconds: float = 3.0  # earlier forecasts are too wild

    def shares(self, traits: Traits, state: RunState) -> dict[str, float]:
        """The engines that may work now, each with its share."""
        proof = self._proof_share(state)
        swaps = self.swaps_with_many if traits.constraints >= self.many_constraints else self.swaps_with_few
        shares = {"scouting": (1 - proof) * (1 - swaps), "proof": proof}
        if state.seconds >= self.swaps_from_seconds:
            shares["swaps"] = (1 - proof) * swaps
        shares["states_outward"] = shares["states_by_weight"] = self._states_share(traits, state)
        if state.seconds >= self.highs_from_seconds:
            shares["highs"] = max(self.highs_share(traits), self.highs_for_first_solution * state.lacks_solution)
        return {engine: share for engine, share in shares.items() if share}

    def highs_share(self, traits: Traits) -> float:
        if traits.knapsack_constraints == 1:
            return 0.0
        if traits.is_sparse or traits.rules_overlap:
            return self.highs_for_structure
        return self.highs_for_ties if traits.has_ties else 0.0

    def slice_seconds(self, seconds: float) -> float:
        return min(max(seconds * self.slice_of_run, self.shortest_slice), self.longest_slice)

    def is_out_of_reach(self, state: RunState, workers: int) -> bool:
        if state.forecast is None or state.seconds <= self.warning_from_seconds:
            return False
        return state.forecast.left / workers > self.out_of_reach_seconds

    def _states_share(self, traits: Traits, state: RunState) -> float:
        if traits.knapsack_constraints == 2 and state.seconds >= self.states_with_two_from_seconds:
            return self.states_with_two
        return self.states_with_one if traits.knapsack_constraints == 1 else 0.0

    def _proof_share(self, state: RunState) -> float:
        forecast = state.forecast
        if state.lacks_solution:  # the proof may find one too, or show that there is none
            return self.proof_unforeseen
        if forecast is None:
            return self.proof_in_earnest if state.proof_has_begun else self.proof_unforeseen
        if forecast.left > self.forecast_allowance * state.seconds_left:
            return self.proof_out_of_time
        if state.spent_on_solutions < self.solutions_first * forecast.total:
            return self.proof_postponed
        return self.proof_in_earnest
