"""The default: our methods side by side, each with the share of time that the instance and its progress call for."""

from mkpdist.algorithms.auto.method import AutoParams, auto, warm_up
from mkpdist.run.algorithm import Algorithm

ALGORITHM = Algorithm(
    "auto",
    "A good solution at once, better bounds as time passes, and a proof if one is in reach.",
    auto,
    AutoParams,
    warm_up,
    side_constraints=True,
    takes_sparse=True,
)
