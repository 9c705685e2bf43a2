"""The plots of a report. One that has nothing to show is left out."""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

import matplotlib as mpl
import pandas as pd

from mkpdist.errors import unknown
from mkpdist.report.analysis import Analysis
from mkpdist.report.document import Plot
from mkpdist.report.plots.curves import gap_plot, gap_profile, proved_plot, target_plot, time_profile
from mkpdist.report.plots.instance import bounds_plot, hyperplanes_plot
from mkpdist.report.plots.outcomes import budget_plot, moments_plot, ranks_plot
from mkpdist.report.plots.style import STYLE, Palette
from mkpdist.report.plots.timelines import sweep_timeline, units_timeline


def draw_plots(report: Analysis, instances: Sequence[str] = ()) -> list[Plot]:
    """Those that compare methods come first. Single runs are shown for `instances`, by default for the slowest."""
    tried = report.runs[report.runs["tried"]]
    finished = tried[~tried["failed"]]
    known = set(finished["instance"])
    for name in instances:
        if name not in known:
            raise unknown("instance among the finished runs", name, known)
    if finished.empty:
        return []
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(STYLE)
        warnings.filterwarnings("ignore", "(Glyph|Matplotlib currently does not support)")  # a name in another script
        palette = Palette(tried, report.settings)
        plots = [
            budget_plot(finished, palette),
            gap_plot(report.gap_curves, palette),
            moments_plot(tried, palette, report.settings.at),
            target_plot(tried, palette, report.settings.target),
            ranks_plot(report.ranks, palette),
        ]
        plots += [draw(tried, palette) for draw in (gap_profile, proved_plot, time_profile)]
        plots += [*_single_runs(finished, palette, instances), sweep_timeline(finished, palette)]
        return [plot for plot in plots if plot]


def _single_runs(finished: pd.DataFrame, palette: Palette, chosen: Sequence[str]) -> Iterator[Plot]:
    instances = list(dict.fromkeys(chosen)) or _slowest(finished)
    runs = finished[finished["instance"].isin(instances)].sort_values(["seed", "method"])
    runs = runs[runs["method"].isin(palette.methods) | ~runs.duplicated(["instance", "algorithm"])]
    first_seeds = runs.drop_duplicates(["instance", "method"]).groupby("instance")
    for draw in (partial(bounds_plot, palette=palette), hyperplanes_plot, units_timeline):
        plots = filter(None, (draw(first_seeds.get_group(instance)) for instance in instances))
        yield from islice(plots, None if chosen else 1)


def _slowest(finished: pd.DataFrame) -> list[str]:
    """The slowest instance of each algorithm, since not every algorithm has hyperplanes or units to show."""
    slowest_first = finished.sort_values("seconds", ascending=False, kind="stable")
    return list(slowest_first.drop_duplicates("algorithm")["instance"].unique())
