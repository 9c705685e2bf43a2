"""The plots of a report. One that has nothing to show is left out."""

import warnings
from collections.abc import Iterator, Sequence

import matplotlib as mpl
import pandas as pd

from mkpdist.errors import unknown
from mkpdist.report.document import Plot
from mkpdist.report.plots.bounds import bounds_plot
from mkpdist.report.plots.curves import gap_profile, proved_plot, time_profile
from mkpdist.report.plots.hyperplanes import hyperplanes_plot
from mkpdist.report.plots.style import STYLE, Palette, file_stem
from mkpdist.report.plots.timelines import sweep_timeline, units_timeline

FEATURED_INSTANCES = 3


def draw_plots(runs: pd.DataFrame, instances: Sequence[str] = ()) -> list[Plot]:
    """`runs` are scored. Single runs are shown for `instances`, by default the slowest one of each of a few sets."""
    tried = runs[runs["tried"]]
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
        plots = _plots(tried, finished, list(dict.fromkeys(instances)) or _slowest(finished))
        return [plot for plot in plots if plot]


def _plots(tried: pd.DataFrame, finished: pd.DataFrame, instances: list[str]) -> Iterator[Plot | None]:
    palette = Palette(tried)
    yield proved_plot(tried, palette)
    yield time_profile(tried, palette)
    yield gap_profile(tried, palette)
    yield sweep_timeline(finished, palette)
    for instance in instances:
        on_instance = finished[finished["instance"] == instance]
        first_seeds = on_instance.sort_values(["seed", "method"]).drop_duplicates("method")
        stem = file_stem(instance)
        yield bounds_plot(first_seeds, palette, stem)
        yield hyperplanes_plot(first_seeds, stem)
        yield units_timeline(first_seeds, stem)


def _slowest(finished: pd.DataFrame) -> list[str]:
    seconds = finished.groupby(["set", "instance"])["seconds"].mean().sort_values(ascending=False, kind="stable")
    return list(seconds.reset_index().drop_duplicates("set")["instance"].head(FEATURED_INSTANCES))
