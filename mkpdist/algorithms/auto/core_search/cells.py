"""Splits the search space into ever smaller cells, so that short episodes do not all search the same ground."""

import heapq
import math
from collections.abc import Iterator
from itertools import count, product
from typing import NamedTuple

import numpy as np

from mkpdist.algorithms.auto.core_search.ensemble import Cell, Ensemble, Fitter

MOST_FITS = 4  # for one cell handed out


class _Waiting(NamedTuple):
    priority: float  # the lowest goes first
    arrival: int
    cell: Cell
    ensemble: Ensemble  # its own if fitted, else its parent's
    fitted: bool


def richest_cells(fitter: Fitter, whole: Ensemble) -> Iterator[tuple[Cell, Ensemble]]:
    """Cells with their ensembles, those expected to hold the most good solutions first; starts again at the end.

    The first cells are hyperplanes. A cell that has been handed out is cut in four by its two most doubtful items.
    """
    most, order = int(fitter.usable.sum()), count()
    central = min(math.floor(whole.count), most)
    waiting: list[_Waiting] = []

    def add(weight: float, cell: Cell, near: Ensemble, fitted: bool = False) -> None:
        if cell.k is not None and len(cell.taken) <= cell.k <= most - len(cell.left):
            heapq.heappush(waiting, _Waiting(-weight, next(order), cell, near, fitted))

    fits = 0
    while True:
        if not waiting:
            add(math.inf, Cell(central), whole)
            add(math.inf, Cell(central + 1), whole)
        _, _, cell, ensemble, fitted = heapq.heappop(waiting)
        assert cell.k is not None
        if not fitted:  # it was queued by an estimate, and may now lose its turn
            ensemble, fits = fitter.in_cell(cell, ensemble), fits + 1
            if fits < MOST_FITS:
                add(ensemble.weight, cell, ensemble, fitted=True)
                continue
        fits = 0
        yield cell, ensemble
        if not cell.taken and not cell.left:
            add(ensemble.weight, Cell(cell.k + 1 if cell.k > central else cell.k - 1), ensemble)
        for log_share, part in _quarters(cell, ensemble):
            add(ensemble.weight + log_share, part, ensemble)


def _quarters(cell: Cell, ensemble: Ensemble) -> Iterator[tuple[float, Cell]]:
    if not ensemble.doubtful:
        return
    items, odds = (np.array(column) for column in zip(*ensemble.doubtful, strict=True))
    for choice in map(np.array, product((True, False), repeat=len(items))):
        log_share = -np.logaddexp(0, np.where(choice, -odds, odds)).sum()
        yield log_share, Cell(cell.k, (*cell.taken, *items[choice].tolist()), (*cell.left, *items[~choice].tolist()))
