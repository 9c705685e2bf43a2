"""The solutions behind a table's figures, so that anyone can check them against the instances."""

import pandas as pd

from mkpdist.reproduce.measure import Measurements


def solutions(measurements: Measurements) -> pd.DataFrame:
    """A row for each different solution, with the grids that gave it. Bit j of the number `x` is item j."""
    grids: dict[tuple[str, float, str], list[str]] = {}
    for (grid, instance), run in measurements.best_runs().items():
        if run["value"] is not None:
            x = hex(sum(1 << item for item in run["items"]))
            grids.setdefault((instance, run["value"], x), []).append(grid)
    place = {instance: number for number, instance in enumerate(measurements.entries)}
    rows = [(instance, " ".join(labels), value, x) for (instance, value, x), labels in grids.items()]
    return pd.DataFrame(sorted(rows, key=lambda row: place[row[0]]), columns=["instance", "grids", "value", "x"])
