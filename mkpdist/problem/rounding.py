"""Remedies for a selection that fits the rounded weights, and misses the user's own by a hair."""

import numpy as np

from mkpdist.problem.instance import Instance, Integers
from mkpdist.problem.scaling import ROUNDING_UNITS


def repaired(instance: Instance, items: Integers) -> Integers:
    """Drop the least profitable items until the rest fit, then add what certainly fits in their place."""
    while (row := instance.exceeded(items)) is not None:
        weighty = items[instance.weights[row, items] > 0]
        items = items[items != weighty[instance.c[weighty].argmin()]]
    A, b = _inward(instance)
    room = b - A[:, items].sum(axis=1)
    candidates = np.setdiff1d(np.flatnonzero(instance.c), items)
    while len(candidates := candidates[(A[:, candidates] <= np.maximum(room, 0)[:, None]).all(axis=0)]):
        best = candidates[instance.c[candidates].argmax()]
        items, room, candidates = np.append(items, best), room - A[:, best], candidates[candidates != best]
    return np.sort(items)


def with_cut(instance: Instance, items: Integers) -> Instance:
    """The same problem, with one more constraint that rules out `items` and nothing that fits.

    It is an extended cover: the items that overfill a row stay too heavy if some are swapped for heavier ones.
    """
    weights = instance.weights[instance.exceeded(items)]
    cover = items[weights[items] > 0]
    members = weights >= weights[cover].max()
    members[cover] = True
    capacities = np.append(instance.capacities, len(cover) - 1)
    return Instance(instance.profits, np.vstack([instance.weights, members]), capacities, name=instance.name)


def restricted(instance: Instance) -> Instance:
    """The problem with its weights rounded up instead: all its solutions fit, but its bounds say nothing."""
    return Instance(instance.profits, *_inward(instance), name=instance.name)


def _inward(instance: Instance) -> tuple[Integers, Integers]:
    rows, A = list(instance.rounded_rows), instance.A.copy()
    A[rows] += ROUNDING_UNITS * (instance.weights[rows] > 0)
    return A, instance.b
