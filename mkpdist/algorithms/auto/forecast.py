"""How the work of an exact search grows as it looks further below the LP bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

TELLING_WORK = 30_000  # pivots; smaller passes are mostly overhead and foretell little
_WORK_AT_THE_BOUND = 3_000  # what even a pass that asks for the LP bound would cost
_CURVE = 0.7  # log(work) is close to linear in this power of the depth
_LEAST_GROWTH = 1.5  # a deeper pass that cost no more was lucky
_LARGEST_EXPONENT = 100.0  # any more is as hopeless, and would overflow


class FinishedPass(NamedTuple):
    """It took `work` pivots to show that nothing is worth more than `floor`."""

    floor: int
    work: int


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

    def work_at(self, floor: int) -> float:
        further = _curved(self.lp_bound - floor) - _curved(self.lp_bound - self.last.floor)
        return self.last.work * math.exp(min(_LARGEST_EXPONENT, self.slope * further))

    def depth_for(self, growth: float) -> float:
        """How far below the LP bound a pass may look if it is to cost `growth` times the last."""
        return (_curved(self.lp_bound - self.last.floor) + math.log(growth) / self.slope) ** (1 / _CURVE)


def trend_of(passes: Sequence[FinishedPass], lp_bound: float) -> Trend | None:
    """From the last two passes; None while there is nothing to go by."""
    if not passes or passes[-1].work < TELLING_WORK:
        return None
    last = passes[-1]
    earlier_floor, earlier_work = passes[-2] if len(passes) > 1 else (lp_bound, _WORK_AT_THE_BOUND)
    growth = max(_LEAST_GROWTH, last.work / max(earlier_work, 1))
    further = _curved(lp_bound - last.floor) - _curved(lp_bound - earlier_floor)
    return Trend(lp_bound, last, math.log(growth) / max(further, 1e-9))


def _curved(depth: float) -> float:
    return max(0.0, depth) ** _CURVE
