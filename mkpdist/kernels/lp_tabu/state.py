"""What a tabu search on one hyperplane knows: its sphere, and where it stands.

A swap is judged in rows: the profit that it loses, what it adds to the distance from the LP point, and each constraint.
Each item has a load in each row, and a swap keeps to the row if its two loads together are within the limit:

    row            to add an item   to drop it       limit
    LOSS           span - profit    profit           span + c.x - z_min - 1
    DISTANCE       span - LP value  LP value         span + spare radius
    a constraint   weight           span - weight    span + slack

The span keeps the loads from being negative. So the two items play the same part, and a scan can start from either.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.lp_tabu.visited import ReverseElimination

Integers = NDArray[np.int64]

NO_MOVE = 2**63 - 1  # the paper's v_min = infinity
EMPTY = -1  # in a slot
LOSS, DISTANCE, FIRST_WEIGHT = 0, 1, 2  # rows
ROWS_AT_ONCE = 4  # empty constraints make their number a multiple of this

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
        ("no_move", np.int64),  # 1 once a scan has found no swap that is allowed
        ("work", np.int64),  # in units of about a nanosecond
        # The scan under way, and its best swap so far:
        ("scanned", np.int64),  # how many slots it has passed
        ("violation", np.int64),  # the paper's v_min
        ("gain", np.int64),
        ("tie_break", np.int64),
        ("drop_slot", np.int64),
        ("add_slot", np.int64),
    ]
)


class Sphere(NamedTuple):
    """What stays fixed during a search."""

    spans: Integers  # for each row
    shifts: Integers  # for each row, the bits that a load loses as a byte; the same for all constraints
    first_outside: int  # see SphereWalk
    fewer_inside: bool  # than outside
    hash_keys: Integers  # random: a configuration's hash is the exclusive or of its items' keys
    tabu_by_hash: bool  # otherwise by reverse elimination


class SphereWalk(NamedTuple):
    """The current configuration x, and the tabu status of its neighbours.

    Each item has a slot: those of x before `first_outside`, and the others from there on. Empty slots fill each side to
    a multiple of 64. Their bytes are full, which no limit allows.
    """

    counters: NDArray[np.void]  # one record of COUNTERS
    x: NDArray[np.bool_]
    best: NDArray[np.bool_]  # the paper's x*
    slots: Integers
    loads: Integers  # items x rows
    limits: Integers
    byte_loads: NDArray[np.uint8]  # blocks of slots x rows x 64
    byte_room: NDArray[np.uint32]  # what the item being scanned leaves of each limit: a byte, rounded up, four times
    running_list: NDArray[np.int32]
    visited: Integers  # a set of hashes
    elimination: ReverseElimination
