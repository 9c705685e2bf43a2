"""A job on its way to a worker. What it shares with other jobs travels apart, and to each worker once."""

import io
import pickle
from collections.abc import Sequence
from dataclasses import dataclass

from mkpdist.executors.jobs import Job, grace_of


@dataclass(frozen=True)
class ShippedJob:
    """What the scheduler needs to know, and the job pickled without its algorithm, parameters and instance."""

    key: int
    workers: int
    one_node: bool
    grace: float
    pickled: bytes

    @classmethod
    def of(cls, job: Job) -> "ShippedJob":
        spec, file = job.spec, io.BytesIO()
        places = {id(shared): place for place, shared in enumerate((spec.algorithm, spec.params, spec.instance))}

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: object) -> int | None:
                return places.get(id(value))

        Pickler(file).dump(job)
        return cls(job.key, spec.workers, spec.algorithm.one_node, grace_of(spec), file.getvalue())

    def unpacked(self, shared: Sequence[object]) -> Job:
        """`shared` is the algorithm, its parameters and the instance."""

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, place: int) -> object:
                return shared[place]

        job: Job = Unpickler(io.BytesIO(self.pickled)).load()
        return job
