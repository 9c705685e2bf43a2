"""What a reader must know before believing a comparison."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mkpdist.problem.messages import counted, listed
from mkpdist.report.fairness import overruns, revisions
from mkpdist.report.loading import plain_rows
from mkpdist.report.scores import best_on_instance, exceeds

LEAST_CPU_SHARE = 0.7  # of one core; a run that got less waited for the machine
SHORTEST_JUDGED_SECONDS = 0.5  # in a shorter run, one wait for a process or a disk outweighs the work


def cautions(runs: pd.DataFrame, grace: float | None) -> list[str]:
    tried = runs[runs["tried"]]
    finished = tried[~tried["failed"]]
    return [
        *_contradictions(finished),
        *_unfinished(runs),
        *overruns(plain_rows(runs.loc[runs["overran"], ["method", "overran", "late", "seconds", "time_limit"]]), grace),
        *_revisions(tried),
        *_budgets(tried),
        *_machines(finished),
        *_coverage(tried),
        *_twins(tried),
    ]


def _named(runs: pd.DataFrame) -> str:
    return listed(runs["method"] + " on " + runs["instance"])


def _contradictions(runs: pd.DataFrame) -> Iterator[str]:
    found = runs["sign"] * best_on_instance(runs, runs["final_value"])
    attained = np.fmax(found, runs["sign"] * runs["best_known"])
    bound = runs["final_upper_bound"].where(runs["sign"] > 0, -runs["final_lower_bound"])
    wrong = runs[exceeds(attained, bound) | ((runs["final_status"] == "infeasible") & attained.notna())]
    if len(wrong):
        yield (
            f"In {counted(len(wrong), 'run')} the bound or proof rules out a value that is known to be attainable, "
            f"so it is wrong: {_named(wrong)}."
        )


def _unfinished(runs: pd.DataFrame) -> Iterator[str]:
    if pending := int((~runs["tried"]).sum()):
        yield f"The sweep is unfinished: {pending:,} of {counted(len(runs), 'run')} still pending, and in no mean."
    if failed := int(runs["failed"].sum()):
        yield f"{counted(failed, 'run')} failed. A failure counts in every mean, with a gap of 100% and its whole time."
    if len(empty := runs[runs["empty_handed"]]):
        yield (
            f"{counted(len(empty), 'run')} ended before finding any solution in time, which counts as a gap of 100% "
            f"and may outweigh the rest of a mean: {_named(empty)}."
        )


def _budgets(runs: pd.DataFrame) -> Iterator[str]:
    for column, what in (("time_limit", "time limits (seconds)"), ("workers", "numbers of workers")):
        if (uneven := runs.groupby("instance")[column].transform("nunique", dropna=False) > 1).any():
            values = runs.loc[uneven, column].drop_duplicates().sort_values()
            shown = listed("none" if pd.isna(value) else f"{value:g}" for value in values)
            yield f"Runs on the same instance had different budgets, with these {what}: {shown}."
    if runs["clock"].nunique() > 1:
        yield "Some runs were limited and timed in CPU seconds, and others by the wall clock."


def _revisions(runs: pd.DataFrame) -> Iterator[str]:
    distinct = runs[["algorithm", "settings", "code_digest", "commit"]].drop_duplicates()
    settings = distinct["settings"].str.replace(r" ?\bcode=\w+$", "", regex=True)
    for method, own in distinct.groupby((distinct["algorithm"] + " " + settings).str.rstrip()):
        effect = "Each is a method of its own" if own["settings"].nunique() > 1 else "They count as one method"
        for sentence in revisions(plain_rows(own.assign(method=method))):
            yield f"{sentence} {effect}; the filter code= chooses one."


def _machines(runs: pd.DataFrame) -> Iterator[str]:
    if len(models := runs["cpu_model"].dropna().unique()) > 1:
        yield f"Runs were timed on different CPUs: {listed(sorted(models))}."
    if crowded := int((runs["cores"] < runs["workers"]).sum()):
        yield f"{counted(crowded, 'run')} had fewer CPUs than workers."
    share = (runs["cpu_seconds"] / runs["seconds"]).where(runs["seconds"] >= SHORTEST_JUDGED_SECONDS)
    if len(starved := runs[share < LEAST_CPU_SHARE]):
        yield (
            f"{counted(len(starved), 'run')} got much less CPU time than wall time, as little as {share.min():.0%}. "
            "If the machine was busy, their times are too long and a time limit gave them too little: "
            f"{_named(starved)}."
        )
    if len(faulty := runs[runs["faults"].notna()]):
        yield f"The times of {counted(len(faulty), 'run')} were inflated by a fault: {listed(faulty['faults'], 3)}."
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


def _twins(runs: pd.DataFrame) -> Iterator[str]:
    instances = runs[runs["digest"] != ""].drop_duplicates("instance")
    twins = instances[instances.duplicated("digest", keep=False)]
    if len(twins):
        names = twins.groupby("digest")["instance"].agg(lambda names: " = ".join(sorted(names)))
        yield f"One instance is here under several names, and counts once for each in means and tests: {listed(names)}."


def doubts(runs: pd.DataFrame, figures: pd.Series, source: str) -> Iterator[str]:
    """On values from elsewhere, by instance: they may fit none of ours, or be too good to be true."""
    quoted = runs["instance"].map(figures).astype(float)
    if len(runs) and not figures.index.isin(runs["instance"]).any():
        yield f"{source} names none of the instances here, such as {listed(runs['instance'], 2)}."
    elif len(ruled_out := runs[exceeds(runs["sign"] * quoted, runs["sign"] * runs["bound"])]):
        yield f"{source} gives a value that a bound proved here rules out, on {listed(ruled_out['instance'])}."
