"""Changes to a selection that keep its rules, so that a search among them need not know the rules."""

from collections import defaultdict

import numpy as np

from mkpdist.problem.arrays import Floats, Integers, Mask

_LONGEST_MOVE = 6  # items


class SparseRows:
    """Rules as lists of their entries: (item, coefficient) for each rule, and (rule, coefficient) for each item."""

    def __init__(self, A: Integers, b: Integers) -> None:
        self.limits: list[int] = b.tolist()
        self.of_rule: list[list[tuple[int, int]]] = [[] for _ in b]
        self.of_item: list[list[tuple[int, int]]] = [[] for _ in range(A.shape[1])]
        for rule, item in np.argwhere(A).tolist():
            self.of_rule[rule].append((item, int(A[rule, item])))
            self.of_item[item].append((rule, int(A[rule, item])))

    def slack(self, x: Mask) -> list[int]:
        slack = self.limits.copy()
        for item in np.flatnonzero(x).tolist():
            for rule, coefficient in self.of_item[item]:
                slack[rule] -= coefficient
        return slack


def independent_moves(rules: SparseRows, x: Mask, seeds: Integers, appeal: Floats) -> list[list[int]]:
    """Sets of items to flip, such that `x` keeps its rules whichever of the sets are flipped.

    Each grows from a seed: while it breaks a rule, the most appealing flip that relieves the rule joins it. So a move
    takes an item and drops the other of its group, or brings along what the item requires.
    """
    directions, appeals = np.where(x, -1, 1).tolist(), appeal.tolist()
    slack, moves = rules.slack(x), []
    moved: set[int] = set()

    def relief(rule: int, move: list[int]) -> int | None:
        items = (item for item, coefficient in rules.of_rule[rule] if coefficient * directions[item] < 0)
        return max(
            (item for item in items if item not in moved and item not in move), key=appeals.__getitem__, default=None
        )

    for seed in seeds.tolist():
        move: list[int] = []
        loads: defaultdict[int, int] = defaultdict(int)
        item = None if seed in moved else seed
        while item is not None and len(move) < _LONGEST_MOVE:
            move.append(item)
            for rule, coefficient in rules.of_item[item]:
                loads[rule] += coefficient * directions[item]
            broken = next((rule for rule, load in loads.items() if load > slack[rule]), None)
            if broken is None:
                moves.append(move)
                moved.update(move)
                for rule, load in loads.items():
                    slack[rule] -= max(0, load)  # no other move may count on this one being made
                break
            item = relief(broken, move)
    return moves
