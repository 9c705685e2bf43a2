"""Remedies for a selection that fits the rounded weights, and misses the user's own by a hair."""

import math

import numpy as np

from mkpdist.problem.arrays import Floats, Integers
from mkpdist.problem.instance import Instance
from mkpdist.problem.scaling import ROUNDING_UNITS, as_decimals, meant

_MOST_PLACES = 1e11  # in a row that sums to more last places, noise in the 13th digit could add up to one


def repaired(instance: Instance, items: Integers) -> Integers:
    """Drop the least profitable items until the rest fit, then add what certainly fits in their place."""
    while (row := instance.exceeded(items)) is not None:
        weighty = items[instance.weights[row, items] > 0]
        items = items[items != weighty[instance.c[weighty].argmin()]]
    A = _rounded_up(instance)
    room = instance.b - A[:, items].sum(axis=1)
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
    return instance.with_constraints(np.vstack([instance.weights, members]), capacities)


def restricted(instance: Instance) -> Instance:
    """The problem with its weights rounded up instead: all its solutions fit, but its bounds say nothing."""
    A, b = _rounded_up(instance), instance.b.copy()
    for i in instance.rounded_rows:
        A[i], b[i] = _without_noise(instance.weights[i], float(instance.capacities[i])) or (A[i], b[i])
    return instance.with_constraints(A, b)


def _without_noise(weights: Floats, capacity: float) -> tuple[Integers, int] | None:
    """For short decimals with noise, as from 3 * 0.1: those that did not come out high may still fill the capacity."""
    short = np.array([float(f"{weight:.12g}") for weight in weights.tolist()])
    scaled, finer = as_decimals(short) if short.sum() < _MOST_PLACES else None, len(weights) + 1
    if not scaled or scaled.integers.sum() * float(finer) > _MOST_PLACES:
        return None
    limit = min(math.floor(meant(capacity) * scaled.factor), int(scaled.integers.sum()) + 1)
    return scaled.integers * finer + (weights > short), limit * finer


def _rounded_up(instance: Instance) -> Integers:
    rows, A = list(instance.rounded_rows), instance.A.copy()
    A[rows] += ROUNDING_UNITS * (instance.weights[rows] > 0)
    return A
