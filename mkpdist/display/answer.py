"""The answer of `solve`, for people and as JSON."""

import decimal
import json
import re
from typing import Any

import numpy as np

from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance, Selection, quantities_of
from mkpdist.problem.messages import aligned, counted, printable, with_quantity
from mkpdist.run.events import Improvement
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec

WIDTH = 100
_INDENT = 15
_MOST_ROWS_SHOWN = 30  # of a longer table of resources, those that are not used are left out
_MOST_USED_ROWS_SHOWN = 200
_FULL_LINE = re.compile(rf"\S.{{0,{WIDTH - _INDENT - 1}}}(?= |$)")  # textwrap takes a second for a million items
_UPWARD = decimal.Context(prec=3, rounding=decimal.ROUND_UP)
_BOUND_NAMES = {"max": "upper bound", "min": "lower bound"}
_JSON_FIELDS = (
    "status", "value", "upper_bound", "items", "seconds", "stats", "seconds_to_best",
    "lower_bound", "sense", "certified", "bound_by",
)  # fmt: skip


def as_json(spec: RunSpec, result: Result) -> str:
    instance = spec.instance
    answer: dict[str, Any] = {"instance": instance.name, "algorithm": spec.algorithm.name}
    answer |= {key: getattr(result, key) for key in _JSON_FIELDS}
    answer |= _selection(instance, result.items)
    if instance.resource_names and result.value is not None:
        answer["resources"] = _resources(instance, result.items)
    if instance.reading:
        answer["read"] = instance.reading
    if result.conflict:
        answer["conflict"] = [constraint._asdict() for constraint in result.conflict]
        answer["conflict_is_minimal"] = result.conflict_is_minimal
    if result.ranking:
        answer["solutions"] = [it._asdict() | _selection(instance, it.items) for it in result.ranking]
        answer["ranking_is_complete"] = result.ranking_is_complete
    return json.dumps(answer)


def as_text(spec: RunSpec, result: Result) -> str:
    instance = spec.instance
    facts = {"status": [_status(result)]}
    if result.value is not None:
        facts["value"] = [_number(result.value)]
    if result.bound is not None:
        facts[_BOUND_NAMES[result.sense]] = [_number(result.bound)]
    if result.bound_by and not result.certified:
        facts["proof"] = [f"by {printable(result.bound_by)}, and not certified"]
    facts["time"] = [f"{result.seconds:.2f} s with {printable(spec.algorithm.name)}"]
    if result.value is not None:
        facts["chosen"] = _chosen(instance, result.items)
    if result.conflict:
        facts["conflict"] = _conflict(result)
    lines = [_heading(instance)]
    lines += [f"  {name}".ljust(_INDENT) + ("\n" + " " * _INDENT).join(fact) for name, fact in facts.items()]
    if instance.resource_names and result.value is not None:
        lines += ["", *_resource_table(instance, result.items)]
    if result.ranking:
        lines += ["", *_ranking(instance, result, spec.params.solutions)]
    if instance.reading:
        lines += ["", f"  read  {printable(instance.reading)}"]
    return "\n".join(lines)


def standing(state: Improvement | Result) -> str:
    """The value and the proved bound, in a few words."""
    if state.bound is None:
        return "infeasible"
    value = "no solution yet" if state.value is None else f"value {_number(state.value)}"
    return f"{value}  {_BOUND_NAMES[state.sense]} {_number(state.bound)}"


def progress_line(seconds: float, best: Improvement) -> str:
    gap = "" if best.value is None or best.bound is None else f"  gap {_gap(best.value, best.bound)}"
    return f"{seconds:.1f} s  {standing(best)}{gap}"


def _heading(instance: Instance) -> str:
    sizes = [counted(len(instance.profits), "item"), counted(len(instance.capacities), _row_noun(instance))]
    if instance.logical:
        noun = "logical constraint" if instance.stated else "rule"  # to a user, either kind is a rule
        sizes.append(counted(sum(1 for _ in instance.logical.constraints()), noun))
    if instance.sense == "min":
        sizes.append("minimised")
    return f"{printable(instance.name)}: {', '.join(sizes)}"


def _row_noun(instance: Instance) -> str:
    return "rule" if instance.stated else "resource"


def _status(result: Result) -> str:
    if result.status == "infeasible":
        return "infeasible: no selection keeps all the constraints"
    if result.value is None or result.bound is None:
        return "unknown: no solution was found, but there may be one"
    if result.status == "feasible":
        side = "below" if result.sense == "max" else "above"
        # Only then is the gap also a limit on the distance as a share of the optimum.
        has_share = result.value >= 0 and result.sense == "max"
        distance = _gap(result.value, result.bound) if has_share else _rounded_up(abs(result.bound - result.value))
        return f"feasible, at most {distance} {side} the optimum"
    if result.precision:
        return f"optimal, to within {result.precision:.3g} (the profits had to be rounded)"
    return "optimal"


def _chosen(instance: Instance, items: Selection) -> list[str]:
    if not items:
        return ["nothing"]
    if isinstance(items, dict):
        quantities = [str(quantity) for quantity in items.values()]
        width = max(map(len, quantities))
        lines = [
            f"{quantity:>{width}} x {_name(instance, it, 'item ')}"
            for it, quantity in zip(items, quantities, strict=True)
        ]
        return [counted(len(items), "item") + (":" if instance.item_names else ", numbered from 0:"), *lines]
    if instance.item_names:
        return [counted(len(items), "item") + ":", *(printable(instance.item_names[item]) for item in items)]
    numbers = _FULL_LINE.findall(" ".join(map(str, items)))
    return [counted(len(items), "item") + ", numbered from 0:", *numbers]


def _conflict(result: Result) -> list[str]:
    count = len(result.conflict)
    claim = "this constraint cannot hold" if count == 1 else f"these {count:,} constraints cannot hold together"
    caveat = "" if result.conflict_is_minimal else " (fewer of them may be enough)"
    return [f"{claim}{caveat}:", *(printable(constraint.text) for constraint in result.conflict)]


def _ranking(instance: Instance, result: Result, asked: int) -> list[str]:
    """Each selection after the best, by how it differs from the best."""
    best, solutions = _quantities(instance, result.items), result.solutions
    rows, changes = [["rank", "value"]], ["compared with the best"]
    for rank, (value, items, proved) in enumerate(solutions, 1):
        rows.append([str(rank) if proved else f"{rank}?", _number(value)])
        changes.append(_differences(instance, _quantities(instance, items), best))
    lines = [f"{cells}  {change}".rstrip() for cells, change in zip(aligned(rows, indent="  "), changes, strict=True)]
    if not result.ranking_is_complete:
        lines.append("  The search ended early. Selections may be missing, and a rank with a ? is not proved.")
    elif len(solutions) < asked:
        lines.append("  There is no other solution.")
    return lines


def _quantities(instance: Instance, items: Selection) -> Integers:
    quantities = np.zeros(len(instance.profits), np.int64)
    quantities[np.fromiter(items, np.int64, len(items))] = list(items.values()) if isinstance(items, dict) else 1
    return quantities


def _differences(instance: Instance, quantities: Integers, best: Integers) -> str:
    taken, dropped = [], []
    for item in np.flatnonzero(quantities != best).tolist():
        name = _name(instance, item, "item " if instance.quantity else "")
        if not quantities[item]:
            dropped.append(name)
        elif best[item]:
            taken.append(f"{quantities[item]} x {name} instead of {best[item]}")
        else:
            taken.append(with_quantity(name, quantities[item]))
    return "; ".join(f"{word} {', '.join(names)}" for word, names in (("with", taken), ("without", dropped)) if names)


def _name(instance: Instance, item: int, before_a_number: str) -> str:
    return printable(instance.item_names[item]) if instance.item_names else f"{before_a_number}{item}"


def _selection(instance: Instance, items: Selection) -> dict[str, list[Any]]:
    """Lists that go together."""
    lists: dict[str, list[Any]] = {"items": list(items)}
    if instance.quantity:
        lists["quantities"] = list(quantities_of(items).values())
    if instance.item_names:
        lists["item_names"] = [instance.item_names[item] for item in items]
    return lists


def _resources(instance: Instance, items: Selection) -> list[dict[str, Any]]:
    columns = {"name": instance.resource_names or (), "used": instance.usage(items)}
    columns["capacity"] = instance.capacities.tolist()
    if "minimums" in instance.side_constraints:
        columns["minimum"] = instance.minimums
    return [dict(zip(columns, resource, strict=True)) for resource in zip(*columns.values(), strict=True)]


def _resource_table(instance: Instance, items: Selection) -> list[str]:
    resources = _resources(instance, items)
    headings = [heading for heading in ("used", "minimum", "capacity") if heading in resources[0]]
    rows = [[_row_noun(instance), *headings, ""]]
    shown = [resource for resource in resources if resource["used"] or len(resources) <= _MOST_ROWS_SHOWN]
    others = "of which nothing is used"
    if len(shown) > _MOST_USED_ROWS_SHOWN:
        shown, others = shown[:_MOST_ROWS_SHOWN], "which --json lists"
    for resource in shown:
        used, capacity = resource["used"], resource["capacity"]
        numbers = ["" if resource[heading] is None else _number(resource[heading]) for heading in headings]
        share = f"{used / capacity:.0%}" if capacity and 0 <= used <= capacity else ""
        rows.append([printable(resource["name"]), *numbers, share])
    lines = aligned(rows, indent="  ")
    if len(shown) < len(resources):
        lines.append(f"  and {len(resources) - len(shown):,} more, {others}")
    return lines


def _gap(value: float, bound: float) -> str:
    """As a share of the larger of the two in size."""
    share = abs(bound - value) / max(abs(bound), abs(value)) if bound != value else 0.0
    return f"{_rounded_up(100 * share)}%"


def _rounded_up(number: float) -> str:
    """To three digits, and never understated."""
    return f"{_UPWARD.create_decimal(repr(number)).normalize():f}"


def _number(value: float) -> str:
    return str(value) if isinstance(value, int) else np.format_float_positional(value, trim="-")
