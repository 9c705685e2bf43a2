"""What a user's function takes, read from its signature."""

import dataclasses
import inspect
import json
import typing
from collections.abc import Callable
from typing import Any

from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run

FROM_THE_RUN = ("seed", "time_limit", "workers")


class Signature:
    """After the instance: `run`, a dataclass of parameters, any of `FROM_THE_RUN`, and parameters as keywords."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self._function, self._name = function, name
        self._roles: dict[str, Any] = {}  # by argument: "run", one of FROM_THE_RUN, a dataclass, or "parameter"
        self.fields: list[tuple[str, Any, Any]] = []  # as `dataclasses.make_dataclass` takes them
        arguments = list(inspect.signature(function).parameters.values())
        if not arguments or arguments[0].kind in (arguments[0].KEYWORD_ONLY, arguments[0].VAR_KEYWORD):
            raise InputError(f"{name} must take the instance as its first argument")
        namespace = getattr(inspect.unwrap(function), "__globals__", {})
        for argument in arguments[1:]:
            if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
                self._add(argument, _resolved(argument.annotation, namespace), namespace)

    def _add(self, argument: inspect.Parameter, hint: Any, namespace: dict[str, Any]) -> None:
        name = argument.name
        if argument.kind is argument.POSITIONAL_ONLY:
            raise InputError(f"{self._name}: only the instance may be positional-only, not {name!r}")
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
                self._declare(field.name, _resolved(field.type, namespace), default, field.metadata)
        elif self._declare(name, hint, dataclasses.MISSING if argument.default is argument.empty else argument.default):
            self._roles[name] = "parameter"

    def _declare(self, name: str, hint: Any, default: Any, metadata: Any = None) -> bool:
        """Parameters are stored as JSON, so an argument whose default is another kind of object is left alone."""
        if hint is float and isinstance(default, int):
            default = float(default)  # as it would be if typed, so that both have one run id
        if default is dataclasses.MISSING:
            field = dataclasses.field(metadata=metadata)
        elif not _is_json(default):
            return False
        elif isinstance(default, dict):
            field = dataclasses.field(default_factory=default.copy, metadata=metadata)
        else:
            field = dataclasses.field(
                default=tuple(default) if isinstance(default, list) else default, metadata=metadata
            )
        if hint is Any:
            hint = {bool: bool, int: int | float, float: float, str: str, list: list, tuple: tuple}.get(
                type(default), Any
            )
        self.fields.append((name, hint | None if default is None and hint is not Any else hint, field))
        return True

    def arguments(self, params: Any) -> dict[str, Any]:
        """The arguments that follow from the parameters. The user's own dataclass gets to check them."""
        values = {name: _as_declared(getattr(params, name), hint) for name, hint, _ in self.fields}
        arguments = {}
        for name, role in self._roles.items():
            if role == "parameter":
                arguments[name] = values[name]
            elif isinstance(role, type):
                try:
                    arguments[name] = role(
                        **{f.name: values[f.name] for f in dataclasses.fields(role) if f.name in values}
                    )
                except (ValueError, TypeError, AssertionError) as error:
                    raise InputError(f"{self._name}: {error}") from None
        return arguments

    def call(self, instance: Instance, params: Any, run: Run) -> Any:
        supplied = {"run": run} | {role: getattr(run, role) for role in FROM_THE_RUN}
        of_run = {name: supplied[role] for name, role in self._roles.items() if role in supplied}
        return self._function(instance, **self.arguments(params), **of_run)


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
