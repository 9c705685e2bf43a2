"""From result folders to everything that a report says, as DataFrames."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from mkpdist.report import summaries
from mkpdist.report.cautions import cautions, doubts
from mkpdist.report.comparisons import compare, rank
from mkpdist.report.loading import load_runs, with_stats
from mkpdist.report.methods import (
    colours_of,
    control_among,
    name_methods,
    passing,
    shown_names,
    without_filtered_methods,
)
from mkpdist.report.progress import (
    gap_curves,
    improvements_of,
    primal_integral,
    seconds_to_target,
    with_values_at,
)
from mkpdist.report.published import lp_bounds, newer_best_known, published_results
from mkpdist.report.scores import exceeds, gap_of, score
from mkpdist.report.settings import STAT_PREFIX, ReportSettings


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The fields are described in `Report`, which also knows how to show them."""

    folders: list[Path]
    runs: pd.DataFrame
    summary: pd.DataFrame
    overall: pd.DataFrame
    by_instance: pd.DataFrame
    comparisons: pd.DataFrame
    new_best: pd.DataFrame
    failures: pd.DataFrame
    warnings: list[str]
    ranks: pd.DataFrame
    gap_curves: pd.DataFrame
    published: pd.DataFrame
    settings: ReportSettings


def analyse(
    folders: list[Path],
    settings: ReportSettings,
    filters: Sequence[str] = (),
    stats: Sequence[str] = (),
    run_ids: Collection[str] | None = None,
) -> Analysis:
    stored, warnings = load_runs(folders, run_ids)
    # Methods get their names and colours before any run is left out, so that these are the same in every report.
    named = name_methods(stored)
    named["colour"] = named["method"].map(colours_of(named))
    instances = [f"instances={','.join(settings.instances)}"] if settings.instances else []
    runs = _scored(passing(named, [*filters, *instances]), settings, warnings)

    published = published_results(settings)
    for (source, method), rows in published.groupby(["source", "method"]):
        warnings += doubts(runs, rows.set_index("instance")["best"], f"{Path(source).name} ({method})")
    settings = without_filtered_methods(settings, named, runs)
    names = shown_names(runs, published, settings)
    if settings.control is not None:
        settings = replace(settings, control=control_among(names, runs, settings.control))
    runs = _renamed(runs, names)
    published = _with_gaps(_renamed(published, names), runs)

    runs = with_stats(runs, [*stats, *(name for name in settings.columns if name.startswith(STAT_PREFIX))])
    improvements = improvements_of(runs)
    runs = with_values_at(runs, improvements, sorted(settings.at))
    runs["primal_integral"] = primal_integral(runs, improvements)
    runs["seconds_to_target"] = seconds_to_target(runs, improvements, settings.target)
    return Analysis(
        folders=folders,
        runs=runs,
        summary=summaries.by_method(runs, ["set"]),
        overall=summaries.by_method(runs, []),
        by_instance=summaries.by_instance(runs),
        comparisons=compare(runs, published, settings.control),
        new_best=summaries.new_best_values(runs),
        failures=summaries.failures(runs),
        warnings=cautions(runs, settings.grace) + warnings,
        ranks=rank(runs),
        gap_curves=gap_curves(runs, improvements),
        published=published,
        settings=settings,
    )


def _scored(runs: pd.DataFrame, settings: ReportSettings, warnings: list[str]) -> pd.DataFrame:
    newer = newer_best_known(settings)
    if settings.best_known:
        source = Path(settings.best_known).name
        if (worse := exceeds(runs["best_known"], runs["instance"].map(newer).astype(float))).any():
            warnings.append(f"{source} lowers a best known value, such as that of {runs['instance'][worse].iloc[0]}.")
    runs = score(runs, settings.grace, newer)
    if settings.best_known:
        warnings += doubts(runs, pd.Series(newer, dtype=float), source)
    runs["lp_bound"] = lp_bounds(runs, solve="lp_gap" in settings.columns)
    return runs.assign(lp_gap=_lp_gap(runs, runs["value"].mask(runs["empty_handed"])).where(runs["gap"].notna()))


def _lp_gap(rows: pd.DataFrame, values: pd.Series) -> pd.Series:
    return gap_of(rows.assign(reference=rows["lp_bound"]), values).where(rows["lp_bound"].notna())


def _renamed(rows: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    """The rows of the methods that are shown, with each one's name and `place` in the report."""
    shown = rows[rows["method"].isin(names)]
    places = {method: place for place, method in enumerate(names)}
    return shown.assign(place=shown["method"].map(places), method=shown["method"].map(names))


def _with_gaps(published: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """The published results on our instances. As for our runs, `mean_gap` and `lp_gap` are those of the mean."""
    instances = runs.loc[runs["tried"], ["instance", "sign", "reference", "lp_bound"]].drop_duplicates("instance")
    rows = published.astype({"instance": runs["instance"].dtype}).merge(instances)
    best, mean = rows["best"], rows["mean"].fillna(rows["best"])
    gaps = {
        "best_gap": gap_of(rows, best).where(best.notna() & rows["reference"].notna()),
        "mean_gap": gap_of(rows, mean).where(rows["mean"].notna() & rows["reference"].notna()),
        "lp_gap": _lp_gap(rows, mean).where(mean.notna()),
    }
    return rows.assign(**gaps).drop(columns=["sign", "reference", "lp_bound"])
