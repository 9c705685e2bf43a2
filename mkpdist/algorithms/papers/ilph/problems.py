"""Reduced problems, and how one comes to stand for several (section 4.1)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mkpdist.problem.arrays import Mask

Kind = Literal["reduced", "intensification", "diversification"]


@dataclass(frozen=True)
class ReducedProblem:
    """P(x, J): the items in `free` are open, those in `ones` are taken, all others are left. Both are bit sets.

    `number` is its iteration, or counts the phases of its kind. Solving it also settles the iterations in
    `dominated` and `merged`.
    """

    free: int
    ones: int
    number: int
    kind: Kind = "reduced"
    dominated: tuple[int, ...] = ()
    merged: tuple[int, ...] = ()

    @classmethod
    def of(cls, free: Mask, taken: Mask, number: int, kind: Kind = "reduced") -> "ReducedProblem":
        return cls(_bits(free), _bits(taken & ~free), number, kind)

    @property
    def size(self) -> int:
        return self.free.bit_count()

    def masks(self, n: int) -> tuple[Mask, Mask]:
        """`free` and `ones` as arrays."""
        return _mask(self.free, n), _mask(self.ones, n)

    def free_with(self, other: "ReducedProblem") -> int:
        """The fractional items of the midpoint of the two LP solutions."""
        return self.free | other.free | (self.ones ^ other.ones)

    def dominates(self, other: "ReducedProblem") -> bool:
        """Definition 1: the other agrees with every item that is set here."""
        return self.free_with(other) == self.free


def undominated(problems: Iterable[ReducedProblem]) -> list[ReducedProblem]:
    """The list L of Algorithm 2 (Proposition 3)."""
    kept: list[ReducedProblem] = []
    for new in problems:
        above = next((i for i, old in enumerate(kept) if old.dominates(new)), None)
        if above is not None:  # only an aggregated cut lets a point return
            kept[above] = _absorb(kept[above], [new])
        else:
            below = [old for old in kept if new.dominates(old)]
            kept = [old for old in kept if not new.dominates(old)] + [_absorb(new, below)]
    return kept


def merged(problems: Iterable[ReducedProblem], limit: int) -> list[ReducedProblem]:
    """Proposition 4: each problem joins the earlier one with which it frees fewest items, if at most `limit`."""
    kept: list[ReducedProblem] = []
    for new in problems:
        sizes = [new.free_with(old).bit_count() for old in kept]
        if sizes and min(sizes) <= limit:
            old = kept.pop(sizes.index(min(sizes)))
            free, members = new.free_with(old), (*new.merged, old.number, *old.merged)
            new = replace(
                new, free=free, ones=new.ones & ~free, dominated=new.dominated + old.dominated, merged=members
            )
        kept.append(new)
    return kept


def _absorb(problem: ReducedProblem, others: list[ReducedProblem]) -> ReducedProblem:
    covered = [iteration for other in others for iteration in (other.number, *other.dominated, *other.merged)]
    return replace(problem, dominated=(*problem.dominated, *covered))


def _bits(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _mask(bits: int, n: int) -> Mask:
    packed = np.frombuffer(bits.to_bytes((n + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=n, bitorder="little").astype(bool)
