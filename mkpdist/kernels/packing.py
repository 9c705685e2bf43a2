"""Greedy packing in exact integers."""

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel


@kernel
def pack(A: NDArray[np.int64], b: NDArray[np.int64], order: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Take each item of `order` that still fits."""
    m, n = A.shape
    taken, used = np.zeros(n, np.bool_), np.zeros(m, np.int64)
    for j in order:
        i = 0
        while i < m and used[i] + A[i, j] <= b[i]:
            i += 1
        if i == m:
            taken[j] = True
            for i in range(m):
                used[i] += A[i, j]
    return taken
