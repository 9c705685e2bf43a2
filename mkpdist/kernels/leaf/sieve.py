"""List the affordable sets of flips in two halves, and refute most pairs of them in bytes, LANES pairs at a time.

A pair's sum s leaves a basic item a whole value only if | |s[i]| - half_widths[i] | <= s[0] + errors[i]. Bytes wrap,
which can only bring a number nearer to a half width.
"""

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.leaf.workspace import (
    COST_CLASSES,
    FLIP_BITS,
    MOST_FLIPS,
    MOST_LANES,
    MOST_PAIRS,
    MOST_SETS,
    SET_BITS,
    Equations,
    SetList,
    Sieve,
    Sizes,
)
from mkpdist.kernels.tree.layout import BAND, ONE, TINY, ZERO
from mkpdist.kernels.vectors import (
    FOUR_COPIES,
    LANES,
    WIDE,
    Cells,
    Vector,
    bit_count,
    bits,
    converted,
    every_other,
    load,
    low_bytes,
    lowest_bit,
    magnitude,
    maximum,
    opaque,
    retyped,
    spread,
    spread_bytes,
    store,
    wide,
    wide_of,
    with_lane,
    without_lowest_bit,
)

_COST_BITS = 8  # costs are whole numbers, so many bits finer than their classes
_BUDGET = 100 << _COST_BITS  # the cost of the whole gap, and 1 for the rounding of the costs' scale
_DEAR_SETS_A_CHEAP_ONE = 1.2
_FIRST_EQUATIONS = 5  # they refute all pairs of most blocks, and then the others are skipped
# Four numbers are rounded to bytes, each by at most half a step, and the comparison is strict.
_ALLOWANCE_FOR_BYTES = np.float32(2 + 1 / 64)
_NO_CHEAP_GAP, _NO_DEAR_GAP = np.float32(-7), np.float32(-110)  # below any allowance, and any gap; their sum fits


@routine
def make_lists(leaf: Equations, sizes: Sizes, sieve: Sieve) -> tuple[int, int]:
    """Returns the numbers of cheap and dear sets, or zeros if they are too many. The cheap ones include the start."""
    low, high = 0, _sort_flips(leaf, sizes, sieve)
    store(sieve.cheap.sums, load(leaf.start, MOST_LANES))
    store(sieve.dear.sums, spread(ZERO, MOST_LANES))
    _begin_list(sieve.cheap)
    _begin_list(sieve.dear)
    cheap = dear = 1
    while low < high and cheap and dear:
        if cheap * _DEAR_SETS_A_CHEAP_ONE < dear:
            cheap = _add_flip(leaf, sizes, sieve.cheap, cheap, sieve.sorted_keys[low])
            low += 1
        else:
            high -= 1
            dear = _add_flip(leaf, sizes, sieve.dear, dear, sieve.sorted_keys[high])
    if not (cheap and dear):
        return 0, 0
    _sort_sets(sieve.cheap, cheap, sizes, _NO_CHEAP_GAP)
    _sort_sets(sieve.dear, dear, sizes, _NO_DEAR_GAP)
    return cheap, dear


@step
def _sort_flips(leaf: Equations, sizes: Sizes, sieve: Sieve) -> int:
    """By cost, which is rounded down. Returns how many are affordable."""
    count, scale = 0, np.float32(_BUDGET - 1) / (leaf.start[0] + TINY)
    for flip in range(sizes.flips):
        cost = int(min(-leaf.flips[flip * MOST_LANES] * scale, np.float32(_BUDGET + 1)))
        sieve.keys[count] = cost << FLIP_BITS | flip
        count += cost <= _BUDGET
    store(sieve.keys + count, spread(np.int32(2**31 - 1), WIDE))
    for at in range(count):
        rank, j = 0, 0
        while j < count:
            rank += bit_count(bits(load(sieve.keys + j, WIDE) < sieve.keys[at]))
            j += opaque(WIDE)
        sieve.sorted_keys[rank] = sieve.keys[at]
    return count


@step
def _begin_list(sets: SetList) -> None:
    store(sets.class_ends, spread(np.int32(0), COST_CLASSES))  # until the list is sorted, they count its sets
    sets.costs[0], sets.class_ends[0] = 0, 1


@step
def _add_flip(leaf: Equations, sizes: Sizes, sets: SetList, count: int, key: int) -> int:
    """Add the flip to each set that can afford it. Returns the new number of sets, or 0 if there is no room."""
    cost, flip, lanes, end = key >> FLIP_BITS, key & (MOST_FLIPS - 1), sizes.lanes, count
    low, high = wide(leaf.flips + flip * MOST_LANES), wide(leaf.flips + (flip * MOST_LANES + WIDE))
    for first in range(0, count, LANES):
        if end + LANES >= MOST_SETS:
            return 0
        affordable = bits(load(sets.costs + first, LANES) <= _BUDGET - cost)
        if count - first < LANES:
            affordable &= ~(-1 << (count - first))
        while affordable:
            parent, affordable = first + lowest_bit(affordable), without_lowest_bit(affordable)
            new_cost = sets.costs[parent] + cost
            sets.costs[end], sets.links[end] = new_cost, parent << FLIP_BITS | flip
            sets.class_ends[new_cost >> _COST_BITS] += 1
            store(sets.sums + end * lanes, wide(sets.sums + parent * lanes) + low)
            if lanes > WIDE:
                store(sets.sums + (end * lanes + WIDE), wide(sets.sums + (parent * lanes + WIDE)) + high)
            end += 1
    return end


@step
def _sort_sets(sets: SetList, count: int, sizes: Sizes, hopeless_gap: np.float32) -> None:
    """A counting sort. The order is padded with a set that leaves no gap to any pair."""
    ends, first = sets.class_ends, 0
    for cost_class in range(COST_CLASSES):
        ends[cost_class], first = first, first + ends[cost_class]
    for at in range(count):
        cost_class = sets.costs[at] >> _COST_BITS
        place = ends[cost_class]
        sets.by_cost[place], ends[cost_class] = at, place + 1
    store(sets.sums + count * sizes.lanes, spread(hopeless_gap, MOST_LANES))
    store(sets.by_cost + count, spread(np.int32(count), LANES))


@routine
def sift(leaf: Equations, sizes: Sizes, sieve: Sieve, cheap: int, dear: int, error: np.float32) -> tuple[int, int]:
    """Returns the number of pairs that survive, more than MOST_PAIRS if it gave up; and of the masks worked out."""
    lanes, used = sizes.lanes, _order_equations(leaf, sizes, sieve)
    for j in range(0, lanes, WIDE):
        store(sieve.half_widths + j, _four_times(magnitude(low_bytes(wide(leaf.half_widths + j)))))
        for at in range(dear + BAND):
            sums = wide(sieve.dear.sums + (sieve.dear.by_cost[at] * lanes + j))
            store(sieve.dear_bytes + (at * lanes + j), _four_times(low_bytes(sums)))

    pairs = masks = 0
    for first in range(0, cheap, LANES):
        _transpose_block(sieve, lanes, first, error + _ALLOWANCE_FOR_BYTES)
        least_cost = sieve.cheap.costs[sieve.cheap.by_cost[first]] >> _COST_BITS << _COST_BITS
        affordable = sieve.dear.class_ends[(_BUDGET - least_cost) >> _COST_BITS]
        pairs = _unpack_masks(sieve, _sift_block(sieve, lanes, used, first, affordable), pairs)
        masks += affordable
        if pairs > MOST_PAIRS:
            break
    return pairs, masks


@step
def _order_equations(leaf: Equations, sizes: Sizes, sieve: Sieve) -> int:
    """The more a sum varies, the seldomer it passes. Returns how many equations have a whole half width."""
    variances, per_gap, count = retyped(sieve.keys, np.float32), ONE / (leaf.start[0] + ONE), 0
    for j in range(0, sizes.lanes, WIDE):
        variance = wide_of(ZERO)
        for flip in range(sizes.flips):
            left = max(ZERO, ONE + leaf.flips[flip * MOST_LANES] * per_gap)
            change = wide(leaf.flips + (flip * MOST_LANES + j)) * (left * left)
            variance = variance + change * change
        store(variances + j, variance)
    for lane in range(1, sizes.equations):
        if leaf.half_widths[lane] >= ONE:
            at, count = count, count + 1
            while at and variances[sieve.order[at - 1]] < variances[lane]:
                sieve.order[at], at = sieve.order[at - 1], at - 1
            sieve.order[at] = lane
    return count


@step
def _four_times(some_bytes: Vector) -> Vector:
    return converted(some_bytes, np.int32) * FOUR_COPIES


@step
def _transpose_block(sieve: Sieve, lanes: int, first: int, allowance: np.float32) -> None:
    """Make `sieve.block` a vector of bytes for each equation, with a lane for each cheap set from the `first` on."""
    size = WIDE * LANES
    for j in range(0, lanes, WIDE):
        source, to = sieve.block + j * LANES, sieve.block + MOST_LANES * LANES
        allowances = with_lane(wide_of(ZERO), -j, allowance)
        for at in range(LANES):
            sums = wide(sieve.cheap.sums + (sieve.cheap.by_cost[first + at] * lanes + j))
            store(source + at * WIDE, low_bytes(sums + allowances))
        for _ in range(4):  # each round moves one bit of the equation's number to the top of a byte's place
            for at in range(0, size // 2, LANES):
                both = load(source + 2 * at, 128)
                store(to + at, every_other(both, 0))
                store(to + (size // 2 + at), every_other(both, 1))
            source, to = to, source


@step
def _sift_block(sieve: Sieve, lanes: int, used: int, first: int, affordable: int) -> int:
    """Pair the block with the first dear sets, BAND at a time. Returns how many masks have a survivor."""
    count, own_gaps, early = 0, load(sieve.block, LANES), min(_FIRST_EQUATIONS, used - 2)
    for at in range(0, affordable, BAND):
        line0 = sieve.dear_bytes + at * lanes
        line1, line2, line3 = line0 + lanes, line0 + 2 * lanes, line0 + 3 * lanes
        gaps0, gaps1 = own_gaps + spread_bytes(line0), own_gaps + spread_bytes(line1)
        gaps2, gaps3 = own_gaps + spread_bytes(line2), own_gaps + spread_bytes(line3)
        worst0 = worst1 = worst2 = worst3 = spread(np.int8(0), LANES)
        done = 0
        while done < used:
            i = np.int64(sieve.order[done])
            own, half_width = load(sieve.block + i * LANES, LANES), spread_bytes(sieve.half_widths + i)
            worst0 = maximum(worst0, _distance(own, line0 + i, half_width))
            worst1 = maximum(worst1, _distance(own, line1 + i, half_width))
            worst2 = maximum(worst2, _distance(own, line2 + i, half_width))
            worst3 = maximum(worst3, _distance(own, line3 + i, half_width))
            done += opaque(1)
            if done == early and not bits((worst0 < gaps0) | (worst1 < gaps1) | (worst2 < gaps2) | (worst3 < gaps3)):
                break
        else:
            count = _note_mask(sieve, count, bits(worst0 < gaps0), at, first)
            count = _note_mask(sieve, count, bits(worst1 < gaps1), at + 1, first)
            count = _note_mask(sieve, count, bits(worst2 < gaps2), at + 2, first)
            count = _note_mask(sieve, count, bits(worst3 < gaps3), at + 3, first)
    return count


@step
def _distance(own: Vector, other: Cells, half_width: Vector) -> Vector:
    return magnitude(magnitude(own + spread_bytes(other)) - half_width)


@step
def _note_mask(sieve: Sieve, count: int, mask: int, dear: int, first: int) -> int:
    sieve.masks[count], sieve.mask_owners[count] = mask, dear << SET_BITS | first
    return count + (mask != 0)


@step
def _unpack_masks(sieve: Sieve, count: int, pairs: int) -> int:
    """Each round takes one bit of every mask, so that no branch depends on a mask."""
    while count and pairs <= MOST_PAIRS:
        left = 0
        for at in range(count):
            mask, owner = sieve.masks[at], sieve.mask_owners[at]
            sieve.pairs[pairs + at] = owner + lowest_bit(mask)
            sieve.masks[left], sieve.mask_owners[left] = without_lowest_bit(mask), owner
            left += without_lowest_bit(mask) != 0
        pairs, count = pairs + count, left
    return pairs
