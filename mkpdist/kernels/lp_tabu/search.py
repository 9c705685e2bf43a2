"""Algorithm 2: tabu search by swaps, in a sphere around a hyperplane's LP point."""

from mkpdist.kernels.jit import kernel, step
from mkpdist.kernels.lp_tabu.neighbourhood import scan_swaps_of
from mkpdist.kernels.lp_tabu.state import NO_MOVE, Sphere, SphereWalk
from mkpdist.kernels.lp_tabu.visited import remember, trace_back
from mkpdist.kernels.vectors import LANES

_WORK_OF_A_TRACED_ENTRY = 4


@kernel
def prepare(sphere: Sphere, walk: SphereWalk) -> None:
    """Fill the slots, and rebuild the visited configurations by undoing the running list."""
    state = walk.counters[0]
    for slot in range(len(walk.outside)):
        _place(sphere, walk, slot, walk.outside[slot])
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
        if state.scanned == 0:
            state.violation = NO_MOVE
        while state.scanned < len(walk.inside):
            if state.work >= last_work:
                return
            scan_swaps_of(sphere, walk, state.scanned)
            state.scanned += 1
        state.scanned = 0
        if state.violation == NO_MOVE:
            state.no_move = 1
            return
        drop, add = walk.inside[state.drop_position], walk.outside[state.add_slot]
        _swap(sphere, walk, drop, add)
        if state.violation == 0:
            _restart_from_feasible(walk)
        else:
            _make_tabu(sphere, walk, drop, add)


@step
def _swap(sphere: Sphere, walk: SphereWalk, drop: int, add: int) -> None:
    state = walk.counters[0]
    walk.x[drop], walk.x[add] = False, True
    for row in range(len(walk.slack)):
        walk.slack[row] += sphere.weights[drop, row] - sphere.weights[add, row]
    state.value += state.gain
    state.spare_radius -= sphere.lp_point[drop] - sphere.lp_point[add]
    state.hash ^= sphere.hash_keys[drop] ^ sphere.hash_keys[add]
    state.moves += 1
    walk.inside[state.drop_position] = add

    # The dropped item takes the freed slot. If that is on the wrong side, it trades with the slot at the border.
    freed = target = state.add_slot
    if sphere.lp_point[add] > 0 and sphere.lp_point[drop] == 0:
        state.support_slots -= 1
        target = state.support_slots
    elif sphere.lp_point[add] == 0 and sphere.lp_point[drop] > 0:
        target = state.support_slots
        state.support_slots += 1
    _place(sphere, walk, freed, walk.outside[target])
    _place(sphere, walk, target, drop)


@step
def _place(sphere: Sphere, walk: SphereWalk, slot: int, item: int) -> None:
    walk.outside[slot] = item
    walk.slot_profits[slot] = sphere.profits[item]
    walk.slot_lp_point[slot] = sphere.lp_point[item]
    for row in range(len(walk.slack)):
        walk.slot_weights[slot // LANES, row, slot % LANES] = sphere.byte_weights[item, row]


@step
def _restart_from_feasible(walk: SphereWalk) -> None:
    """Keep x as the best solution, and reset the running list."""
    state = walk.counters[0]
    state.z_min, state.moves_to_best = state.value, state.moves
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
