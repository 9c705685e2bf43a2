"""Remedies for a selection that fits the rounded weights, and misses the user's own by a hair."""

import math

import numpy as np

from mkpdist.problem.arrays import Floats, Integers, Matrix
from mkpdist.problem.instance import Instance
from mkpdist.problem.scaling import ROUNDING_UNITS, as_decimals, meant, within_reach

_LARGEST_SUM = 1e11  # in a row that sums to more last places, noise in the 13th digit could add up to one
_LONG_DECIMALS = 10**6  # a factor: six places or more
_TWELFTH_DIGIT = 5e-12  # the share by which a number that is written with 12 digits may be off


def repaired(instance: Instance, items: Integers) -> Integers:
    """For a pure instance: drop the least profitable items until the rest fit, then add what certainly fits."""
    while (row := instance.exceeded(items)) is not None:
        weighty = items[instance.unscaled_row(row)[0][items] > 0]
        items = items[items != weighty[instance.c[weighty].argmin()]]
    rows = _rounded_up(instance, mends_noise=False)[0]
    room = instance.b - rows.loads(items)
    candidates = np.setdiff1d(np.flatnonzero(instance.c), items)
    while len(candidates := candidates[rows.fitting(np.maximum(room, 0))[candidates]]):
        best = candidates[instance.c[candidates].argmax()]
        room -= rows.loads(np.array([best]))
        items, candidates = np.append(items, best), candidates[candidates != best]
    return np.sort(items)


def with_cut(instance: Instance, items: Integers) -> Instance:
    """The same problem, with one more constraint that cuts off `items` and nothing that fits.

    It is an extended cover: the items that overfill a row stay too heavy if some are swapped for heavier ones.
    An item of negative weight fills the row by being left out.
    """
    row = instance.exceeded(items)
    assert row is not None, "only a selection that does not fit may be cut off"
    weights = instance.unscaled_row(row)[0]
    is_chosen = np.isin(np.arange(instance.n), items)
    in_cover = np.where(is_chosen, weights > 0, weights < 0)
    # The weights of pieces are products, too inexact to say which of two is the heavier.
    is_heavier = (np.abs(weights) >= np.abs(weights[in_cover]).max(initial=0)) & (instance.pieces is None)
    cut = np.sign(weights).astype(np.int64) * (in_cover | is_heavier)
    limit = int(in_cover.sum()) - 1 - int((cut < 0).sum())
    return instance.with_rows(
        Matrix.stacked([instance.matrix, Matrix.of(cut[None])]),
        np.append(instance.b, limit),
        row_sources=(*instance.row_sources, instance.row_sources[row]),
    )


def restricted(instance: Instance) -> Instance:
    """The problem with its weights rounded up instead: all its solutions fit, but its bounds say nothing."""
    return instance.with_rows(*_rounded_up(instance, mends_noise=True), rounded_rows=())


def loosened(instance: Instance) -> Instance | None:
    """The problem with room for all that its long decimals may have lost in being written; None if it has none."""
    rows = [row for row, factor in enumerate(instance.row_factors) if factor >= _LONG_DECIMALS]
    if not (rows := sorted({*rows, *instance.rounded_rows})):
        return None
    matrix, b = instance.matrix, instance.b.copy()
    half_places = matrix.row_sums(matrix.values != 0) / 2
    b[rows] += np.ceil(half_places + _TWELFTH_DIGIT * (matrix.most_loads() - matrix.least_loads()))[rows].astype(int)
    return instance.with_rows(matrix, b, rounded_rows=())


def _without_noise(weights: Floats, capacity: float) -> tuple[Integers, int] | None:
    """For short decimals with noise, as from 3 * 0.1: those that did not come out high may still fill the capacity."""
    short = np.array([float(f"{weight:.12g}") for weight in weights.tolist()])
    scaled = as_decimals(short) if np.abs(short).sum() < _LARGEST_SUM else None
    finer = len(weights) + 1  # so that all the noise together is less than one last place
    if not scaled or np.abs(scaled.integers).sum() * float(finer) > _LARGEST_SUM:
        return None
    limit = within_reach(math.floor(meant(capacity) * scaled.factor), scaled.integers, margin=1)
    return scaled.integers * finer + (weights > short), limit * finer


def _rounded_up(instance: Instance, *, mends_noise: bool) -> tuple[Matrix, Integers]:
    matrix, b = instance.matrix, instance.b.copy()
    entries = [matrix.entries()]
    for row in instance.rounded_rows:
        weights, capacity = instance.unscaled_row(row)
        columns = np.flatnonzero(weights)
        rounded_down = matrix.row(row)[columns]
        mended = _without_noise(weights[columns], capacity) if mends_noise else None
        rounded_up, b[row] = mended or (rounded_down + ROUNDING_UNITS, b[row])
        entries.append((np.full(len(columns), row), columns, rounded_up - rounded_down))
    return Matrix.from_entries(matrix.shape, *map(np.concatenate, zip(*entries, strict=True))), b
