"""The answer of `solve`, for people and as JSON."""

import decimal
import json
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import printable
from mkpdist.problem.words import counted
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec

WIDTH = 100
_INDENT = 15
_UPWARD = decimal.Context(prec=3, rounding=decimal.ROUND_UP)


def as_json(spec: RunSpec, result: Result) -> str:
    instance = spec.instance
    answer: dict[str, Any] = {"instance": instance.name, "algorithm": spec.algorithm.name}
    answer |= {key: getattr(result, key) for key in ("status", "value", "upper_bound", "items", "seconds", "stats")}
    answer["seconds_to_best"] = result.seconds_to_best
    if instance.item_names:
        answer["item_names"] = [instance.item_names[item] for item in result.items]
    if instance.resource_names:
        answer["resources"] = [
            {"name": name, "used": used, "capacity": capacity} for name, used, capacity in _resources(instance, result)
        ]
    return json.dumps(answer)


def as_text(spec: RunSpec, result: Result) -> str:
    instance = spec.instance
    if result.status != "optimal":
        status = f"feasible, at most {_gap(result.value, result.upper_bound)} below the optimum"
    elif instance.precision:
        status = f"optimal, to within {instance.precision:.3g} (the profits had to be rounded)"
    else:
        status = "optimal"
    facts = {
        "status": status,
        "value": _number(result.value),
        "upper bound": _number(result.upper_bound),
        "time": f"{result.seconds:.2f} s with {printable(spec.algorithm.name)}",
        "chosen": _chosen(instance, result.items),
    }
    lines = [f"{printable(instance.name)}: {counted(instance.n, 'item')}, {counted(instance.m, 'resource')}"]
    lines += [f"  {name}".ljust(_INDENT) + fact for name, fact in facts.items()]
    if instance.resource_names:
        lines += ["", *_resource_table(instance, result)]
    return "\n".join(lines)


def bounds_line(seconds: float, value: float, upper_bound: float) -> str:
    return (
        f"{seconds:.1f} s  value {_number(value)}  upper bound {_number(upper_bound)}  gap {_gap(value, upper_bound)}"
    )


def _chosen(instance: Instance, items: Sequence[int]) -> str:
    if not items:
        return "nothing"
    if instance.item_names:
        lines = [counted(len(items), "item") + ":", *(printable(instance.item_names[item]) for item in items)]
    else:
        numbers = textwrap.wrap(" ".join(map(str, items)), WIDTH - _INDENT)
        lines = [counted(len(items), "item") + ", numbered from 0:", *numbers]
    return ("\n" + " " * _INDENT).join(lines)


def _resources(instance: Instance, result: Result) -> list[tuple[str, float, float]]:
    capacities = np.asarray(instance.capacities).tolist()
    return list(zip(instance.resource_names or (), instance.usage(result.items), capacities, strict=True))


def _resource_table(instance: Instance, result: Result) -> list[str]:
    rows = [("resource", "used", "capacity", "")] + [
        (printable(name), _number(used), _number(capacity), f"{used / capacity:.0%}" if capacity else "")
        for name, used, capacity in _resources(instance, result)
    ]
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join(["", name.ljust(first), *map(str.rjust, cells, others)]).rstrip() for name, *cells in rows]


def _gap(value: float, upper_bound: float) -> str:
    """As a share of the bound, rounded up, so that it is never understated."""
    share = (upper_bound - value) / upper_bound if upper_bound > value else 0.0
    return f"{_UPWARD.create_decimal(repr(100 * share)).normalize():f}%"


def _number(value: float) -> str:
    return str(value) if isinstance(value, int) else np.format_float_positional(value, trim="-")
