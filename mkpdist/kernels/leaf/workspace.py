"""The memory of the leaf solver. Every part has a fixed size, and only what a leaf needs of it is ever touched.

A *line* has a lane for each of the leaf's equations: lane 0 for the gap, and lane i for the i-th basic item.
A *square* is MOST_LANES lines, which lie MOST_LANES cells apart.
"""

from typing import NamedTuple

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.vectors import LANES, Cells, retyped

MOST_LANES = 32
MOST_CONSTRAINTS = 64  # that have a multiplier, with the objective
FLIP_BITS, SET_BITS = 8, 14
MOST_FLIPS, MOST_SETS = 2**FLIP_BITS, 2**SET_BITS  # the columns of a leaf, and the sets of one list
MOST_PAIRS = 2**15  # that survive the sieve
MOST_POINTS = 2**11  # on one level of the descent
COST_CLASSES = 128

_SQUARE = MOST_LANES * MOST_LANES
_SETS = MOST_SETS + 2 * LANES  # with room to read or pad a whole vector at the end
_PAIRS = MOST_PAIRS + _SETS
_POINTS = 3 * MOST_LANES * MOST_POINTS


class Sizes(NamedTuple):
    """Of one leaf."""

    equations: int  # one more than the basic items
    shares: int  # of the gap: one for the objective, and one for each inequality that has a multiplier
    lanes: int  # enough for either, and a multiple of WIDE
    flips: int


class Equations(NamedTuple):
    """`equations.py` says what these mean."""

    rows: Cells  # of the tableau, by lane
    constraints: Cells  # lines of the frame; the objective first, and the equalities last
    cells: Cells  # a line for each: its column of the tableau
    multipliers: Cells  # a line of doubles for each
    half_widths: Cells  # a line
    errors: Cells  # a line
    by_share: Cells  # a square: the slopes, a line for each share
    by_equation: Cells  # the same, transposed
    start: Cells  # a line: the left sides, with no flips
    flips: Cells  # a line for each flip: what it adds to them
    slots: Cells  # of the flips' items


class SetList(NamedTuple):
    """Sets of flips. Each but the first, which is empty, is an earlier one with one more flip."""

    sums: Cells  # a line for each set, with no room between the lines
    costs: Cells
    links: Cells  # the earlier set, and the flip in the low FLIP_BITS
    by_cost: Cells  # the sets in the order of their cost classes
    class_ends: Cells  # places in that order


class Sieve(NamedTuple):
    keys: Cells  # the flips' costs, with their numbers in the low FLIP_BITS
    sorted_keys: Cells
    cheap: SetList
    dear: SetList
    order: Cells  # of the equations, the most selective first
    half_widths: Cells  # a line of bytes, each four times over
    dear_bytes: Cells  # such a line for each dear set, by cost
    block: Cells  # the bytes of LANES cheap sets, and room to transpose them
    masks: Cells  # the pairs of a block and a dear set that have survived,
    mask_owners: Cells  # and the first pair of each mask
    pairs: Cells  # places by cost: the dear set's, and the cheap set's in the low SET_BITS


class Descent(NamedTuple):
    inverse: Cells  # a square
    conditioned: Cells  # the same, as more and more items are decided
    directions: Cells  # for each level, what a unit of its step adds to a point
    order: Cells  # the lane that each level decides
    radii: Cells  # a line
    points: Cells  # two levels of them
    names: Cells  # the same; a point's pair, and above it a bit for each basic item that is taken
    norms: Cells  # the same; all that has been added to a point's weights, in magnitude
    alive: Cells


class Workspace(NamedTuple):
    by_column: Cells  # four lines of MOST_FLIPS, for choosing a basis
    equations: Equations
    sieve: Sieve
    descent: Descent


_EQUATIONS_SIZE = (6 + 3 * MOST_CONSTRAINTS + MOST_FLIPS) * MOST_LANES + 2 * _SQUARE + MOST_FLIPS
_LIST_SIZE = (MOST_LANES + 3) * _SETS + COST_CLASSES
_SIEVE_SIZE = 4 * MOST_FLIPS + 2 * _LIST_SIZE + MOST_LANES * (2 + _SETS + LANES) + 4 * _PAIRS
_DESCENT_SIZE = 5 * _SQUARE + 2 * MOST_LANES + 2 * _POINTS + 7 * MOST_POINTS
WORKSPACE_SIZE = 4 * MOST_FLIPS + _EQUATIONS_SIZE + _SIEVE_SIZE + _DESCENT_SIZE + LANES  # in cells of float32


@step
def workspace_at(first: Cells) -> Workspace:
    equations = first + 4 * MOST_FLIPS
    sieve = equations + _EQUATIONS_SIZE
    return Workspace(first, _equations_at(equations), _sieve_at(sieve), _descent_at(sieve + _SIEVE_SIZE))


@step
def _equations_at(rows: Cells) -> Equations:
    constraints = rows + MOST_LANES
    cells = constraints + MOST_CONSTRAINTS
    multipliers = cells + MOST_CONSTRAINTS * MOST_LANES
    half_widths = multipliers + 2 * MOST_CONSTRAINTS * MOST_LANES
    errors = half_widths + MOST_LANES
    by_share = errors + MOST_LANES
    by_equation = by_share + _SQUARE
    start = by_equation + _SQUARE
    flips = start + MOST_LANES
    slots = flips + MOST_FLIPS * MOST_LANES
    return Equations(
        _integers(rows), _integers(constraints), cells, retyped(multipliers, np.float64), half_widths, errors,
        by_share, by_equation, start, flips, _integers(slots),
    )  # fmt: skip


@step
def _list_at(sums: Cells) -> SetList:
    costs = sums + MOST_LANES * _SETS
    links = _integers(costs + _SETS)
    return SetList(sums, retyped(costs, np.int16), links, links + _SETS, links + 2 * _SETS)


@step
def _sieve_at(keys: Cells) -> Sieve:
    cheap = keys + 4 * MOST_FLIPS
    order = _integers(cheap + 2 * _LIST_SIZE)
    half_widths = order + MOST_LANES
    dear_bytes = half_widths + MOST_LANES
    block = dear_bytes + MOST_LANES * _SETS
    masks = block + MOST_LANES * LANES
    owners = masks + 2 * _PAIRS
    return Sieve(
        _integers(keys), _integers(keys + 2 * MOST_FLIPS), _list_at(cheap), _list_at(cheap + _LIST_SIZE), order,
        half_widths, dear_bytes, retyped(block, np.int8), retyped(masks, np.int64), owners, owners + _PAIRS,
    )  # fmt: skip


@step
def _descent_at(inverse: Cells) -> Descent:
    order = inverse + 5 * _SQUARE
    radii = order + MOST_LANES
    points = radii + MOST_LANES
    names = points + 2 * _POINTS
    return Descent(
        inverse, inverse + _SQUARE, inverse + 2 * _SQUARE, _integers(order), radii, points,
        retyped(names, np.int64), names + 4 * MOST_POINTS, _integers(names + 6 * MOST_POINTS),
    )  # fmt: skip


@step
def _integers(cells: Cells) -> Cells:
    return retyped(cells, np.int32)
