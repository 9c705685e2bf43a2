"""What a run is asked to do."""

from dataclasses import dataclass
from typing import Any

from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.clock import ClockName
from mkpdist.run.parameters import parameter


@dataclass(frozen=True)
class Budget:
    seed: int = parameter(0, "Seed of all random choices.", least=0, most=2**63 - 1)
    time_limit: float | None = parameter(None, "Seconds a run may take.", least=0)
    clock: ClockName = parameter("wall", "What the time limit counts; cpu is the CPU seconds of the run and its units.")
    workers: int = parameter(1, "Cores a run may use; all of them in `solve`.", least=1, most=100_000)


@dataclass(frozen=True)
class RunSpec:
    """One algorithm with its checked parameters, instance, seed and budget."""

    instance: Instance
    algorithm: Algorithm
    params: Any
    seed: int = 0
    time_limit: float | None = None
    workers: int = 1
    clock: ClockName = "wall"
    certificate: str | None = None  # check, keep, or the path of a file for the proof
