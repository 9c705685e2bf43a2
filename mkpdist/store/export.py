"""One archive with what a referee needs. Unpacked, it is a result folder too, without the table of units."""

import csv
import io
import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow.parquet as pq
import yaml

from mkpdist.errors import InputError
from mkpdist.formats.json_format import to_json
from mkpdist.problem.messages import number_text, printable
from mkpdist.store.batches import is_among
from mkpdist.store.copies import DamagedCopy, copied_files, described_code, proof_file, stored_instance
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
    precisions = {}
    for digest, run in {run["digest"]: run for run in runs}.items():
        instance = stored_instance(folder, run["instance"], run["origin"], digest)
        precisions[digest] = instance.precision
        yield f"instances/{digest}.json", to_json(instance)
    yield "solutions.csv", _csv([_solution(run, precisions[run["digest"]]) for run in runs])
    proofs = [proof_file(folder, run["proof"]) for run in runs if run["proof"]]
    environments = {f"environments/{Path(it).name}.json" for row in runs + failures if (it := row["environment"])}
    for path in (*proofs, *(folder / name for name in sorted(environments)), *sorted(folder.glob("configs/*.yaml"))):
        if not path.is_file():
            raise DamagedCopy(f"{path} is missing")
        yield path.relative_to(folder).as_posix(), path
    for name, source in _CHECKERS.items():
        if proofs or name == "check.py":
            yield name, Path(__file__).parents[1] / source
    archived: dict[str, str] = {}  # where each original's latest copy is
    codes = {sources: described_code(folder, sources) for row in runs + failures if (sources := row["sources"])}
    for sources, code in sorted(codes.items(), key=lambda entry: entry[1].get("kept_at", 0)):
        files = copied_files(folder, sources)
        yield from ((f"code/{sources}/{name}", content) for name, content in files.items())
        yield f"code/{sources}.json", json.dumps(code | {"paths": {}}, indent=1)
        archived |= {path: f"code/{sources}/{name}" for name, path in code["paths"].items() if name in files}
    if (folder / "config.yaml").exists():
        config = yaml.safe_load((folder / "config.yaml").read_bytes())
        yield "config.yaml", yaml.safe_dump(_relocated(config, archived), sort_keys=False, allow_unicode=True)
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
        if isinstance(value, str):  # a spreadsheet must not take a user's name for a formula
            return "'" + printable(value) if value.lstrip().startswith(tuple("=+-@")) else printable(value)
        return number_text(value) if isinstance(value, float) else value

    text = io.StringIO()
    csv.writer(text).writerows([rows[0], *(map(cell, row.values()) for row in rows)])
    return text.getvalue()


def _relocated(config: Any, archived: dict[str, str]) -> Any:
    """The config with the archive's copies in place of the user's files."""
    if isinstance(config, dict):
        return {key: _relocated(value, archived) for key, value in config.items()}
    if isinstance(config, list):
        return [_relocated(value, archived) for value in config]
    if isinstance(config, str):
        file, _, function = config.rpartition(":")
        return f"{archived[file]}:{function}" if file in archived else archived.get(config, config)
    return config
