"""A problem as a reader found it."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from mkpdist.problem.instance import Instance, Origin


class Draft(NamedTuple):
    """Not yet an `Instance`, so that a file's other problems cost nothing when one is asked for."""

    profits: Any
    weights: Any
    capacities: Any
    name: str | None = None
    item_names: Sequence[str] | None = None
    resource_names: Sequence[str] | None = None
    side_constraints: Mapping[str, Any] = MappingProxyType({})
    reading: str = ""

    def instance(self, name: str, origin: Origin, set_name: str = "") -> Instance:
        return Instance(
            self.profits,
            self.weights,
            self.capacities,
            name=name,
            origin=origin,
            set_name=set_name,
            item_names=self.item_names,
            resource_names=self.resource_names,
            reading=self.reading,
            **self.side_constraints,
        )
