"""How the runs in a result folder stand to a plan: which of them it asks for, and which came from other code."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from mkpdist.config.plan import Plan
from mkpdist.errors import InputError
from mkpdist.problem.messages import counted, listed
from mkpdist.run.provenance import Provenance
from mkpdist.run.spec import RunSpec
from mkpdist.store.copies import described_code
from mkpdist.store.identity import beside_id, plain_id, run_id
from mkpdist.store.layout import is_result_folder
from mkpdist.store.schemas import Row
from mkpdist.store.tables import awaiting_successors, read_arrow

_COLUMNS = ("run_id", "algorithm", "code_digest", "sources", "certificate", "proof")
_FILES_NAMED = 4
_WHAT_FOLLOWS = {
    "keep": "they are kept. To do them again, add rerun={}; on_change=beside keeps both",
    "beside": "they are kept, and the new code's runs go beside them",
    "rerun": "each is replaced once its successor is stored",
    "fail": "on_change=fail allows no more here. Choose another output, or on_change=keep, beside or rerun",
}


def run_ids(plan: Plan) -> list[str]:
    """The id under which each of the plan's runs is stored in its folder, or will be."""
    stored = _stored_runs(plan)
    return [_id_in_folder(plan, spec, stored) for spec in plan.runs]


@dataclass(frozen=True)
class Changes:
    done: set[str]  # the plan's runs that are stored, and stay
    to_redo: set[str]
    stale: int  # stored runs of the plan's algorithms, by other code, that the present code has not done
    notices: list[str]
    refusal: InputError | None  # with on_change=fail


def changes_in_folder(plan: Plan, specs: dict[str, RunSpec]) -> Changes:
    """`specs` are the plan's runs by their `run_ids`. Nothing is written."""
    stored = _stored_runs(plan)
    rows = {row["run_id"]: row for versions in stored.values() for row in versions}
    found = rows.keys() & specs.keys()
    to_redo = {key for key in found if specs[key].algorithm.name in plan.rerun}
    if plan.output and found:
        to_redo |= awaiting_successors(plan.output) & found
    planned = {plain_id(key): spec for key, spec in specs.items()}
    stale = [(row, code) for row, code in _stale_runs(plan, planned, stored) if row["run_id"] not in to_redo]
    notices = _tell_of_stale(plan, stale, planned)
    refusal = InputError("\n".join(notices)) if stale and plan.on_change == "fail" else None
    if plan.on_change == "rerun":
        to_redo |= {row["run_id"] for row, _ in stale} & found
    uncertified = {key for key in found - to_redo if _lacks_certificate(rows[key], specs[key].certificate)}
    done = found - to_redo - uncertified
    of_earlier_release = {key for key in done if specs[key].algorithm.code_digest and not rows[key]["code_digest"]}
    remarks = {
        "doing {runs} of {name} again, for the certificate": uncertified,
        "an earlier release of mkpdist made {runs} of {name}; rerun={name} would replace them": of_earlier_release,
    }
    for remark, keys in remarks.items():
        counts = Counter(rows[key]["algorithm"] for key in keys)
        notices += [remark.format(runs=counted(count, "stored run"), name=name) for name, count in counts.items()]
    return Changes(done, found - done, len(stale), notices, refusal)


def _lacks_certificate(row: Row, wanted: str | None) -> bool:
    """A run that was asked for one, and could give none, would give none again."""
    if wanted in ("check", "keep"):
        return row["certificate"] is None or (wanted == "keep" and row["certificate"] != "none" and not row["proof"])
    return wanted is not None  # a file that `solve` is to write


def _stored_runs(plan: Plan) -> dict[str, list[Row]]:
    """By plain id. Whoever opens the folder tells of damage."""
    stored = defaultdict(list)
    if plan.output and is_result_folder(plan.output):
        for row in read_arrow(plan.output, "runs", _COLUMNS, on_damage=lambda _: None).to_pylist():
            stored[plain_id(row["run_id"])].append(row)
    return dict(stored)


def _id_in_folder(plan: Plan, spec: RunSpec, stored: dict[str, list[Row]]) -> str:
    plain = run_id(spec)
    if not (versions := stored.get(plain)):
        return plain
    code = plan.provenance(spec)
    if own := [row for row in versions if _is_by(row, code)]:
        return str(max(own, key=lambda row: row["code_digest"] == code.digest)["run_id"])
    is_taken = any(row["run_id"] == plain for row in versions)
    return beside_id(plain, code.digest) if is_taken and plan.on_change == "beside" else plain


def _is_by(row: Row, code: Provenance) -> bool:
    digest = row["code_digest"] or ""
    is_of_earlier_release = row["sources"] is None or not digest
    return digest == code.digest or (is_of_earlier_release and digest == code.released_digest)


def _stale_runs(plan: Plan, planned: dict[str, RunSpec], stored: dict[str, list[Row]]) -> list[tuple[Row, Provenance]]:
    """Each with today's code. Seeds and instances that the plan lacks count too, as a report takes them in."""
    codes: dict[str, dict[str, RunSpec]] = defaultdict(dict)
    for spec in plan.runs:
        codes[spec.algorithm.name][spec.algorithm.code_digest] = spec
    codes.pop("command", None)  # the name of all programs that were given none
    stale = []
    for plain, versions in stored.items():
        specs = [planned[plain]] if plain in planned else codes[versions[0]["algorithm"]].values()
        present = list(map(plan.provenance, specs))
        if present and not any(_is_by(row, code) for row in versions for code in present):
            stale.append((min(versions, key=lambda row: row["run_id"]), present[0]))
    return stale


def _tell_of_stale(plan: Plan, stale: list[tuple[Row, Provenance]], planned: Collection[str]) -> list[str]:
    counts = Counter(
        (row["algorithm"], plan.on_change == "fail" or plain_id(row["run_id"]) in planned) for row, _ in stale
    )
    files: dict[str, set[str]] = defaultdict(set)
    for (name, sources), code in {(row["algorithm"], row["sources"]): code for row, code in stale}.items():
        assert plan.output
        files[name] |= _files_that_differ(described_code(plan.output, sources), code)
    notices = []
    for (name, follows_on_change), count in counts.items():
        where = f" ({listed(sorted(files[name]), _FILES_NAMED)})" if files[name] else ""
        if follows_on_change:
            what_follows = _WHAT_FOLLOWS[plan.on_change].format(name)
        else:
            what_follows = "this command does not ask for those, and reports show them apart"
        notices.append(f"the code of {name} has changed{where} since {count} of its runs were stored; {what_follows}")
    return notices


def _files_that_differ(earlier: dict[str, Any], code: Provenance) -> set[str]:
    return {name for name, _ in earlier["hashes"].items() ^ code.hashes.items()} if earlier else set()
