"""How the work of an exact search grows as it looks further below the LP bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

TELLING_WORK = 30_000  # pivots; smaller passes are mostly overhead and foretell little
_WORK_AT_THE_BOUND = 3_000  # what even a pass that asks for the LP bound would cost
_CURVE = 0.7  # log(work) is close to linear in this power of the depth
_FLAT_GROWTH = 3  # work that grows less may be mostly overhead, which hides how the tree grows
_LEAST_GROWTH = 1.5  # a deeper pass that cost no more was lucky
_LARGEST_EXPONENT = 100.0  # any more is as hopeless, and would overflow


class FinishedPass(NamedTuple):
    """It took `work` pivots to show that nothing is worth more than `cutoff`."""

    cutoff: float
    work: int
    nodes: int = 0  # older checkpoints have none


class Forecast(NamedTuple):
    """CPU seconds of the proof."""

    total: float
    left: float


@dataclass(frozen=True)
class Trend:
    """A line through the logarithm of the last pass's work, against its curved depth below the LP bound."""

    lp_bound: float
    last: FinishedPass
    slope: float

    def work_at(self, cutoff: int) -> float:
        further = _curved(self.lp_bound - cutoff) - _curved(self.lp_bound - self.last.cutoff)
        return self.last.work * math.exp(min(_LARGEST_EXPONENT, self.slope * further))

    def depth_for(self, growth: float) -> float:
        """How far below the LP bound a pass may look if it is to cost `growth` times the last."""
        return (_curved(self.lp_bound - self.last.cutoff) + math.log(growth) / self.slope) ** (1 / _CURVE)


def trend_of(passes: Sequence[FinishedPass], lp_bound: float) -> Trend | None:
    """From the last two passes; None while there is nothing to go by."""
    if not passes or passes[-1].work < TELLING_WORK:
        return None
    last = passes[-1]
    earlier = passes[-2] if len(passes) > 1 else FinishedPass(lp_bound, _WORK_AT_THE_BOUND)
    growth = last.work / max(earlier.work, 1)
    if growth < _FLAT_GROWTH and earlier.nodes:
        growth = max(growth, last.nodes / earlier.nodes)
    further = _curved(lp_bound - last.cutoff) - _curved(lp_bound - earlier.cutoff)
    return Trend(lp_bound, last, math.log(max(growth, _LEAST_GROWTH)) / max(further, 1e-9))


def _curved(depth: float) -> float:
    return max(0.0, depth) ** _CURVE
