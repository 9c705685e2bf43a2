"""An instance as text, so that a user can check how a file was understood."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import aligned, counted, number_text, printable

# Unless all is asked for. Both ends are shown, as rows that are no items tend to stand at one of them.
_MOST_ITEMS, _MOST_RESOURCES, _MOST_LOGICAL = 60, 10, 20
_LONGEST_NAME = 40
_LEFT_OUT = "..."


def shown(instance: Instance, *, in_full: bool) -> str:
    def ends(count: int, most: int) -> list[int | None]:
        """None stands for those in between."""
        if in_full or count <= most:
            return list(range(count))
        return [*range(most // 2), None, *range(count - most // 2, count)]

    m, n = instance.weight_matrix.shape
    items, resources = ends(n, _MOST_ITEMS), ends(m, _MOST_RESOURCES)
    sources = instance.row_sources[instance.resource_rows :] if instance.logical else ()
    logical = [source for source in dict.fromkeys(sources) if source.kind != "quantity"]
    shown_logical = ends(len(logical), _MOST_LOGICAL)
    lines = [f"{instance.name}: {counted(n, 'item')}, {counted(m, 'rule' if instance.stated else 'resource')}"]
    if instance.reading:
        lines.append(f"  read  {instance.reading}")
    lines += ["  goal  the " + ("greatest total profit" if instance.sense == "max" else "least total cost"), ""]
    lines += aligned(_table(instance, items, resources), indent="  ")
    if logical:
        lines += ["", *(f"  {_LEFT_OUT if k is None else instance.describe(logical[k])}" for k in shown_logical)]
    if None in (*items, *resources, *shown_logical):
        lines += ["", "  --all shows what is left out."]
    return "\n".join(map(printable, lines))


def _table(instance: Instance, items: Sequence[int | None], resources: Sequence[int | None]) -> list[list[str]]:
    def row(label: str, profit: str, cells: Sequence[object]) -> list[str]:
        return [label, profit, *(_LEFT_OUT if k is None else _text(cells[k]) for k in resources)]

    names = instance.resource_names or [f"resource {k}" for k in range(len(instance.capacities))]
    rows = [row("item", "profit" if instance.sense == "max" else "cost", names)]
    for item in items:
        if item is None:
            rows.append([_LEFT_OUT] * len(rows[0]))
        else:
            name = instance.item_names[item] if instance.item_names else item
            weights = instance.weight_matrix.loads(np.array([item])).tolist()
            rows.append(row(_text(name), _text(instance.profits[item].item()), weights))
    limits = {"at least": instance.minimums, "at most": instance.capacities.tolist()}
    given = [row(label, "", cells) for label, cells in limits.items() if any(cell is not None for cell in cells)]
    rows += [[""] * len(rows[0])] * bool(given) + given
    if ranges := instance.quantity:
        texts = [_LEFT_OUT if item is None else _range_text(*ranges[item]) for item in items]
        for cells, text in zip_longest(rows, ["quantity", *texts], fillvalue=""):
            cells.insert(1, text)  # type: ignore[union-attr]
    return rows


def _range_text(least: int | None, most: int | None) -> str:
    return f"{'any' if least is None else least} to {'any' if most is None else most}"


def _text(cell: object) -> str:
    return number_text(cell) if isinstance(cell, float) else "" if cell is None else printable(cell)[:_LONGEST_NAME]
