"""Algorithm 2: tabu search by swaps, in a sphere around a hyperplane's LP point."""

from mkpdist.kernels.jit import kernel, step
from mkpdist.kernels.lp_tabu.neighbourhood import scan_swaps_of, slots_to_scan
from mkpdist.kernels.lp_tabu.state import DISTANCE, EMPTY, LOSS, NO_MOVE, Sphere, SphereWalk
from mkpdist.kernels.lp_tabu.visited import remember, trace_back
from mkpdist.kernels.vectors import LANES, lowest_bit, without_lowest_bit

_WORK_OF_A_TRACED_ENTRY = 4


@kernel
def prepare(sphere: Sphere, walk: SphereWalk) -> None:
    """Fill the slots, and rebuild the visited configurations by undoing the running list."""
    state = walk.counters[0]
    for slot in range(len(walk.slots)):
        if walk.slots[slot] != EMPTY:
            _place(sphere, walk, slot, walk.slots[slot])
    configuration = state.hash
    remember(walk.visited, configuration)
    for end in range(state.list_end, 0, -2):
        drop, add = walk.running_list[end - 2], walk.running_list[end - 1]
        configuration ^= sphere.hash_keys[drop] ^ sphere.hash_keys[add]
        remember(walk.visited, configuration)


@kernel
def advance(sphere: Sphere, walk: SphereWalk, last_move: int, last_work: int) -> None:
    """Move until no swap is allowed, the running list is full, or a limit is reached, which may be within a scan."""
    state = walk.counters[0]
    if not sphere.tabu_by_hash:
        state.tabu_swaps = trace_back(walk.running_list, state.list_end, walk.x, walk.elimination)
    while state.moves < last_move and state.list_end < len(walk.running_list):
        if not _scan(sphere, walk, last_work):
            return
        if state.violation == NO_MOVE:
            state.no_move = 1
            return
        drop, add = walk.slots[state.drop_slot], walk.slots[state.add_slot]
        _swap(sphere, walk, drop, add)
        if state.violation == 0:
            _restart_from_feasible(sphere, walk)
        else:
            _make_tabu(sphere, walk, drop, add)


@step
def _scan(sphere: Sphere, walk: SphereWalk, last_work: int) -> bool:
    """Begin or go on with the scan for the best swap. False if the work ran out first."""
    state = walk.counters[0]
    if state.scanned == 0:
        state.violation = NO_MOVE
    for first in range(0, len(walk.slots), LANES):
        wanted = slots_to_scan(sphere, walk, first)
        while wanted:
            slot, wanted = first + lowest_bit(wanted), without_lowest_bit(wanted)
            if slot < state.scanned:
                continue
            if state.work >= last_work:
                return False
            scan_swaps_of(sphere, walk, slot)
            state.scanned = slot + 1
    state.scanned = 0
    return True


@step
def _swap(sphere: Sphere, walk: SphereWalk, drop: int, add: int) -> None:
    state = walk.counters[0]
    walk.x[drop], walk.x[add] = False, True
    for row in range(len(walk.limits)):
        span = sphere.spans[row]
        walk.limits[row] -= walk.loads[drop, row] + walk.loads[add, row] - span
        walk.loads[drop, row] = span - walk.loads[drop, row]
        walk.loads[add, row] = span - walk.loads[add, row]
    state.value += state.gain
    state.spare_radius = walk.limits[DISTANCE] - sphere.spans[DISTANCE]
    state.hash ^= sphere.hash_keys[drop] ^ sphere.hash_keys[add]
    state.moves += 1
    _place(sphere, walk, state.drop_slot, add)
    _place(sphere, walk, state.add_slot, drop)


@step
def _place(sphere: Sphere, walk: SphereWalk, slot: int, item: int) -> None:
    walk.slots[slot] = item
    for row in range(len(walk.limits)):
        walk.byte_loads[slot // LANES, row, slot % LANES] = walk.loads[item, row] >> sphere.shifts[row]


@step
def _restart_from_feasible(sphere: Sphere, walk: SphereWalk) -> None:
    """Keep x as the best solution, and reset the running list."""
    state = walk.counters[0]
    state.z_min, state.moves_to_best = state.value, state.moves
    walk.limits[LOSS] = sphere.spans[LOSS] - 1
    state.list_end = state.tabu_swaps = 0
    for item in range(len(walk.x)):
        walk.best[item] = walk.x[item]
    for entry in range(len(walk.visited)):
        walk.visited[entry] = 0


@step
def _make_tabu(sphere: Sphere, walk: SphereWalk, drop: int, add: int) -> None:
    state = walk.counters[0]
    walk.running_list[state.list_end], walk.running_list[state.list_end + 1] = drop, add
    state.list_end += 2
    if sphere.tabu_by_hash:
        remember(walk.visited, state.hash)
    else:
        state.tabu_swaps = trace_back(walk.running_list, state.list_end, walk.x, walk.elimination)
        state.work += _WORK_OF_A_TRACED_ENTRY * state.list_end
