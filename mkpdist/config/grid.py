"""A grid: every combination of its instances, algorithms, parameters and budgets."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from mkpdist.config.axis import Axis
from mkpdist.config.layers import Layer
from mkpdist.config.methods import Method
from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import fields_of
from mkpdist.run.spec import Budget, RunSpec


class Grid:
    """Making one checks every value; nothing is multiplied out until `runs`."""

    def __init__(self, keys: Layer, methods: Sequence[Method]) -> None:
        self.budget = {name: Axis.read(keys[name], Budget, name) for name in fields_of(Budget)}
        self.methods = [_Variants(method) for method in methods]

    def axes(self) -> list[Axis]:
        return [*self.budget.values(), *(axis for method in self.methods for axis in method.axes.values())]

    def sweeps(self) -> bool:
        return len(self.methods) > 1 or any(len(it) > 1 for axis in self.axes() for it in axis.values.values())

    def size(self, instance: Instance) -> int:
        variants = sum(math.prod(map(len, method.values(instance).values())) for method in self.methods)
        return variants * math.prod(map(len, self._budgets(instance)))

    def runs(self, instance: Instance) -> Iterator[tuple[tuple[Any, ...], RunSpec]]:
        """Each run on the instance, after a key that equal runs share."""
        budgets = list(product(*self._budgets(instance)))
        for method in self.methods:
            for algorithm, params, spelled in method.variants(instance):
                algorithm.check_run(instance, params)
                for budget in budgets:
                    key = instance.name, instance.digest, algorithm.name, algorithm.code_digest, spelled, budget
                    yield key, RunSpec(instance, algorithm, params, **dict(zip(self.budget, budget, strict=True)))

    def as_config(self) -> dict[str, Any]:
        algorithms = [method.as_config() for method in self.methods]
        budget = {name: axis.as_config() for name, axis in self.budget.items()}
        return {"algorithm": algorithms[0] if len(algorithms) == 1 else algorithms, **budget}

    def _budgets(self, instance: Instance) -> list[list[Any]]:
        budgets = []
        for name, axis in self.budget.items():
            if (key := axis.key_for(instance)) is None:
                with axis.setting.blamed():
                    raise InputError(f"{name} has no value for {instance.name}; add one, or a 'default'")
            budgets.append(axis.values[key])
        return budgets


class _Variants:
    """One algorithm's combinations of parameters, built once for all instances that share them."""

    def __init__(self, method: Method) -> None:
        self._algorithm = algorithm = method.algorithm
        self.axes = {
            name: Axis.read(setting, algorithm.params, name, algorithm.name)
            for name, setting in method.settings.items()
        }
        self._built: dict[tuple[str | None, ...], list[tuple[Algorithm, Any, str]]] = {}

    def values(self, instance: Instance) -> dict[str, list[Any]]:
        keys = {name: axis.key_for(instance) for name, axis in self.axes.items()}
        return {name: self.axes[name].values[key] for name, key in keys.items() if key is not None}

    def variants(self, instance: Instance) -> list[tuple[Algorithm, Any, str]]:
        keys = tuple(axis.key_for(instance) for axis in self.axes.values())
        if keys not in self._built:
            values = self.values(instance)
            self._built[keys] = [self._variant(dict(zip(values, it, strict=True))) for it in product(*values.values())]
        return self._built[keys]

    def as_config(self) -> dict[str, Any]:
        built = next(iter(self._built.values()), None)
        defaults = vars(built[0][1]) if built else {}
        return {"name": self._algorithm.name, **defaults, **{name: it.as_config() for name, it in self.axes.items()}}

    def _variant(self, given: dict[str, Any]) -> tuple[Algorithm, Any, str]:
        algorithm, params = self._algorithm, self._algorithm.parameters(given)
        if algorithm.bind:
            algorithm = algorithm.bind(algorithm, params, {name: it.setting.folder for name, it in self.axes.items()})
        return algorithm, params, repr(params)
