"""Presets are the options of Hydra's config groups: files such as algorithm/short.yaml."""

import copy
from typing import Self

from mkpdist.config.layers import Layer


class Presets:
    """None at all, as in `solve`, which does not wait for Hydra. `SearchPath` has those of a sweep."""

    _hidden: frozenset[tuple[str, str]] = frozenset()

    def options(self, group: str) -> list[str]:
        return []

    def layers(self, group: str, option: str) -> list[Layer]:
        """The files that make up one of `options`, from the weakest to the strongest."""
        raise KeyError(option)

    def defaults(self, group: str, name: str) -> Layer:
        """What conf/GROUP/NAME.yaml sets beside the name."""
        return {}

    def without(self, group: str, option: str) -> Self:
        """For reading that option, which must not lead back to itself."""
        others = copy.copy(self)
        others._hidden = self._hidden | {(group, option)}
        return others
