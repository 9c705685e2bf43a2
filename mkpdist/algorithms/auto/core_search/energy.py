"""A core's numbers in units of energy, small enough for the kernel's lanes."""

import numpy as np

from mkpdist.kernels.swap_flood import DEAREST, RICHEST, Core
from mkpdist.kernels.vectors import FOUR_COPIES
from mkpdist.problem.arrays import Floats, Integers

# Energies, tuned for the number of distinct good solutions found in a second. Halving or doubling one costs little.
OF_MEAN_SLACK = 13  # of a violation as large as a tight row's mean slack
OF_LOG_ODDS = 3.5  # of going against an item's log odds, for each unit of them
OF_SHORTFALL = 8  # of falling short in profit by the temperature
SLACK_MARGIN = 8  # violation sets in this much before a row is full

FINEST, HEAVIEST = 55, 200  # the most energy that a byte has room for: in a weight's deviation, and in a weight
LEAST_DEVIATION = 0.25  # of a row's weights, which may all be equal


def in_energy(
    profits: Integers, weights: Integers, odds: Floats, duals: Floats, temperature: float, rng: np.random.Generator
) -> Core:
    """`weights` has a row for each item, and a column for each of the `duals`."""
    excess = weights - weights.min(axis=0, initial=2**62)  # a swap feels only differences
    gains = profits - profits.min(initial=2**62)
    deviations = np.maximum(excess.std(axis=0), LEAST_DEVIATION) if len(profits) else np.ones(len(duals))

    # Rows are measured in their own deviations, so the units in which the user gave them do not matter.
    tightness = duals * deviations / temperature  # a deviation, in mean slacks
    wanted = OF_MEAN_SLACK * max(1.0, (tightness**2).sum() / (tightness.sum() + 1e-30))
    shrink = min(1.0, FINEST / wanted)
    row_scales = np.minimum(shrink * wanted / deviations, HEAVIEST / excess.max(axis=0, initial=1))
    profit_scale = float(min(shrink * OF_SHORTFALL / temperature, RICHEST / gains.max(initial=1)))
    return Core(
        profits=profits,
        weights=weights,
        # Linear in an item's numbers, so that trading an item for its like is not taken for progress.
        keys=np.column_stack([profits, weights]) @ rng.integers(-(2**63), 2**63, 1 + len(duals)),
        coarse=np.rint(excess * row_scales).astype(np.uint32) * np.uint32(FOUR_COPIES),
        prices=np.rint(np.clip(shrink * OF_LOG_ODDS * odds, -DEAREST, DEAREST)).astype(np.int64),
        worth=np.rint(gains * profit_scale).astype(np.int64),
        row_scales=row_scales,
        profit_scale=profit_scale,
        slack_margin=float(shrink * SLACK_MARGIN),
        profit_margin=profit_scale * temperature,
    )
