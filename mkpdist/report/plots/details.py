"""The rows of other tables that belong to a few runs."""

import pandas as pd

from mkpdist.store.tables import read_table


def details_of(runs: pd.DataFrame, table: str, columns: list[str]) -> pd.DataFrame:
    """With the `method` of each row's run."""
    pieces = [
        read_table(folder, table, ["run_id", *columns], list(own["run_id"])).merge(own[["run_id", "method"]])
        for folder, own in runs.groupby("folder")
    ]
    return pd.concat(pieces, ignore_index=True)
