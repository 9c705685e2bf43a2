"""The parameters of `ilph`. By default it has every improvement that the paper's Table 5 uses."""

from dataclasses import dataclass
from typing import Literal

from mkpdist.errors import InputError
from mkpdist.run.parameters import parameter


@dataclass(frozen=True)
class IlphParams:
    iterations: int | None = parameter(
        100, "Max_Iter, the number of LPs; null goes on until proved.", least=1, most=10**9
    )
    dominance: bool = parameter(True, "Skip reduced problems that another contains (Proposition 3, Algorithm 2).")
    merge_up_to: int | None = parameter(
        None, "t: merge reduced problems while at most this many items are free (Proposition 4).", least=0
    )
    batch: int = parameter(
        200, "Most LPs that Algorithm 2 solves before it turns to their reduced problems.", least=1, most=10**9
    )
    pruning: bool = parameter(True, "Skip a reduced problem whose LP bound is too low (Proposition 5).")
    value_bounds: bool = parameter(True, "Keep c.x between the best value and the upper bound (constraints 12).")
    count_bounds: bool = parameter(True, "Bound the number of items taken (constraints 13).")
    fixing: bool = parameter(True, "Fix items by LP bounds whenever the best value improves (Proposition 6).")
    max_cuts: int | None = parameter(None, "p: sum the oldest cuts so that this many remain (section 4.3).", least=1)
    mip_items: int = parameter(0, "Fractional items that the relaxation forces to be binary (section 4.4).", least=0)
    mip_replaces_lp: bool = parameter(True, "The MIP relaxation gives the point too; if false, only the bound.")
    intensification: bool = parameter(True, "After an improvement, free the items most often free (section 4.5).")
    diversification: bool = parameter(True, "After two vain intensifications, free the items least often free.")
    alpha: int = parameter(40, "Free items in an intensification or diversification.", least=1)
    greedy_start: bool = parameter(True, "Start from a greedy solution and not from the empty one.")
    subsolver: Literal["enumeration", "highs"] = parameter("enumeration", "What solves the reduced problems.")

    def __post_init__(self) -> None:
        if self.max_cuts is not None and self.iterations is None:
            raise InputError("ilph: with max_cuts the search need not converge, so iterations must be a number")
