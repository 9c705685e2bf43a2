"""The sparse list of dynamic programming (section 2.1)."""

from collections.abc import Callable

import numpy as np

from mkpdist.algorithms.papers.dp_tabu.params import DpTabuParams
from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.kernels.dp_tabu.first_fit import build_index, empty_index, empty_query
from mkpdist.kernels.dp_tabu.moves import SAMPLE_STEP, StateList, complete
from mkpdist.problem.arrays import Mask


def list_size(params: DpTabuParams, m: int) -> int:
    """n' = log2(Mem) - log2(m + 2), rounded down."""
    return min(params.max_list_items, max(0, (params.memory // (m + 2)).bit_length() - 1))


def build_list(problem: Remainder, most_items: int, should_stop: Callable[[], bool] = lambda: False) -> StateList:
    """Algorithm 1, step 2, on the first items. Told to stop, it gives the list of those it has reached."""
    states = np.zeros((1, 2 + len(problem.b)), np.int64)  # value, items as bits, weights
    size = 0
    while size < min(most_items, len(problem.c)) and not should_stop():
        extended = states + np.concatenate([[problem.c[size], 1 << size], problem.A[:, size]])
        states = np.concatenate([states, extended[(extended[:, 2:] <= problem.b).all(axis=1)]])
        states = states.take(np.argsort(-states[:, 0], kind="stable"), axis=0)  # merges the two sorted runs
        size += 1
    index = empty_index(len(states), len(problem.b))
    index.weights[:] = states[:, 2:]
    build_index(index, len(states))
    return StateList(size, states[:, 0].copy(), states[::SAMPLE_STEP, 0].astype(float), states[:, 1].copy(), index)


def completed(problem: Remainder, states: StateList, x: Mask) -> Mask:
    """Algorithm 2: the best solution that agrees with `x` outside the list's items. Its value is l in (9)."""
    size, query = states.size, empty_query(len(problem.b))
    query.room[:] = problem.b - problem.A[:, size:] @ x[size:]
    chosen = states.masks[complete(states, query)] >> np.arange(size) & 1
    return np.concatenate([chosen.astype(bool), x[size:]])
