"""A report's frames with their titles, headings and captions."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mkpdist.problem.messages import counted, listed
from mkpdist.report.analysis import Analysis
from mkpdist.report.comparisons import (
    DIGITS,
    LEVEL,
    MOST_METHODS_IN_PAIRS,
    MOST_RIVALS,
    QUOTED_MEASURE,
    instances_needed,
)
from mkpdist.report.document import CaptionedTable, Column
from mkpdist.report.fairness import grace_text
from mkpdist.report.loading import stat_columns
from mkpdist.report.settings import STAT_PREFIX

_HIDDEN = Column("", hidden=True)
# For each of the author's `columns`: the column of `by_instance`, its heading, and what the caption says of it.
_FIGURES = {
    "best": ("best_value", "best", "the best value of all runs"),
    "mean": ("mean_value", "mean", "the mean value"),
    "std": ("std_value", "s.d.", "the sample standard deviation"),
    "worst": ("worst_value", "worst", "the worst value"),
    "hits": ("hits", "hits", "runs that reached the reference value"),
    "proved": ("proved", "proved", "runs that proved the optimum"),
    "runs": ("runs", "runs", "the number of runs"),
    "seconds": ("seconds_to_best", "seconds", "the mean time to a run's own best value"),
    "gap": ("mean_gap", "gap", "the mean gap to the reference value, in percent"),
    "best_gap": ("best_gap", "best gap", "the least gap to the reference value, in percent"),
    "lp_gap": ("lp_gap", "LP gap", "the mean gap to the LP bound, in percent"),
}
_QUOTED_AS = {"best": "best_value", "mean": "mean_value", "std": "std_value", "seconds": "seconds_to_best"}


def overview(report: Analysis) -> str:
    runs = report.runs[report.runs["tried"]]
    if runs.empty:
        return "No run has finished yet."
    methods, instances = counted(runs["method"].nunique(), "method"), counted(runs["instance"].nunique(), "instance")
    limits = listed("none" if pd.isna(limit) else f"{limit:g} s" for limit in runs["time_limit"].sort_values().unique())
    clock = " of CPU time" if (runs["clock"] == "cpu").all() else ""
    grace = f", with a grace of {grace_text(report.settings.grace)}" if runs["time_limit"].notna().any() else ""
    return (
        f"{counted(len(runs), 'run')} of {methods} on {instances}. Time limit: {limits}{clock}{grace}. "
        f"Workers: {listed(runs['workers'].sort_values().unique())}. "
        f"CPU: {listed(runs['cpu_model'].dropna().unique()) or 'unknown'}."
    )


def all_tables(report: Analysis) -> dict[str, CaptionedTable]:
    tables = [
        _new_best(report.new_best),
        _means("summary", "By set and method", report.summary, ["set", "method"], _legend(report)),
        _means("overall", "Over all sets", report.overall, ["method"]),
        _ranks(report.ranks),
        _comparisons(report),
        _side_by_side(report),
        _failures(report.failures),
        _by_instance(report.by_instance),
    ]
    return {table.name: table for table in tables}


def main_tables(tables: dict[str, CaptionedTable]) -> list[CaptionedTable]:
    """Those that have something to say, without the long one by instance."""
    has_sets = tables["summary"].frame["set"].nunique() > 1
    left_out = ("by_instance",) if has_sets else ("by_instance", "overall")
    return [table for table in tables.values() if len(table.frame) and table.name not in left_out]


def _reference(report: Analysis) -> str:
    runs, newer = report.runs, report.settings.best_known
    known = f"the best known value (updated from {Path(newer).name})" if newer else "the best known value"
    unknown = runs.loc[runs["best_known"].isna(), "set"].drop_duplicates()
    if runs["best_known"].isna().all():
        return "the best value found by any run, as no best known value exists"
    return f"{known} or, where there is none ({listed(unknown)}), the best found by any run" if len(unknown) else known


def _legend(report: Analysis) -> str:
    return (
        f"Hits and gaps refer to {_reference(report)}. The best gap is the mean over instances of the best run's gap; "
        "other means are over all runs. The primal integral is the area under a run's gap against time, in seconds; "
        "less is better. A run without a proof counts with its time limit, or its own time if it had none, so > marks "
        "a lower bound."
    )


def _means(name: str, title: str, frame: pd.DataFrame, keys: list[str], caption: str = "") -> CaptionedTable:
    seconds = _seconds_format(frame["seconds_to_proof"])
    lacks_a_proof = frame["proved"] + frame["infeasible"] < frame["runs"]
    shown = {key: Column(key) for key in keys} | {
        "runs": Column("runs"),
        "failed": Column("failed"),
        "timed_out": Column("timed out"),
        "proved": Column("proved"),
        **{rare: Column(rare, hidden=not frame[rare].any()) for rare in ("late", "pending", "infeasible", "unknown")},
        "hits": Column("hits"),
        "best_gap": Column("best", "gap (%)", ".4f"),
        "mean_gap": Column("mean", "gap (%)", ".4f"),
        "lp_gap": Column("to LP", "gap (%)", ".4f", hidden=frame["lp_gap"].isna().all()),
        **{name: Column(f"{seconds} s", "gap (%) at", ".4f") for name, seconds in _moments(frame, "gap").items()},
        "primal_integral": Column("integral", "primal", ".3g"),
        "seconds_to_best": Column("best", "seconds to", seconds),
        "seconds_to_proof": Column("proof", "seconds to", seconds, at_least=lacks_a_proof),
        **{name: Column(name.removeprefix(STAT_PREFIX), "mean of", ".6g") for name in stat_columns(frame)},
    }
    return CaptionedTable(
        name, title, frame, caption, columns=dict.fromkeys(frame, _HIDDEN) | shown, key_columns=len(keys)
    )


def _seconds_format(seconds: pd.Series) -> str:
    return ".3f" if seconds.min() < 1 else ".2f" if seconds.min() < 100 else ".1f"


def _moments(frame: pd.DataFrame, figure: str) -> dict[str, str]:
    """The columns that give `figure` at some seconds, and those seconds."""
    return {name: name.removeprefix(f"{figure}_at_") for name in frame if name.startswith(f"{figure}_at_")}


def _by_instance(frame: pd.DataFrame) -> CaptionedTable:
    table = _means("by_instance", "By instance and method", frame, ["instance", "method"])
    optional = {"best_known": "best known", "upper_bound": "upper bound", "lower_bound": "lower bound"}
    columns = {name: Column(heading, hidden=frame[name].isna().all()) for name, heading in optional.items()}
    figures = _figure_columns(frame)
    usual = [_FIGURES[name][0] for name in _usual(frame)]
    columns |= {name: replace(figures[name], group="value") for name in usual if name.endswith("_value")}
    return replace(table, columns={**table.columns, **columns})


def _usual(rows: pd.DataFrame) -> list[str]:
    """One run an instance has no mean or spread to show."""
    return ["best", *(["mean", "std"] if (rows["runs"] > 1).any() else []), "hits", "seconds"]


def _figure_columns(rows: pd.DataFrame) -> dict[str, Column]:
    """How to show each figure of rows that are by instance and method."""
    mean = ".1f" if rows["mean_value"].abs().min() >= 100 else ".5g"
    columns = {name: Column(heading) for name, heading, _ in _FIGURES.values()}
    columns |= {name: Column(name.removeprefix(STAT_PREFIX), format=".6g") for name in stat_columns(rows)}
    for name, seconds in _moments(rows, "value").items():
        columns[name] = Column(f"at {seconds} s", format=mean, starred=rows[f"found_at_{seconds}"] < rows["runs"])
    best, best_mean = _winners(rows, "best_gap"), _winners(rows, "mean_gap")
    looks: dict[str, dict[str, Any]] = {
        "best_value": {"bold": best},
        "mean_value": {"format": mean, "bold": best_mean, "starred": rows["found"] < rows["runs"]},
        "std_value": {"format": mean},
        "seconds_to_best": {"format": _seconds_format(rows["seconds_to_best"])},
        "mean_gap": {"format": ".3f", "bold": best_mean},
        "best_gap": {"format": ".3f", "bold": best},
        "lp_gap": {"format": ".3f"},
    }
    return {name: replace(column, **looks.get(name, {})) for name, column in columns.items()}


def _winners(frame: pd.DataFrame, measure: str) -> pd.Series:
    """The rows with the least `measure` on their instance, if they have a rival there."""
    figures = frame[measure].astype(float).round(DIGITS)
    groups = figures.groupby(frame["instance"])
    return (figures == groups.transform("min")) & (groups.transform("count") > 1)


def _side_by_side(report: Analysis) -> CaptionedTable:
    """The table that papers on heuristics print: a row for each instance, and a group of columns for each method."""
    settings, ours = report.settings, report.by_instance[report.by_instance["runs"] > 0]
    places = report.runs.drop_duplicates("method").set_index("method")["place"]
    quoted = report.published.rename(columns=_QUOTED_AS)
    rows = pd.concat([ours.assign(place=ours["method"].map(places)), quoted], ignore_index=True)
    asked = settings.columns or _usual(rows)
    figures = [_FIGURES[name][0] if name in _FIGURES else name for name in asked]
    figures = list(dict.fromkeys([*figures, *_moments(rows, "value"), *stat_columns(rows)]))
    in_csv = [] if settings.columns else ["best_value", "mean_value", "std_value"]  # also if they are not shown
    looks = _figure_columns(rows)

    instances = ours.drop_duplicates("instance")
    cells = {name: instances[name] for name in ("instance", "best_known")}
    columns = {"best_known": Column("best known", hidden=instances["best_known"].isna().all())}
    for (_, method), own in rows.groupby(["place", "method"]):
        row = instances["instance"].map(pd.Series(own.index, own["instance"]))  # of each instance, in `rows`
        group = f"{method} (quoted)" if own["source"].notna().any() else method
        filled = [figure for figure in figures if own[figure].notna().any()] or ["best_value"]
        for figure in filled if group != method else dict.fromkeys([*in_csv, *figures, *filled]):
            name, look = f"{group}: {figure}", looks[figure]
            cells[name] = row.map(own[figure])
            flags = {key: row.map(flag).eq(True) for key, flag in vars(look).items() if isinstance(flag, pd.Series)}
            columns[name] = replace(look, group=group, hidden=figure not in filled, **flags)
    caption = _values_caption(report, asked, columns.values())
    keys = 1 if columns["best_known"].hidden else 2
    frame = pd.DataFrame(cells)
    return CaptionedTable(
        "values", settings.caption, frame, caption, "", columns, key_columns=keys, label=settings.label
    )


def _values_caption(report: Analysis, asked: Sequence[str], columns: Collection[Column]) -> str:
    """It explains only what the table shows."""
    meanings = [f"{_FIGURES[name][1]}: {_FIGURES[name][2]}" for name in asked if name in _FIGURES]
    meanings += ["at t s: the mean value after t seconds"] if report.settings.at else []
    sentences = ["; ".join(meanings)[:1].upper() + "; ".join(meanings)[1:]]
    if "reference" in sentences[0]:
        sentences.append(f"The reference is {_reference(report)}")
    if any(column.bold is not None and column.bold.any() for column in columns):
        sentences.append("Bold marks the best on each instance")
    if any(column.starred is not None and column.starred.any() for column in columns):
        sentences.append(
            "A starred mean leaves out runs that had no solution; in choosing the best, they count with a gap of 100%"
        )
    if len(report.published):
        sentences.append("Quoted figures are as published, with their authors' machines, limits and ways of timing")
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def _ranks(frame: pd.DataFrame) -> CaptionedTable:
    caption = (
        "On each instance that all methods ran on, they are ranked from 1, the best, with seeds averaged and ties "
        "sharing their ranks. Friedman's test asks whether the ranks differ at all; the paired tests say which do."
    )
    verdicts = [
        f"{test.measure.capitalize()}: Friedman's p = {test.p:.2g} on {counted(test.instances, 'instance')}, so "
        + ("the methods differ." if test.p < LEVEL else "no difference is shown.")
        + f" The critical difference is {test.critical_difference:.2f}."
        for test in frame.drop_duplicates("measure").itertuples()
    ]
    wide = frame.pivot(index="method", columns="measure", values="mean_rank")
    wide = wide.reindex(index=frame["method"].unique(), columns=frame["measure"].unique())
    is_best = (wide == wide.min()).reset_index(drop=True)
    columns = {measure: Column(measure, "mean rank by", ".2f", bold=is_best[measure]) for measure in wide}
    shown = wide.rename_axis("method").reset_index()
    return CaptionedTable("ranks", "Mean ranks", shown, caption, "\n".join(verdicts), columns, csv_frame=frame)


def _comparisons(report: Analysis) -> CaptionedTable:
    control, measures = report.settings.control, set(report.comparisons["measure"])
    caption = (
        "Two-sided Wilcoxon signed-rank tests on the instances that both methods ran on, with seeds averaged and ties "
        f"dropped. Holm's correction is over the {f'comparisons with {control}' if control else 'tests'} of one "
        f"measure, and a method is named better if the corrected p is below {LEVEL}. The effect is the rank-biserial "
        "correlation, from 1 if the first always wins to -1. The difference is Hodges and Lehmann's estimate where the "
        f"two differ, with its uncorrected {1 - LEVEL:.0%} interval."
    )
    if "time to proof" in measures:
        caption += " A run without a proof counts as twice the longest time on its instance."
    if QUOTED_MEASURE in measures:
        caption += " The best gap sets our best run against a quoted best, however many runs and seconds that took."
    if control is None and (report.overall["runs"] > 0).sum() > MOST_METHODS_IN_PAIRS:
        caption += f" Of so many methods, only the best by mean rank is compared, with up to {MOST_RIVALS} next to it."
    columns = {
        "instances": _HIDDEN,
        "first_wins": Column("first", "instances won"),
        "ties": Column("tie", "instances won"),
        "second_wins": Column("second", "instances won"),
        "p": Column("p", format=".2g"),
        "p_holm": Column("Holm's p", format=".2g"),
        "effect": Column("effect", format="z.2f"),
        "difference": Column("estimate", "first less second", "z.3g"),
        "low": Column("from", "first less second", "z.3g"),
        "high": Column("to", "first less second", "z.3g"),
    }
    verdict = "\n".join(_shortages(report.comparisons))
    return CaptionedTable("comparisons", "Paired tests", report.comparisons, caption, verdict, columns, key_columns=3)


def _shortages(comparisons: pd.DataFrame) -> Iterator[str]:
    for measure, tests in comparisons.groupby("measure"):
        decided, needed = (tests["instances"] - tests["ties"]).max(), instances_needed(len(tests))
        if decided < needed:
            yield (
                f"Too few instances for any test of the {measure} to decide: at least {needed} are needed on which "
                f"two methods differ, and here no pair differs on more than {decided}."
            )


def _new_best(frame: pd.DataFrame) -> CaptionedTable:
    caption = "Each value beats the best known one. Its items are in the runs table; mkpdist verify checks them again."
    columns = {"best_known": Column("best known"), "run_id": Column("run id")}
    columns["late"] = Column("late", hidden=not frame["late"].any())
    return CaptionedTable("new_best", "New best known values", frame, caption, columns=columns)


def _failures(frame: pd.DataFrame) -> CaptionedTable:
    columns = {"error": Column("error", longest=70), "run_id": _HIDDEN}
    return CaptionedTable(
        "failures", "Failures", frame, "The stored table of failures has the tracebacks.", columns=columns
    )
