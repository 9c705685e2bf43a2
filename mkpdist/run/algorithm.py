"""What an algorithm is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance
from mkpdist.problem.limits import check_dense
from mkpdist.run.parameters import build
from mkpdist.run.run import Run

if TYPE_CHECKING:
    from mkpdist.run.provenance import Sources


@dataclass(frozen=True)
class Algorithm:
    """A function of the instance, its parameters and a `Run`, with what is needed to call it by name."""

    name: str
    summary: str
    function: Callable[[Instance, Any, Run], None]
    params: type
    # Compiles and imports all that `function` will need, off the clock; cheap when called again.
    warm_up: Callable[[Any], None] | None = None
    # A digest of its code, so that results from another version of it can be told apart.
    code_digest: str = ""
    # Finds a user's code, given the texts among its parameters.
    sources: Callable[[Sequence[str]], "Sources"] | None = None
    # Raises InputError if a run on this instance with these parameters cannot work; called before anything starts.
    check: Callable[[Instance, Any], None] | None = None
    # For parameters that name files: the algorithm bound to those files, given the folder of each parameter.
    bind: Callable[["Algorithm", Any, Mapping[str, Path]], "Algorithm"] | None = None
    # It takes any instance, and not only pure ones: numbers of any sign, and so perhaps no solution at all.
    side_constraints: bool = False
    # False for a user's function, whose bounds are not certified and must not lie below a solution.
    built_in: bool = True
    # Its `workers` are threads or programs of its own rather than units, so on a cluster they must all be on one node.
    one_node: bool = False
    # A built-in that works on the non-zeros, and so takes a model that is too large to hold in full.
    takes_sparse: bool = False

    def check_run(self, instance: Instance, params: Any) -> None:
        """Raise InputError if a run on this instance with these parameters cannot work."""
        if not instance.is_pure and not self.side_constraints:
            hint = "" if self.built_in else "; if yours does too, set FUNCTION.side_constraints = True"
            raise InputError(
                f"{self.name} needs a pure MKP, and {instance.name or 'this instance'} has {_impurity(instance)}; "
                f"auto, enumeration and the general solvers take side constraints{hint}"
            )
        if self.built_in and not (self.takes_sparse or self.bind):
            check_dense(instance.m, instance.n)
        if self.check:
            self.check(instance, params)

    def parameters(self, given: Mapping[str, Any]) -> Any:
        return build(self.params, given, self.name)


def _impurity(instance: Instance) -> str:
    if instance.c.min() < 0:
        return "a negative profit" if instance.sense == "max" else "a cost to minimise"
    row = int(((instance.matrix.least_loads() < 0) | (instance.b < 0)).argmax())
    source = instance.row_sources[row]
    cause = "a negative number in " if source.kind == "capacity" else ""
    return f'{cause}the constraint "{instance.describe(source)}"'
