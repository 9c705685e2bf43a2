"""Rechecking what a folder says, from the instances' own numbers."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from mkpdist.formats.catalogue import entry_of
from mkpdist.problem.instance import Instance
from mkpdist.run.result import Result
from mkpdist.store.copies import DamagedCopy, copied_files, proof_file, stored_instance
from mkpdist.store.parts import DamagedPart, parts_of, read_in_pieces
from mkpdist.store.schemas import RESULT_COLUMNS, SCHEMAS, Row, stored_result
from mkpdist.store.tables import read_arrow

_COLUMNS = ("run_id", "instance", "origin", "digest", "algorithm", "sources", "proof", *RESULT_COLUMNS)


@dataclass
class Verdict:
    runs: int = 0
    without_solution: int = 0
    instances: int = 0
    proofs: int = 0
    findings: list[str] = field(default_factory=list)


def verify(folder: Path, run_ids: Collection[str] | None = None) -> Verdict:
    """Check each solution, and each bound against the best solution that is stored or published."""
    verdict = Verdict()
    runs = read_arrow(folder, "runs", _COLUMNS, run_ids, lambda damage: verdict.findings.append(str(damage)))
    positions: dict[tuple[str, str, str], list[int]] = defaultdict(list)
    keys = zip(*(runs[name].fill_null("").to_pylist() for name in ("instance", "origin", "digest")), strict=True)
    for position, key in enumerate(keys):
        positions[key].append(position)
    verdict.runs, verdict.instances = len(runs), len(positions)
    verdict.without_solution = runs["value"].null_count
    verdict.proofs = len(runs) - runs["proof"].null_count
    runs = runs.combine_chunks()
    for key, its_positions in positions.items():
        rows = runs.take(its_positions).to_pylist()
        try:
            instance = stored_instance(folder, *key)
            flaws = _flaws(instance, [stored_result(instance, row | {"stats": "{}"}) for row in rows])
            flaws = [flaw or _proof_flaw(folder, instance, row) for row, flaw in zip(rows, flaws, strict=True)]
        except DamagedCopy as damage:
            flaws = [str(damage)] * len(rows)
        verdict.findings += [
            f"run {row['run_id']} ({row['instance']}, {row['algorithm']}): {flaw}"
            for row, flaw in zip(rows, flaws, strict=True)
            if flaw
        ]
    for sources in runs["sources"].drop_null().unique().to_pylist():
        try:
            copied_files(folder, sources)
        except DamagedCopy as damage:
            verdict.findings.append(str(damage))
    counts = Counter(runs["run_id"].to_pylist())
    verdict.findings += [f"run {run_id} is stored {count} times" for run_id, count in counts.items() if count > 1]
    for table in SCHEMAS.keys() - {"runs"}:
        for path in parts_of(folder, table):
            try:
                sum(map(len, read_in_pieces(path, table)))
            except DamagedPart as damage:
                verdict.findings.append(str(damage))
    return verdict


def _flaws(instance: Instance, results: list[Result]) -> list[str | None]:
    """What is wrong with each result, by itself or in the light of the others."""
    own_flaws = [result.flaw(instance) for result in results]
    sound = [result for result, flaw in zip(results, own_flaws, strict=True) if not flaw]
    known = {frozenset(it.quantities.items()): it.value for result in sound for it in result.solutions}
    entry = entry_of(instance)
    best_of = max if instance.sense == "max" else min
    attained = best_of([*known.values(), *([entry.best_known] if entry else [])], default=None)
    return [
        flaw or _refuted_bound(result, attained) or _refuted_ranking(result, known, instance.precision)
        for result, flaw in zip(results, own_flaws, strict=True)
    ]


def _proof_flaw(folder: Path, instance: Instance, row: Row) -> str | None:
    if not row["proof"]:
        return None
    from mkpdist.certificates.checking import recheck  # it loads compiled code

    return recheck(instance, proof_file(folder, row["proof"]), json.loads(row["stats"])["certificate"], row["value"])


def _refuted_bound(result: Result, attained: float | None) -> str | None:
    if attained is None:
        return None
    if result.bound is None:
        return f"it says infeasible, but there is a known solution of value {attained}"
    if result.sense == "max" and result.bound < attained:
        return f"its upper bound {result.bound} lies below a known solution of value {attained}"
    if result.sense == "min" and result.bound > attained:
        return f"its lower bound {result.bound} lies above a known solution of value {attained}"
    return None


def _refuted_ranking(result: Result, known: dict[frozenset[tuple[int, int]], float], precision: float) -> str | None:
    proved = [solution for solution in result.ranking or () if solution.proved]
    if not proved:
        return None
    ranked, sign = {frozenset(it.quantities.items()) for it in proved}, 1 if result.sense == "max" else -1
    for items, value in known.items():
        if items not in ranked and sign * (value - proved[-1].value) > precision:
            return f"its proved ranking lacks a known solution of value {value}"
    return None
