"""What a user's function takes, read from its signature."""

import dataclasses
import inspect
import json
import typing
from collections.abc import Callable
from typing import Any, NamedTuple

from mkpdist.algorithms.external.own.in_memory import innermost
from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run

FROM_THE_RUN = ("seed", "time_limit", "workers")
_REQUIRED = inspect.Parameter.empty
# Without an annotation, the default gives the type. A whole number does not rule out 0.5.
_HINT_OF_DEFAULT: dict[type, Any] = {bool: bool, int: int | float, float: float, str: str, list: list, tuple: tuple}


class _Parameter(NamedTuple):
    name: str
    hint: Any
    default: Any
    metadata: dict[str, Any]

    def field(self) -> Any:
        if self.default is _REQUIRED:
            return dataclasses.field(metadata=self.metadata)
        if isinstance(self.default, dict):
            return dataclasses.field(default_factory=self.default.copy, metadata=self.metadata)
        default = tuple(self.default) if isinstance(self.default, list) else self.default
        return dataclasses.field(default=default, metadata=self.metadata)


class Signature:
    """After the instance: `run`, a dataclass of parameters, any of `FROM_THE_RUN`, and parameters as keywords."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self.function, self.name = function, name
        self._roles: dict[str, Any] = {}  # by argument: "run", one of FROM_THE_RUN, a dataclass, or "parameter"
        self._parameters: list[_Parameter] = []
        arguments = list(inspect.signature(function).parameters.values())
        if not arguments or arguments[0].kind in (arguments[0].KEYWORD_ONLY, arguments[0].VAR_KEYWORD):
            raise InputError(f"{name} must take the instance as its first argument")
        namespace = getattr(inspect.unwrap(innermost(function)), "__globals__", {})
        for argument in arguments[1:]:
            if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
                self._add(argument, _resolved(argument.annotation, namespace), namespace)

    def fields(self) -> list[tuple[str, Any, Any]]:
        """Its parameters, as `dataclasses.make_dataclass` takes them."""
        return [(parameter.name, parameter.hint, parameter.field()) for parameter in self._parameters]

    def _add(self, argument: inspect.Parameter, hint: Any, namespace: dict[str, Any]) -> None:
        name = argument.name
        if argument.kind is argument.POSITIONAL_ONLY:
            raise InputError(f"{self.name}: only the instance may be positional-only, not {name!r}")
        if name == "params" and hint is Any:
            hint = namespace.get("Params") or dataclasses.make_dataclass("Params", [])
        if name == "run" or hint is Run:
            self._roles[name] = "run"
        elif name in FROM_THE_RUN:
            self._roles[name] = name
        elif isinstance(hint, type) and dataclasses.is_dataclass(hint):
            self._roles[name] = hint
            for field in filter(lambda field: field.init, dataclasses.fields(hint)):
                default = field.default_factory() if callable(field.default_factory) else field.default
                default = _REQUIRED if default is dataclasses.MISSING else default
                self._declare(field.name, _resolved(field.type, namespace), default, dict(field.metadata))
        elif self._declare(name, hint, argument.default, {}):
            self._roles[name] = "parameter"

    def _declare(self, name: str, hint: Any, default: Any, metadata: dict[str, Any]) -> bool:
        """Parameters are stored as JSON, so an argument whose default is another kind of object is left alone."""
        if hint is float and isinstance(default, int):
            default = float(default)  # as it would be if typed, so that both have one run id
        if default is not _REQUIRED and not _is_json(default):
            return False
        if hint is Any:
            hint = _HINT_OF_DEFAULT.get(type(default), Any)
        elif default is None:
            hint = hint | None
        self._parameters.append(_Parameter(name, hint, default, metadata))
        return True

    def arguments(self, params: Any) -> dict[str, Any]:
        """The arguments that follow from the parameters. The user's own dataclass gets to check them."""
        values = {it.name: _as_declared(getattr(params, it.name), it.hint) for it in self._parameters}
        arguments = {}
        for name, role in self._roles.items():
            if role == "parameter":
                arguments[name] = values[name]
            elif isinstance(role, type):
                given = {field.name: values[field.name] for field in dataclasses.fields(role) if field.name in values}
                try:
                    arguments[name] = role(**given)
                except (ValueError, TypeError, AssertionError) as error:
                    raise InputError(f"{self.name}: {error}") from None
        return arguments

    def call(self, instance: Instance, params: Any, run: Run) -> Any:
        supplied = {"run": run} | {role: getattr(run, role) for role in FROM_THE_RUN}
        of_run = {name: supplied[role] for name, role in self._roles.items() if role in supplied}
        return self.function(instance, **self.arguments(params), **of_run)


def _resolved(annotation: Any, namespace: dict[str, Any]) -> Any:
    """The type an annotation names; Any if there is none, or if it exists for type checkers only."""
    if annotation is inspect.Parameter.empty:
        return Any
    try:
        return typing.get_type_hints(type("Holder", (), {"__annotations__": {"it": annotation}}), namespace, {})["it"]
    except (NameError, TypeError, AttributeError, SyntaxError):
        return Any


def _is_json(value: Any) -> bool:
    try:
        json.dumps(value)
    except (TypeError, ValueError):
        return False
    return True


def _as_declared(value: Any, hint: Any) -> Any:
    options = (hint, *typing.get_args(hint))
    wants_list = any((typing.get_origin(option) or option) is list for option in options)
    return list(value) if wants_list and isinstance(value, tuple) else value
