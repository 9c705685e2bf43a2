"""What a tabu search on one hyperplane knows: its sphere, and where it stands."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.lp_tabu.visited import ReverseElimination

Integers = NDArray[np.int64]

NO_MOVE = 2**63 - 1  # the paper's v_min = infinity
EMPTY_SLOT_PROFIT = -(2**62)  # so low that no swap with an empty slot beats z_min

COUNTERS = np.dtype(
    [
        ("value", np.int64),  # c.x
        ("z_min", np.int64),  # the best feasible value so far
        ("spare_radius", np.int64),  # half of what the distance to the LP point may still grow by
        ("hash", np.int64),  # of x
        ("moves", np.int64),
        ("moves_to_best", np.int64),
        ("list_end", np.int64),  # the paper's erl
        ("tabu_swaps", np.int64),  # how many reverse elimination has listed
        ("support_slots", np.int64),  # see SphereWalk
        ("no_move", np.int64),  # 1 once a scan has found no swap that is allowed
        ("work", np.int64),  # in units of about a nanosecond
        # The scan under way, and its best swap so far:
        ("scanned", np.int64),  # how many items of `inside` it has tried to drop
        ("violation", np.int64),  # the paper's v_min
        ("gain", np.int64),
        ("tie_break", np.int64),
        ("drop_position", np.int64),  # in `inside`
        ("add_slot", np.int64),  # in `outside`
    ]
)


class Sphere(NamedTuple):
    """What stays fixed during a search."""

    profits: Integers
    weights: Integers  # a row for each item
    byte_weights: NDArray[np.uint8]  # weights >> byte_shift
    byte_shift: int
    lp_point: Integers  # in fixed point; a swap adds 2 (lp_point[drop] - lp_point[add]) to the distance from it
    hash_keys: Integers  # random: a configuration's hash is the exclusive or of its items' keys
    tabu_by_hash: bool  # otherwise by reverse elimination


class SphereWalk(NamedTuple):
    """The current configuration x, and the tabu status of its neighbours.

    Each item outside x has a slot, and the `slot_` arrays repeat its numbers in that order, so that a block of 64
    slots loads at once. Items with a positive LP value come first: at the sphere's edge only they may enter.

        slot   0 ... support_slots ... len(outside) ... a multiple of 64
               | LP value > 0      | LP value 0       | empty          |
    """

    counters: NDArray[np.void]  # one record of COUNTERS
    x: NDArray[np.bool_]
    best: NDArray[np.bool_]  # the paper's x*
    slack: Integers  # b - A x
    inside: Integers  # the items of x
    outside: Integers  # the item in each slot
    slot_weights: NDArray[np.uint8]  # blocks x constraints x 64
    slot_profits: Integers
    slot_lp_point: Integers
    byte_room: NDArray[np.uint8]  # the slack without the item being dropped, in bytes and rounded up
    running_list: NDArray[np.int32]
    visited: Integers  # a set of hashes
    elimination: ReverseElimination
