"""The types of arrays, and a matrix whose memory follows its non-zeros.

Kernels name their own types, as they import nothing else of ours.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkpdist.problem.limits import check_dense

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Array = NDArray[Any]

_ALWAYS_DENSE_CELLS = 250_000
_SPARSE_BELOW = 1 / 8  # a share of the cells


class Matrix(ABC):
    """A read-only matrix, held by its non-zeros if it is large and mostly empty, and otherwise in full.

    `values` are the cells that are held, in an array of either form. Only `dense` sets aside memory for the others.
    Sums of integers are exact as long as their absolute values add up to less than 2**53.
    """

    shape: tuple[int, int]
    values: Array
    is_dense: bool

    @staticmethod
    def of(given: Any) -> "Matrix":
        """From a Matrix, one of SciPy's sparse matrices, or an array of two dimensions, which becomes read-only."""
        if isinstance(given, Matrix):
            return given
        if hasattr(given, "tocoo"):
            entries = given.tocoo()
            return Matrix.from_entries(entries.shape, entries.row, entries.col, entries.data)
        full = _Dense(np.ascontiguousarray(given))
        return _Sparse(full.shape, *full.entries()) if _is_sparse(full.shape, full.nonzeros) else full

    @staticmethod
    def from_entries(shape: tuple[int, int], rows: Any, columns: Any, values: Any) -> "Matrix":
        """The entries may come in any order. Those of one cell are added up."""
        rows, columns, values = np.asarray(rows, np.int64), np.asarray(columns, np.int64), np.asarray(values)
        cells = rows * shape[1] + columns
        if (cells[1:] <= cells[:-1]).any():
            order = np.argsort(cells, kind="stable")
            firsts = np.flatnonzero(np.diff(cells[order], prepend=-1))
            values = np.add.reduceat(values[order], firsts)
            rows, columns = rows[order[firsts]], columns[order[firsts]]
        filled = values != 0
        sparse = _Sparse(shape, rows[filled], columns[filled], values[filled])
        return sparse if _is_sparse(shape, sparse.nonzeros) else _Dense(sparse.dense())

    @staticmethod
    def stacked(blocks: Sequence["Matrix"]) -> "Matrix":
        """The rows of all the blocks, in order."""
        firsts = np.cumsum([0, *(block.shape[0] for block in blocks)])
        shape = int(firsts[-1]), blocks[0].shape[1]
        if not _is_sparse(shape, sum(block.nonzeros for block in blocks)):
            return _Dense(np.vstack([block.dense() for block in blocks]))
        rows, columns, values = zip(*(block.entries() for block in blocks), strict=True)
        moved = [block_rows + first for block_rows, first in zip(rows, firsts, strict=False)]
        return Matrix.from_entries(shape, *map(np.concatenate, (moved, columns, values)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(state)

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def nonzeros(self) -> int:
        return int(np.count_nonzero(self.values != 0))  # a mask is counted several times as fast

    def compressed(self) -> tuple[Integers, Integers, Array]:
        """Where each row starts and the last one ends, the columns, and the values: compressed sparse rows."""
        rows, columns, values = self.entries()
        return np.searchsorted(rows, np.arange(len(self) + 1)), columns, values

    def least_loads(self) -> Array:
        """The sum of each row's negative numbers."""
        return self.row_sums(np.minimum(self.values, 0))

    def most_loads(self) -> Array:
        """The sum of each row's positive numbers."""
        return self.row_sums(np.maximum(self.values, 0))

    def rows_with(self, marked: Mask) -> Mask:
        """Which rows have a cell that is marked, in a mask shaped like `values`."""
        return self.row_sums(marked) > 0 if marked.any() else np.zeros(len(self), bool)

    def times(self, x: Array) -> Array:
        """`matrix @ x`."""
        return self.row_sums(self.values * self.by_column(x))

    def row(self, row: int) -> Array:
        """In full."""
        full = np.zeros(self.shape[1], self.values.dtype)
        place, columns = self.place_of(row)
        full[columns] = self.values[place]
        return full

    @abstractmethod
    def dense(self) -> Array: ...

    @abstractmethod
    def entries(self) -> tuple[Integers, Integers, Array]:
        """The rows, columns and values of the non-zeros, row by row."""

    @abstractmethod
    def loads(self, columns: Array) -> Array:
        """`matrix[:, columns].sum(axis=1)`, for columns given by number."""

    @abstractmethod
    def priced(self, prices: Array) -> Array:
        """`prices @ matrix`."""

    @abstractmethod
    def fitting(self, limits: Array) -> Mask:
        """The columns in which no number exceeds the limit of its row."""

    @abstractmethod
    def take(self, rows: Array | None = None, columns: Array | None = None) -> "Matrix":
        """Each given as a mask, or as numbers, which may repeat."""

    @abstractmethod
    def with_values(self, values: Array) -> "Matrix":
        """The same cells, with other numbers."""

    @abstractmethod
    def place_of(self, row: int) -> tuple[Any, Any]:
        """The index of a row in `values`, and that of its columns in a vector."""

    @abstractmethod
    def by_row(self, vector: Array) -> Array:
        """A number for each row, shaped to go with `values`."""

    @abstractmethod
    def by_column(self, vector: Array) -> Array:
        """A number for each column, shaped to go with `values`."""

    @abstractmethod
    def row_sums(self, cells: Array) -> Array:
        """Of an array shaped like `values`."""


class _Dense(Matrix):
    is_dense = True

    def __init__(self, values: Array) -> None:
        self.__setstate__({"shape": values.shape, "values": values})

    def dense(self) -> Array:
        return self.values

    def entries(self) -> tuple[Integers, Integers, Array]:
        rows, columns = np.nonzero(self.values)
        return rows, columns, self.values[rows, columns]

    def loads(self, columns: Array) -> Array:
        return self.row_sums(self.values.take(columns, axis=1))

    def priced(self, prices: Array) -> Array:
        totals: Array = np.einsum("i,ij->j", prices, self.values)
        return totals

    def fitting(self, limits: Array) -> Mask:
        fits: Mask = np.logical_and.reduce(self.values <= limits[:, None])
        return fits

    def take(self, rows: Array | None = None, columns: Array | None = None) -> Matrix:
        values = self.values if rows is None else self.values[rows]
        return Matrix.of(values if columns is None else values[:, columns])

    def with_values(self, values: Array) -> Matrix:
        return _Dense(values)

    def place_of(self, row: int) -> tuple[Any, Any]:
        return row, slice(None)

    def by_row(self, vector: Array) -> Array:
        return vector[:, None]

    def by_column(self, vector: Array) -> Array:
        return vector

    def row_sums(self, cells: Array) -> Array:
        sums: Array = cells.sum(axis=1)
        return sums


class _Sparse(Matrix):
    """The entries are sorted by row, and then by column."""

    is_dense = False
    _rows: Integers
    _columns: Integers

    def __init__(self, shape: tuple[int, int], rows: Integers, columns: Integers, values: Array) -> None:
        self.__setstate__({"shape": shape, "_rows": rows, "_columns": columns, "values": values})

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_full", "_starts")}

    @cached_property
    def _starts(self) -> Integers:
        return self.compressed()[0]

    @cached_property
    def _full(self) -> Array:
        check_dense(*self.shape)
        full = np.zeros(self.shape, self.values.dtype)
        full[self._rows, self._columns] = self.values
        full.flags.writeable = False
        return full

    def dense(self) -> Array:
        return self._full

    def entries(self) -> tuple[Integers, Integers, Array]:
        return self._rows, self._columns, self.values

    def loads(self, columns: Array) -> Array:
        times_taken = np.zeros(self.shape[1], np.int64)
        np.add.at(times_taken, columns, 1)
        return self.times(times_taken)

    def priced(self, prices: Array) -> Array:
        return _sums_by(self._columns, self.values * prices[self._rows], self.shape[1])

    def fitting(self, limits: Array) -> Mask:
        # Where a limit is negative, even an empty cell exceeds it.
        entry_limits = limits[self._rows]
        excesses = (self.values > entry_limits).astype(np.int64) - (entry_limits < 0)
        fits: Mask = _sums_by(self._columns, excesses, self.shape[1]) + (limits < 0).sum() == 0
        return fits

    def take(self, rows: Array | None = None, columns: Array | None = None) -> Matrix:
        (m, n), (row_of, column_of, values) = self.shape, self.entries()
        if rows is not None:
            m, row_of, kept = _picked(row_of, np.arange(m)[rows])
            column_of, values = column_of[kept], values[kept]
        if columns is not None:
            order = np.argsort(column_of, kind="stable")
            n, column_of, kept = _picked(column_of[order], np.arange(n)[columns])
            row_of, values = row_of[order[kept]], values[order[kept]]
        return Matrix.from_entries((m, n), row_of, column_of, values)

    def with_values(self, values: Array) -> Matrix:
        filled = slice(None) if values.all() else values != 0
        return _Sparse(self.shape, self._rows[filled], self._columns[filled], values[filled])

    def place_of(self, row: int) -> tuple[Any, Any]:
        place = slice(self._starts[row], self._starts[row + 1])
        return place, self._columns[place]

    def by_row(self, vector: Array) -> Array:
        return vector[self._rows]

    def by_column(self, vector: Array) -> Array:
        return vector[self._columns]

    def row_sums(self, cells: Array) -> Array:
        return _sums_by(self._rows, cells, len(self))


def runs_of(lengths: Integers) -> tuple[Integers, Integers]:
    """For runs of these lengths laid end to end: the run of each position, and its place in that run."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


def _is_sparse(shape: tuple[int, int], nonzeros: int) -> bool:
    cells = int(shape[0]) * int(shape[1])
    return cells > _ALWAYS_DENSE_CELLS and nonzeros < _SPARSE_BELOW * cells


def _sums_by(groups: Integers, numbers: Array, count: int) -> Array:
    sums = np.zeros(count, np.result_type(numbers, np.int64))
    np.add.at(sums, groups, numbers.astype(sums.dtype, copy=False))
    return sums


def _picked(sorted_labels: Integers, wanted: Integers) -> tuple[int, Integers, Integers]:
    """How many labels are wanted; and for each entry that has one, its place among them and its position."""
    starts = np.searchsorted(sorted_labels, wanted)
    new_labels, offsets = runs_of(np.searchsorted(sorted_labels, wanted, side="right") - starts)
    return len(wanted), new_labels, starts[new_labels] + offsets
