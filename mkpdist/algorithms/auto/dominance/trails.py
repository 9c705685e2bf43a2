"""Which items each state has taken, kept apart from the list, so that a state is a few numbers long."""

import numpy as np

from mkpdist.problem.arrays import Integers

BLOCK = 32  # items; a trail has a bit for each, and above those the number of the state that began the block


def fresh_trails(count: int) -> Integers:
    return np.arange(count) << BLOCK


class Trails:
    """For each finished block, its items and the trails of the states that were left after it."""

    def __init__(self) -> None:
        self._blocks: list[tuple[Integers, Integers]] = []

    def __len__(self) -> int:
        return sum(len(trails) for _, trails in self._blocks)

    def add(self, items: Integers, trails: Integers) -> None:
        self._blocks.append((items, trails.copy()))

    def items_of(self, state: int) -> Integers:
        taken = [np.empty(0, np.int64)]
        for items, trails in reversed(self._blocks):
            taken.append(items[(trails[state] >> np.arange(len(items))) & 1 == 1])
            state = trails[state] >> BLOCK
        return np.concatenate(taken)

    def forget_dead_ends(self) -> None:
        """Keep only the trails that lead to a state of the last block."""
        for later in reversed(range(1, len(self._blocks))):
            (earlier_items, earlier_trails), (items, trails) = self._blocks[later - 1 : later + 1]
            parents, is_parent = trails >> BLOCK, np.zeros(len(earlier_trails), bool)
            is_parent[parents] = True
            dropped_before = np.cumsum(~is_parent)
            self._blocks[later] = items, trails - (dropped_before[parents] << BLOCK)
            self._blocks[later - 1] = earlier_items, earlier_trails[is_parent]
