"""Remedies for a selection that fits the rounded weights, and misses the user's own by a hair."""

import math

import numpy as np

from mkpdist.problem.arrays import Floats, Integers
from mkpdist.problem.instance import Instance
from mkpdist.problem.scaling import ROUNDING_UNITS, as_decimals, meant, within_reach

_LARGEST_SUM = 1e11  # in a row that sums to more last places, noise in the 13th digit could add up to one


def repaired(instance: Instance, items: Integers) -> Integers:
    """For a pure instance: drop the least profitable items until the rest fit, then add what certainly fits."""
    while (row := instance.exceeded(items)) is not None:
        weighty = items[instance.unscaled_row(row)[0][items] > 0]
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
    An item of negative weight fills the row by being left out.
    """
    row = instance.exceeded(items)
    assert row is not None, "only a selection that does not fit may be cut off"
    weights = instance.unscaled_row(row)[0]
    is_chosen = np.isin(np.arange(instance.n), items)
    in_cover = np.where(is_chosen, weights > 0, weights < 0)
    is_member = in_cover | (np.abs(weights) >= np.abs(weights[in_cover]).max(initial=0))
    cut = np.sign(weights) * is_member
    limit = int(in_cover.sum()) - 1 - int((cut < 0).sum())
    return instance.with_resources(
        np.vstack([instance.weights, cut]), [*instance.capacities.tolist(), limit], [*instance.minimums, None]
    )


def restricted(instance: Instance) -> Instance:
    """The problem with its weights rounded up instead: all its solutions fit, but its bounds say nothing."""
    A, b = _rounded_up(instance), instance.b.copy()
    for row in instance.rounded_rows:
        A[row], b[row] = _without_noise(*instance.unscaled_row(row)) or (A[row], b[row])
    return instance.with_resources(A[: instance.resource_rows], b[: instance.resource_rows])


def _without_noise(weights: Floats, capacity: float) -> tuple[Integers, int] | None:
    """For short decimals with noise, as from 3 * 0.1: those that did not come out high may still fill the capacity."""
    short = np.array([float(f"{weight:.12g}") for weight in weights.tolist()])
    scaled = as_decimals(short) if np.abs(short).sum() < _LARGEST_SUM else None
    finer = len(weights) + 1  # so that all the noise together is less than one last place
    if not scaled or np.abs(scaled.integers).sum() * float(finer) > _LARGEST_SUM:
        return None
    limit = within_reach(math.floor(meant(capacity) * scaled.factor), scaled.integers, margin=1)
    return scaled.integers * finer + (weights > short), limit * finer


def _rounded_up(instance: Instance) -> Integers:
    A = instance.A.copy()
    for row in instance.rounded_rows:
        A[row] += ROUNDING_UNITS * (instance.unscaled_row(row)[0] != 0)
    return A
