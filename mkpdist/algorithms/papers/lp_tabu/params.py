"""The parameters of `lp_tabu`. The paper has no `widen`, and varies the running list and the radius."""

from dataclasses import dataclass
from typing import Literal

from mkpdist.run.parameters import parameter


@dataclass(frozen=True)
class LpTabuParams:
    running_list: int = parameter(
        100_000, "|R.L.|: a search ends after half as many moves without a better solution.", least=2
    )
    radius_factor: float = parameter(1.0, "The sphere's radius, as a multiple of 2(u + q - k).", least=0)
    widen: bool = parameter(True, "Enlarge a sphere in which no move is left, rather than end its search.")
    tabu: Literal["hash", "reverse_elimination"] = parameter(
        "hash", "How visited configurations are recognised; both ways make the same moves."
    )
    core: int | None = parameter(
        None, "Search only this many items, those with the smallest reduced costs; null for all.", least=1
    )
    iterations: int | None = parameter(None, "The most moves on one hyperplane; null for no limit.", least=0)
    hyperplanes: int | None = parameter(
        None, "Search only this many hyperplanes, best LP bound first; null for k_min to k_max.", least=1, most=10**9
    )
    lower_bound: float | None = parameter(
        None, "A value known to be attainable; k_min and k_max leave out hyperplanes that cannot reach it.", least=0
    )
