"""The keys that say where a sweep's runs execute."""

import re
from dataclasses import dataclass
from typing import Any, Literal

from mkpdist.errors import InputError
from mkpdist.run.parameters import fields_of, parameter

# The executor that takes each key `executor.KEY`.
KEYS = {"address": "ray"} | dict.fromkeys(("nodes", "cpus", "time", "options", "setup"), "slurm")

_SLURM_TIME = re.compile(r"(\d+-)?\d+(:\d+){0,2}|infinite|unlimited", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Executor:
    name: Literal["inline", "threads", "ray", "slurm"] = parameter("ray", "Where runs execute; threads in `solve`.")
    address: str | None = parameter(
        None, "A Ray cluster to join: HOST:PORT or auto. The default is RAY_ADDRESS, else a local Ray."
    )
    nodes: int = parameter(1, "With executor=slurm: the nodes of a job.", least=1, most=100_000)
    cpus: int = parameter(1, "With executor=slurm: the CPUs on each node.", least=1, most=100_000)
    time: str | None = parameter(
        None, "With executor=slurm: the limit of one job, such as 24:00:00. The default is the partition's."
    )
    options: tuple[str, ...] = parameter((), "With executor=slurm: more options of sbatch, such as [--account=or].")
    setup: tuple[str, ...] = parameter(
        (), "With executor=slurm: lines for bash that each job runs first, such as ['module load python']."
    )

    def __post_init__(self) -> None:
        for key, taker in KEYS.items():
            if taker != self.name and getattr(self, key) != fields_of(Executor)[key].default:
                raise InputError(f"executor.{key} is for executor={taker}, not for executor={self.name}")
        if self.time is not None and not _SLURM_TIME.fullmatch(self.time):
            raise InputError(
                f"executor.time is written as in Slurm, such as 90 (minutes), 24:00:00 or 2-12, not {self.time!r:.40}"
            )
        for key in ("options", "setup"):
            for line in getattr(self, key):
                if not line or not line.isprintable():
                    raise InputError(f"executor.{key}: each is one line of text, not {line!r:.80}")
        if self.options and not self.options[0].startswith("-"):
            raise InputError(f"executor.options are options of sbatch, such as --account=or, not {self.options[0]!r}")

    def as_config(self) -> dict[str, Any]:
        """Its keys as plain data, without those of other executors."""
        values = vars(self) | {"options": list(self.options), "setup": list(self.setup)}
        return {"name": self.name} | {key: values[key] for key, taker in KEYS.items() if taker == self.name}
