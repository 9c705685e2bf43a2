"""The paper's Elite (section 3.3): the K best local optima."""

from typing import NamedTuple

import numpy as np

from mkpdist.kernels.dp_tabu.items import Integers, Mask, copy
from mkpdist.kernels.jit import step

_EMPTY = -1  # the value of a place without a solution


class Elite(NamedTuple):
    """Its solutions are all different."""

    solutions: Mask  # K x n
    values: Integers
    tries: Integers  # how often each was intensified


def elite_of(x: Mask, value: int, size: int) -> Elite:
    elite = Elite(np.zeros((size, len(x)), np.bool_), np.full(size, _EMPTY), np.zeros(size, np.int64))
    elite.solutions[0], elite.values[0] = x, value
    return elite


@step
def offer_to_elite(elite: Elite, x: Mask, value: int) -> None:
    """A new solution takes the place of the worst, if it is better."""
    worst = 0
    for member in range(len(elite.values)):
        if elite.values[member] == value and _holds(elite, member, x):
            return
        if elite.values[member] < elite.values[worst]:
            worst = member
    if value > elite.values[worst]:
        copy(elite.solutions[worst], x)
        elite.values[worst], elite.tries[worst] = value, 0


@step
def next_to_intensify(elite: Elite) -> int:
    """The best of the members that were tried least often; this counts as a try."""
    chosen = 0
    for member in range(len(elite.values)):
        comes_first = (elite.tries[member], -elite.values[member]) < (elite.tries[chosen], -elite.values[chosen])
        if elite.values[member] != _EMPTY and comes_first:
            chosen = member
    elite.tries[chosen] += 1
    return chosen


@step
def _holds(elite: Elite, member: int, x: Mask) -> bool:
    differences = 0
    for j in range(len(x)):
        differences += elite.solutions[member, j] != x[j]
    return differences == 0
