"""A report's frames with their titles, headings and captions."""

import pandas as pd

from mkpdist.problem.words import counted, listed
from mkpdist.report.analysis import Report
from mkpdist.report.comparisons import LEVEL, MOST_METHODS_IN_PAIRS, MOST_RIVALS
from mkpdist.report.table import Column, Table

_HIDDEN = Column("", hidden=True)


def overview(report: Report) -> str:
    runs = report.runs[report.runs["tried"]]
    if runs.empty:
        return "No run has finished yet."
    methods, instances = counted(runs["method"].nunique(), "method"), counted(runs["instance"].nunique(), "instance")
    limits = listed("none" if pd.isna(limit) else f"{limit:g} s" for limit in runs["time_limit"].sort_values().unique())
    return (
        f"{counted(len(runs), 'run')} of {methods} on {instances}. Time limit: {limits}. "
        f"Workers: {listed(runs['workers'].sort_values().unique())}. "
        f"CPU: {listed(runs['cpu_model'].dropna().unique()) or 'unknown'}."
    )


def all_tables(report: Report) -> dict[str, Table]:
    legend = _legend(report.runs)
    tables = [
        _new_best(report.new_best),
        _means("summary", "By set and method", report.summary, ["set", "method"], legend),
        _means("overall", "Over all sets", report.overall, ["method"]),
        _comparisons(report),
        _failures(report.failures),
        _means("by_instance", "By instance", report.by_instance, ["instance", "method"]),
    ]
    return {table.name: table for table in tables}


def main_tables(tables: dict[str, Table]) -> list[Table]:
    """Those that have something to say, without the long one by instance."""
    has_sets = tables["summary"].frame["set"].nunique() > 1
    left_out = ("by_instance",) if has_sets else ("by_instance", "overall")
    return [table for table in tables.values() if len(table.frame) and table.name not in left_out]


def _legend(runs: pd.DataFrame) -> str:
    unknown = runs.loc[runs["best_known"].isna(), "set"].drop_duplicates()
    if runs["best_known"].isna().all():
        reference = "the best value found by any run here, as no best known value exists"
    elif len(unknown):
        reference = f"the best known value or, where there is none ({listed(unknown)}), the best found by any run here"
    else:
        reference = "the best known value"
    return (
        f"Hits and gaps refer to {reference}. The best gap is the mean over instances of the best run's gap; other "
        "means are over all runs. A run without a proof counts with its time limit, or its own time if it had none, "
        "so > marks a lower bound."
    )


def _means(name: str, title: str, frame: pd.DataFrame, keys: list[str], caption: str = "") -> Table:
    quickest = frame["seconds_to_proof"].min()
    seconds = ".3f" if quickest < 1 else ".2f" if quickest < 100 else ".1f"
    shown = {key: Column(key) for key in keys} | {
        "runs": Column("runs"),
        "pending": Column("pending", hidden=not frame["pending"].any()),
        "failed": Column("failed"),
        "timed_out": Column("timed out"),
        "proved": Column("proved"),
        "hits": Column("hits"),
        "best_known": Column("best known"),
        "best_value": Column("best value"),
        "upper_bound": Column("upper bound"),
        "best_gap": Column("best", "gap (%)", ".4f"),
        "mean_gap": Column("mean", "gap (%)", ".4f"),
        "seconds_to_best": Column("best", "seconds to", seconds),
        "seconds_to_proof": Column("proof", "seconds to", seconds, at_least=lambda rows: rows["proved"] < rows["runs"]),
    }
    return Table(name, title, frame, caption, columns=dict.fromkeys(frame, _HIDDEN) | shown, key_columns=len(keys))


def _comparisons(report: Report) -> Table:
    caption = (
        "Two-sided Wilcoxon signed-rank tests on the instances that both methods ran on, with seeds averaged and ties "
        "dropped. Holm's correction is over the tests of one measure, and a method is named better if the corrected p "
        f"is below {LEVEL}. A run without a proof counts as twice the longest time on its instance."
    )
    if (report.overall["runs"] > 0).sum() > MOST_METHODS_IN_PAIRS:
        caption += f" Of so many methods, only the best by mean rank is compared, with up to {MOST_RIVALS} next to it."
    columns = {
        "instances": _HIDDEN,
        "first_wins": Column("first", "instances won"),
        "ties": Column("tie", "instances won"),
        "second_wins": Column("second", "instances won"),
        "p": Column("p", format=".2g"),
        "p_holm": Column("Holm's p", format=".2g"),
    }
    return Table("comparisons", "Paired tests", report.comparisons, caption, columns=columns, key_columns=3)


def _new_best(frame: pd.DataFrame) -> Table:
    caption = "Each value beats the best known one. Its items are in the runs table; mkpdist verify checks them again."
    columns = {"best_known": Column("best known"), "run_id": Column("run id")}
    return Table("new_best", "New best known values", frame, caption, columns=columns)


def _failures(frame: pd.DataFrame) -> Table:
    columns = {"error": Column("error", longest=70), "run_id": _HIDDEN}
    return Table("failures", "Failures", frame, "The stored table of failures has the tracebacks.", columns=columns)
