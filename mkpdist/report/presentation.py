"""A report's frames with their titles, headings and captions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from mkpdist.problem.words import counted, listed
from mkpdist.report.comparisons import DIGITS, LEVEL, MOST_METHODS_IN_PAIRS, MOST_RIVALS, instances_needed
from mkpdist.report.methods import natural_order
from mkpdist.report.stats import PREFIX, stat_columns
from mkpdist.report.table import Column, Table

if TYPE_CHECKING:
    from mkpdist.report.analysis import Report

MOST_METHODS_SIDE_BY_SIDE = 4  # more do not fit across a page
_HIDDEN = Column("", hidden=True)
_VALUES = (
    "The best, the mean and the sample standard deviation of the values that the runs found, how many runs hit the "
    "reference value, and the mean seconds to a run's own best. Bold marks the best value and the best mean on each "
    "instance; in choosing that mean, a run that failed or found nothing counts with a gap of 100%."
)


def overview(report: "Report") -> str:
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


def all_tables(report: "Report") -> dict[str, Table]:
    tables = [
        _new_best(report.new_best),
        _means("summary", "By set and method", report.summary, ["set", "method"], _legend(report.runs)),
        _means("overall", "Over all sets", report.overall, ["method"]),
        _ranks(report.ranks),
        _comparisons(report),
        _side_by_side(report),
        _failures(report.failures),
        _by_instance(report.by_instance),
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
        "means are over all runs. The primal integral is the area under a run's gap against time, in seconds; less is "
        "better. A run without a proof counts with its time limit, or its own time if it had none, so > marks a lower "
        "bound."
    )


def _means(name: str, title: str, frame: pd.DataFrame, keys: list[str], caption: str = "") -> Table:
    seconds = _seconds_format(frame["seconds_to_proof"])
    lacks_a_proof = frame["proved"] + frame["infeasible"] < frame["runs"]
    shown = {key: Column(key) for key in keys} | {
        "runs": Column("runs"),
        "failed": Column("failed"),
        "timed_out": Column("timed out"),
        "proved": Column("proved"),
        **{rare: Column(rare, hidden=not frame[rare].any()) for rare in ("pending", "infeasible", "unknown")},
        "hits": Column("hits"),
        "best_gap": Column("best", "gap (%)", ".4f"),
        "mean_gap": Column("mean", "gap (%)", ".4f"),
        "primal_integral": Column("integral", "primal", ".3g"),
        "seconds_to_best": Column("best", "seconds to", seconds),
        "seconds_to_proof": Column("proof", "seconds to", seconds, at_least=lacks_a_proof),
        **{name: Column(name.removeprefix(PREFIX), "mean of", ".6g") for name in stat_columns(frame)},
    }
    return Table(name, title, frame, caption, columns=dict.fromkeys(frame, _HIDDEN) | shown, key_columns=len(keys))


def _seconds_format(seconds: pd.Series) -> str:
    return ".3f" if seconds.min() < 1 else ".2f" if seconds.min() < 100 else ".1f"


def _by_instance(frame: pd.DataFrame) -> Table:
    table = _means("by_instance", "By instance and method", frame, ["instance", "method"], _VALUES)
    optional = {"best_known": "best known", "upper_bound": "upper bound", "lower_bound": "lower bound"}
    columns = {name: Column(heading, hidden=frame[name].isna().all()) for name, heading in optional.items()}
    return replace(table, columns={**table.columns, **columns, **_value_columns(frame)})


def _value_columns(by_instance: pd.DataFrame) -> dict[str, Column]:
    """One run an instance has no mean or spread to show."""
    is_single = not (by_instance["runs"] > 1).any()
    mean = ".1f" if by_instance["mean_value"].abs().min() >= 100 else ".5g"
    return {
        "best_value": Column("best", "value", bold=_winners(by_instance, "best_gap")),
        "mean_value": Column("mean", "value", mean, hidden=is_single, bold=_winners(by_instance, "mean_gap")),
        "std_value": Column("s.d.", "value", mean, hidden=is_single),
    }


def _winners(frame: pd.DataFrame, measure: str, within: str = "instance") -> pd.Series:
    """The rows with the least `measure` in their group, if they have a rival there."""
    figures = frame[measure].astype(float).round(DIGITS)
    groups = figures.groupby(frame[within])
    return (figures == groups.transform("min")) & (groups.transform("count") > 1)


def _side_by_side(report: "Report") -> Table:
    """The table that papers on heuristics print: a row for each instance, and a group of columns for each method."""
    rows = report.by_instance[report.by_instance["runs"] > 0]
    leading = report.overall[report.overall["runs"] > 0].sort_values("mean_gap", kind="stable")["method"]
    methods = leading.head(MOST_METHODS_SIDE_BY_SIDE).sort_values(key=natural_order)
    of_method = _value_columns(rows) | {
        "hits": Column("hits"),
        "seconds_to_best": Column("seconds", format=_seconds_format(rows["seconds_to_best"])),
        **{name: Column(name.removeprefix(PREFIX), format=".6g") for name in stat_columns(rows)},
    }
    frame = rows.drop_duplicates("instance")[["instance", "best_known"]]
    columns = {"best_known": Column("best known", hidden=frame["best_known"].isna().all())}
    for method in methods:
        own = rows[rows["method"] == method]
        place = frame["instance"].map(pd.Series(own.index, own["instance"]))  # of each instance's row in `rows`
        for figure, column in of_method.items():
            name = f"{method}: {figure}"
            frame = frame.assign(**{name: place.map(own[figure])})
            bold = None if column.bold is None else place.map(column.bold).eq(True)
            is_empty = frame[name].isna().all()
            columns[name] = replace(column, group=method, bold=bold, hidden=column.hidden or is_empty)
    caption = _VALUES
    if len(methods) < len(leading):
        caption += f" These are the {len(methods)} of least mean gap; the table by instance and method has them all."
    return Table("values", "Values by instance", frame, caption, columns=columns)


def _ranks(frame: pd.DataFrame) -> Table:
    caption = (
        "On each instance that all methods ran on, they are ranked from 1, the best, with seeds averaged and ties "
        "sharing their ranks. Friedman's test asks whether the ranks differ at all; the paired tests say which do."
    )
    verdicts = [
        f"{test.measure.capitalize()}: Friedman's p = {test.p:.2g} on {counted(test.instances, 'instance')}, so "
        + ("the methods differ." if test.p < LEVEL else "no difference is shown.")
        for test in frame.drop_duplicates("measure").itertuples()
    ]
    mean_rank = Column("mean rank", format=".2f", bold=_winners(frame, "mean_rank", within="measure"))
    columns = {"mean_rank": mean_rank, "instances": _HIDDEN, "p": _HIDDEN}
    return Table("ranks", "Mean ranks", frame, caption, "\n".join(verdicts), columns, key_columns=2)


def _comparisons(report: "Report") -> Table:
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
    verdict = "\n".join(_shortages(report.comparisons))
    return Table("comparisons", "Paired tests", report.comparisons, caption, verdict, columns, key_columns=3)


def _shortages(comparisons: pd.DataFrame) -> Iterator[str]:
    for measure, tests in comparisons.groupby("measure"):
        decided, needed = (tests["instances"] - tests["ties"]).max(), instances_needed(len(tests))
        if decided < needed:
            yield (
                f"Too few instances for any test of the {measure} to decide: at least {needed} are needed on which "
                f"two methods differ, and here no pair differs on more than {decided}."
            )


def _new_best(frame: pd.DataFrame) -> Table:
    caption = "Each value beats the best known one. Its items are in the runs table; mkpdist verify checks them again."
    columns = {"best_known": Column("best known"), "run_id": Column("run id")}
    return Table("new_best", "New best known values", frame, caption, columns=columns)


def _failures(frame: pd.DataFrame) -> Table:
    columns = {"error": Column("error", longest=70), "run_id": _HIDDEN}
    return Table("failures", "Failures", frame, "The stored table of failures has the tracebacks.", columns=columns)
