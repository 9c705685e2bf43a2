"""What an algorithm is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mkpdist.problem.instance import Instance
from mkpdist.run.parameters import build
from mkpdist.run.run import Run


@dataclass(frozen=True)
class Algorithm:
    """A function of the instance, its parameters and a `Run`, with what is needed to call it by name."""

    name: str
    summary: str
    function: Callable[[Instance, Any, Run], None]
    params: type
    # Compiles and imports all that `function` will need, off the clock; cheap when called again.
    warm_up: Callable[[Any], None] | None = None
    # A digest of a user's own code, so that results from another version of it can be told apart.
    code_digest: str = ""
    # Raises InputError if a run on this instance with these parameters cannot work; called before anything starts.
    check: Callable[[Instance, Any], None] | None = None
    # For parameters that name files: the algorithm bound to those files, given the folder of each parameter.
    bind: Callable[["Algorithm", Any, Mapping[str, Path]], "Algorithm"] | None = None

    def parameters(self, given: Mapping[str, Any]) -> Any:
        return build(self.params, given, self.name)
