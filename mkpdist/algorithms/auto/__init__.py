"""The default: our methods side by side, each with the share of time that the instance and its progress call for."""

from mkpdist.algorithms.algorithm import Algorithm
from mkpdist.algorithms.auto.method import AutoParams, auto, warm_up

ALGORITHM = Algorithm(
    "auto",
    "A good solution at once, better bounds as time passes, and a proof if one is in reach.",
    auto,
    AutoParams,
    warm_up,
)
