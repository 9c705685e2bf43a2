"""An instance as text, so that a user can check how a file was understood."""

from collections.abc import Sequence

from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import printable
from mkpdist.problem.words import counted, number_text

# Unless all is asked for. Both ends are shown, as rows that are no items tend to stand at one of them.
_MOST_ITEMS, _MOST_RESOURCES, _MOST_RULES = 60, 10, 20
_LONGEST_NAME = 40
_LEFT_OUT = "..."


def shown(instance: Instance, *, in_full: bool) -> str:
    def ends(count: int, most: int) -> list[int | None]:
        """None stands for those in between."""
        if in_full or count <= most:
            return list(range(count))
        return [*range(most // 2), None, *range(count - most // 2, count)]

    items, resources = ends(instance.n, _MOST_ITEMS), ends(len(instance.weights), _MOST_RESOURCES)
    rules = list(dict.fromkeys(instance.row_sources[instance.resource_rows :])) if instance.rules else []
    shown_rules = ends(len(rules), _MOST_RULES)
    lines = [f"{instance.name}: {counted(instance.n, 'item')}, {counted(len(instance.weights), 'resource')}"]
    if instance.reading:
        lines.append(f"  read  {instance.reading}")
    lines += ["  goal  the " + ("greatest total profit" if instance.sense == "max" else "least total cost"), ""]
    lines += _aligned(_table(instance, items, resources))
    if rules:
        lines += ["", *(f"  {_LEFT_OUT if k is None else instance.describe(rules[k])}" for k in shown_rules)]
    if None in (*items, *resources, *shown_rules):
        lines += ["", "  --all shows what is left out."]
    return "\n".join(map(printable, lines))


def _table(instance: Instance, items: Sequence[int | None], resources: Sequence[int | None]) -> list[list[str]]:
    def row(label: str, profit: str, cells: Sequence[object]) -> list[str]:
        return [label, profit, *(_LEFT_OUT if k is None else _text(cells[k]) for k in resources)]

    names = instance.resource_names or [f"resource {k}" for k in range(len(instance.weights))]
    rows = [row("item", "profit" if instance.sense == "max" else "cost", names)]
    for item in items:
        if item is None:
            rows.append([_LEFT_OUT] * len(rows[0]))
        else:
            name = instance.item_names[item] if instance.item_names else item
            rows.append(row(_text(name), _text(instance.profits[item].item()), instance.weights[:, item].tolist()))
    limits = {"at least": instance.minimums, "at most": instance.capacities.tolist()}
    given = [row(label, "", cells) for label, cells in limits.items() if any(cell is not None for cell in cells)]
    return rows + [[""] * len(rows[0])] * bool(given) + given


def _text(cell: object) -> str:
    return number_text(cell) if isinstance(cell, float) else "" if cell is None else printable(cell)[:_LONGEST_NAME]


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join(["", name.ljust(first), *map(str.rjust, cells, others)]).rstrip() for name, *cells in rows]
