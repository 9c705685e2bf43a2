"""What a reader must know before believing a comparison."""

import json
from collections.abc import Iterator

import pandas as pd

from mkpdist.problem.words import counted, listed
from mkpdist.report.scores import exceeds


def cautions(runs: pd.DataFrame) -> list[str]:
    tried = runs[runs["tried"]]
    finished = tried[~tried["failed"]]
    return [*_contradictions(finished), *_unfinished(runs), *_budgets(tried), *_machines(finished), *_coverage(tried)]


def _contradictions(runs: pd.DataFrame) -> Iterator[str]:
    attained = runs.assign(found=runs.groupby("instance")["value"].transform("max"))[["found", "best_known"]]
    wrong = runs[exceeds(attained.max(axis=1), runs["upper_bound"])]
    if len(wrong):
        yield (
            f"In {counted(len(wrong), 'run')} the upper bound or proved optimum lies below a value that is known to "
            f"be attainable, so it is wrong: {listed(wrong['method'] + ' on ' + wrong['instance'])}."
        )


def _unfinished(runs: pd.DataFrame) -> Iterator[str]:
    if pending := int((~runs["tried"]).sum()):
        yield f"The sweep is unfinished: {pending:,} of {counted(len(runs), 'run')} still pending, and in no mean."
    if failed := int(runs["failed"].sum()):
        yield f"{counted(failed, 'run')} failed. A failure counts in every mean, with a gap of 100% and its whole time."
    if len(empty := runs[runs["empty_handed"]]):
        yield (
            f"{counted(len(empty), 'run')} ended before finding any solution, which counts as a gap of 100% and may "
            f"outweigh the rest of a mean: {listed(empty['method'] + ' on ' + empty['instance'])}."
        )


def _budgets(runs: pd.DataFrame) -> Iterator[str]:
    for column, what in (("time_limit", "time limits (seconds)"), ("workers", "numbers of workers")):
        if (uneven := runs.groupby("instance")[column].transform("nunique", dropna=False) > 1).any():
            values = runs.loc[uneven, column].drop_duplicates().sort_values()
            shown = listed("none" if pd.isna(value) else f"{value:g}" for value in values)
            yield f"Runs on the same instance had different budgets, with these {what}: {shown}."
    if late := int((runs["seconds"] > 1.1 * runs["time_limit"] + 1).sum()):
        yield f"{counted(late, 'run')} overran the time limit by more than a tenth and a second."


def _machines(runs: pd.DataFrame) -> Iterator[str]:
    if len(models := runs["cpu_model"].dropna().unique()) > 1:
        yield f"Runs were timed on different CPUs: {listed(sorted(models))}."
    if starved := int((runs["cores"] < runs["workers"]).sum()):
        yield f"{counted(starved, 'run')} had fewer CPUs than workers."
    if resumed := int(runs["resumed"].eq(True).sum()):
        yield f"{counted(resumed, 'run')} went on from a checkpoint, perhaps with other workers or on another CPU."
    releases = {json.loads(versions).get("mkpdist") for versions in runs["versions"].dropna().unique()} - {None}
    if len(releases) > 1:
        yield f"Runs were made by different releases of mkpdist: {listed(sorted(releases))}."


def _coverage(runs: pd.DataFrame) -> Iterator[str]:
    covered = runs.groupby(["set", "method"])["instance"].transform("nunique")
    if (partial := covered < runs.groupby("set")["instance"].transform("nunique")).any():
        yield (
            f"Not all methods ran on the same instances of {listed(runs.loc[partial, 'set'])}, so their means there "
            "do not compare. The paired tests use only the instances that both ran on."
        )
    elif (runs.groupby("method")["set"].nunique() < runs["set"].nunique()).any():
        yield "Not all methods ran on the same sets, so their means over all sets do not compare."
