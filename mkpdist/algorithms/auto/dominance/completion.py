"""Solutions from a list of states, long before every item is decided."""

import math
from typing import NamedTuple

import numpy as np

from mkpdist.kernels.auto.undominated import PROFIT, ROOM, SECOND_ROOM
from mkpdist.problem.arrays import Integers

_MOST_FILLED = 50_000  # states; of a longer list, an even sample is filled


class Completion(NamedTuple):
    profit: int
    state: int
    added: Integers  # places among the undecided items


def best_completion(states: Integers, profits: Integers, weights: Integers) -> Completion:
    """The best that two quick ways find. The undecided items are given by falling efficiency."""
    filled = _filled(states, profits, weights)
    if not len(profits):
        return filled
    usual_count = int(_fitting(states[[len(states) // 2]], weights)[0])
    return max(filled, _paired(states, profits, weights, usual_count), key=lambda found: found.profit)


def _fitting(states: Integers, weights: Integers) -> Integers:
    """For each state, how many items come before the first that does not fit."""
    used, second_used = np.cumsum(weights, axis=1)
    return np.minimum(
        used.searchsorted(states[:, ROOM], "right"), second_used.searchsorted(states[:, SECOND_ROOM], "right")
    )


def _filled(states: Integers, profits: Integers, weights: Integers) -> Completion:
    """Fill each state with the most efficient items."""
    stride = 1 + len(states) // _MOST_FILLED if len(profits) else 1
    sample = states[::stride]
    counts = _fitting(sample, weights)
    totals = sample[:, PROFIT] + np.append(0, np.cumsum(profits))[counts]
    best = int(totals.argmax())
    return Completion(int(totals[best]), best * stride, np.arange(counts[best]))


def _paired(states: Integers, profits: Integers, weights: Integers, count: int) -> Completion:
    """Vary the first `count` items by one item or one swap, and give each variant the fullest state that it fits.

    This meets in the middle: a thousand states and as many variants try a million ways to fill the knapsack.
    """
    n = len(profits)
    side = math.isqrt(min(len(states), _MOST_FILLED))
    inside, outside = np.arange(max(0, count - side), count), np.arange(count, min(n, count + side))
    # Place n is no item.
    first = np.concatenate([np.arange(n), np.repeat(inside, len(outside))])
    second = np.concatenate([np.full(n, n), np.tile(outside, len(inside))])
    numbers = np.vstack([weights, profits])
    flips = np.column_stack([-numbers[:, :count], numbers[:, count:], np.zeros(3, np.int64)])
    used, second_used, gains = numbers[:, :count].sum(axis=1, keepdims=True) + flips[:, first] + flips[:, second]

    partners = (-states[:, ROOM]).searchsorted(-used, "right") - 1
    fits = (partners >= 0) & (states[partners, SECOND_ROOM] >= second_used)
    totals = np.where(fits, states[partners, PROFIT] + gains, -1)
    best = int(totals.argmax())
    added = np.arange(n + 1) < count
    added[[first[best], second[best]]] ^= True
    return Completion(int(totals[best]), int(partners[best]), np.flatnonzero(added[:n]))
