"""One archive with what a referee needs. Unpacked, it is a result folder too, without the table of units."""

import csv
import io
import json
from collections.abc import Collection, Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow.parquet as pq
import yaml

from mkpdist.errors import InputError
from mkpdist.formats.json_format import to_json
from mkpdist.formats.options import ReadOptions
from mkpdist.problem.messages import number_text, spreadsheet_text
from mkpdist.store.batches import is_among
from mkpdist.store.copies import KEPT_BY_NAME, DamagedCopy, copied_files, described_code, proof_file, stored_instance
from mkpdist.store.files import replacing
from mkpdist.store.layout import FORMAT, MARKER
from mkpdist.store.parts import TableSet
from mkpdist.store.schemas import Row
from mkpdist.store.tables import read_arrow, rows_by_part

_SHOWN = (
    "run_id", "instance", "algorithm", "params", "seed", "workers", "time_limit", "clock", "status", "sense", "value",
    "seconds", "seconds_to_best", "cpu_seconds", "peak_memory", "faults", "code_digest", "commit", "dirty", "sources",
    "environment", "certificate", "items", "quantities",
)  # fmt: skip
_CHECKERS = {"check.py": "store/referee_check.py", "check_proof.py": "certificates/reference.py"}
_README = """\
These results were made with mkpdist. `python check.py` rechecks every solution, and needs nothing but Python.

solutions.csv   A row for each finished run. Items are numbered from 0. `bound` is the proved bound on the optimum.
instances/      The problems, as JSON.
code/           The sources of each algorithm, under the name in the column `sources`.
environments/   The packages and hardware, under the name in the column `environment`.
certificates/   The proofs that were kept, if any. check.py has check_proof.py recheck them.
config.yaml     The latest command: `mkpdist run experiment=config.yaml output=again`. configs/ has every command.
runs/, trace/, failures/   Parquet tables, which `mkpdist report .` and `mkpdist show .` read.
"""


def export(folder: Path, target: Path, run_ids: Collection[str] | None = None) -> int:
    """Returns the number of finished runs. The archive is whole or absent."""

    def refuse(damage: Exception) -> None:
        raise InputError(f"{damage}; `mkpdist verify {folder}` lists all that is wrong")

    columns = [*_SHOWN, "origin", "digest", "lower_bound", "upper_bound", "proof"]
    runs = read_arrow(folder, "runs", columns, run_ids, refuse).to_pylist()
    if not runs:
        raise InputError(f"{folder} has no finished run to export")
    failures = read_arrow(folder, "failures", ["run_id", "sources", "environment"], run_ids, refuse).to_pylist()
    try:
        with replacing(target) as file, ZipFile(file, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name, content in _contents(folder, runs, failures):
                if isinstance(content, Path):
                    archive.write(content, name)
                else:
                    archive.writestr(name, content)
    except DamagedCopy as damage:
        refuse(damage)
    return len(runs)


def _contents(folder: Path, runs: list[Row], failures: list[Row]) -> Iterator[tuple[str, str | bytes | Path]]:
    yield "README.txt", _README
    yield MARKER, json.dumps({"format": FORMAT})
    precisions, examples = {}, {run["digest"]: run for run in runs}.values()
    for run in examples:
        instance = stored_instance(folder, run["instance"], run["origin"], run["digest"])
        precisions[instance.digest] = instance.precision
        yield f"instances/{instance.digest}.json", to_json(instance)
    yield "solutions.csv", _csv([_solution(run, precisions[run["digest"]]) for run in runs])
    proofs = [proof_file(folder, run["proof"]) for run in runs if run["proof"]]
    environments = {f"environments/{Path(it).name}.json" for row in runs + failures if (it := row["environment"])}
    others = [
        path for pattern in ("configs/*.yaml", "best.yaml", "trials.csv") for path in sorted(folder.glob(pattern))
    ]
    for path in (*proofs, *(folder / name for name in sorted(environments)), *others):
        if not path.is_file():
            raise DamagedCopy(f"{path} is missing")
        yield path.relative_to(folder).as_posix(), path
    for name, source in _CHECKERS.items():
        if proofs or name == "check.py":
            yield name, Path(__file__).parents[1] / source
    copies = {
        sources: copied_files(folder, sources) for sources in {row["sources"] for row in runs + failures} - {None}
    }
    for sources, files in copies.items():
        yield from ((f"code/{sources}/{name}", content) for name, content in files.items())
        yield f"code/{sources}.json", json.dumps(described_code(folder, sources) | {"paths": {}}, indent=1)
    if (folder / "config.yaml").exists():
        yield "config.yaml", _portable_config(folder, copies, {(run["instance"], run["digest"]) for run in examples})
    for table, rows in {"runs": runs, "trace": runs, "failures": failures}.items():
        run_ids = {row["run_id"] for row in rows}
        for part, stored in rows_by_part(TableSet(folder), table):
            if wanted := stored.filter(is_among(stored, run_ids)):
                pq.write_table(wanted, buffer := io.BytesIO(), compression="zstd", write_page_checksum=True)
                yield f"{table}/{part}", buffer.getvalue()


def _solution(run: Row, precision: float) -> Row:
    return {name: run[name] for name in _SHOWN} | {
        "bound": run["upper_bound" if run["sense"] == "max" else "lower_bound"],
        "precision": precision,
        "instance_file": f"instances/{run['digest']}.json",
        "proof_file": run["proof"] and f"certificates/{run['proof']}",
    }


def _csv(rows: list[Row]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, list):
            return " ".join(map(str, value))
        if isinstance(value, str):
            return spreadsheet_text(value)
        return number_text(value) if isinstance(value, float) else value

    text = io.StringIO()
    csv.writer(text).writerows([rows[0], *(map(cell, row.values()) for row in rows)])
    return text.getvalue()


def _portable_config(folder: Path, copies: dict[str, dict[str, bytes]], archived: set[tuple[str, str]]) -> str:
    """The latest command, with the archive's copies for the user's instances and Python files.

    Programs and git revisions keep their paths, since they have to be built anyway.
    """
    config = yaml.safe_load((folder / "config.yaml").read_bytes()) or {}
    planned = read_arrow(folder, "planned", ["algorithm", "sources", "instance", "digest", "origin"]).to_pylist()
    sources_of = {run["algorithm"]: run["sources"] for run in planned if run["sources"] in copies}
    for grid in config.get("grids", [config]):
        algorithms = grid.get("algorithm", [])
        for entry in algorithms if isinstance(algorithms, list) else [algorithms]:
            file, _, function = entry["name"].rpartition(":")
            sources = sources_of.get(entry.get("as", Path(entry["name"]).name))
            if sources and file and function.isidentifier():
                entry["name"] = f"{_copy_of(file, sources, copies[sources])}:{function}"
                if "code" in entry:
                    entry["code"] = [f"code/{sources}"]
    origins = {(run["instance"], run["digest"]): run["origin"] for run in planned}
    if "instances" in config and "file" in origins.values() and origins.keys() <= archived:
        reading_keys = {"optional_instances", *(field.name for field in fields(ReadOptions))}
        config = {key: value for key, value in config.items() if key not in reading_keys}
        config["instances"] = [
            name if origin in KEPT_BY_NAME else f"instances/{digest}.json" for (name, digest), origin in origins.items()
        ]
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True)


def _copy_of(file: str, sources: str, names: Collection[str]) -> str:
    name = max((name for name in names if file.endswith(f"/{name}")), key=len, default=None)
    return f"code/{sources}/{name}" if name else file
