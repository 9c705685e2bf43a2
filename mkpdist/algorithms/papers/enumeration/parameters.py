"""What a user can choose."""

from dataclasses import dataclass
from typing import Literal

from mkpdist.algorithms.tree.subtree import Strategy
from mkpdist.kernels.tree.interface import GLOBAL, LOCAL, SECOND
from mkpdist.run.parameters import parameter, solutions_parameter


@dataclass(frozen=True)
class EnumerationParams:
    branching: Literal["basic", "reduced_cost"] = parameter(
        "basic", "Branch on the basic item that is dearest to move, or as the paper does, on the dearest non-basic one."
    )
    local_propagation: bool = parameter(True, "With reduced_cost: fix the items that cost more than a node's gap.")
    second_propagation: bool = parameter(True, "With reduced_cost: also those that do so along with the flipped item.")
    global_propagation: bool = parameter(True, "With reduced_cost: test a node against its ancestors' reduced costs.")
    start: Literal["scouting", "lp_tabu", "greedy"] = parameter("scouting", "How the first solutions are found.")
    start_iterations: int | None = parameter(
        None, "Moves a hyperplane for start=lp_tabu; null is the paper's 50,000 to 200,000, by n.", least=1
    )
    start_items: tuple[int, ...] | None = parameter(
        None, "A solution to start from, as item numbers from 0.", whole_problem=True
    )
    lower_bound: float | None = parameter(
        None, "A value known to be attainable; nothing worse is sought.", whole_problem=True
    )
    order: Literal["best_first", "outside_in"] = parameter(
        "best_first", "Hyperplanes by LP bound, or k_min, k_max, k_min + 1, ... as in section 6.3."
    )
    solutions: int = solutions_parameter()

    @property
    def strategy(self) -> Strategy:
        if self.branching == "basic":
            return Strategy()
        switches = LOCAL * self.local_propagation | SECOND * self.second_propagation | GLOBAL * self.global_propagation
        return Strategy(1.0, switches)
