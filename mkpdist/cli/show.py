"""`mkpdist show`"""

import json
from collections.abc import Iterator
from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mkpdist.cli.housekeeping import Folder, OptionalWords, chosen_ids
from mkpdist.problem.messages import aligned, counted, number_text, printable

if TYPE_CHECKING:
    from mkpdist.store.schemas import Row

_DIGEST_SHOWN = 8  # characters, which a filter takes as the beginning of the whole
_WIDTH = 120
_WHOLE_WORDS: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
_TOLD_APART = ("params", "stats", "sources", "environment", "versions", "traceback", "output")  # each has a heading


def register(app: typer.Typer) -> None:
    app.command()(show)


def show(
    folder: Folder,
    words: OptionalWords = None,
    removed: Annotated[bool, typer.Option("--removed", help="Show the runs that are set aside instead.")] = False,
) -> None:
    """List a folder's runs; for one run, print its parameters, code, environment, output and traceback."""
    from mkpdist.config.filters import COLUMNS, Filter
    from mkpdist.store.tables import all_runs

    chosen_ids(folder := folder.expanduser(), words, aside=removed)
    everything = all_runs(folder, [*COLUMNS, "value", "seconds", "dirty", "kind"], aside=removed)
    runs = list(filter(Filter(words or ()), everything))
    is_one = len({run["run_id"] for run in runs}) == 1
    lines = (line for run in runs for line in _all_about(folder, run, removed)) if is_one else _table(runs, removed)
    for line in lines:
        print(printable(line))


def _table(runs: list["Row"], with_moments: bool) -> Iterator[str]:
    from mkpdist.store.labels import Labels

    labels = Labels(runs)
    rows = [
        {
            "run_id": run["run_id"],
            "instance": run["instance"],
            "algorithm": labels.of_algorithm(run),
            "seed": run["seed"],
            "status": run["status"] + (f" ({run['kind']})" if run["kind"] else ""),
            "value": run["value"],
            "seconds": run["seconds"] and f"{run['seconds']:.2f}",
            "code": (run["code_digest"] or "")[:_DIGEST_SHOWN],
            "commit": run["commit"] and run["commit"][:_DIGEST_SHOWN] + (" dirty" if run["dirty"] else ""),
            "started_at": f"{run['started_at']:%Y-%m-%dT%H:%M:%S}" if with_moments and run["started_at"] else None,
            "disturbed": run["faults"] and "yes",
        }
        for run in runs
    ]
    columns = [[heading, *(printable(_text(row[heading])) for row in rows)] for heading in (rows[0] if rows else ())]
    columns = [cells for cells in columns if any(cells[1:])]
    yield from aligned(list(zip(*columns, strict=True)), texts=range(len(columns)))
    yield f"{counted(len(runs), 'run')}." + (
        " Add run_id= and the start of an id to see all about one." if runs else ""
    )


def _all_about(folder: Path, listed: "Row", aside: bool) -> Iterator[str]:
    from mkpdist.store.copies import described_code, described_environment
    from mkpdist.store.tables import read_arrow

    table = {"failed": "failures", "pending": "planned"}.get(listed["status"], "runs")
    attempts = read_arrow(folder, table, None, [listed["run_id"]], aside=aside).to_pylist()
    moments = [(name, listed[name]) for name in ("started_at", "failed_at")]
    run = next((row for row in attempts if all(row.get(name) == moment for name, moment in moments)), listed)
    facts = {name: value for name, value in run.items() if name not in _TOLD_APART}
    yield from _facts("Run", {"status": listed["status"]} | facts)
    yield from _facts("Parameters", {name: json.dumps(it) for name, it in json.loads(run["params"]).items()})
    yield from _facts("Statistics", json.loads(run.get("stats") or "{}"))
    if code := described_code(folder, run["sources"]):
        copies = [str(path) for path in folder.glob(f"code/{run['sources']}*") if path.suffix != ".json"]
        told = {name: code.get(name) for name in ("origin", "version")} | {
            "commit": run["commit"],
            "dirty": run["dirty"],
        }
        yield from _facts("Code", told | {"copy": copies, "files": list(code["hashes"])})
    environment = described_environment(folder, run.get("environment")) or json.loads(run.get("versions") or "{}")
    packages = [f"{name}=={version}" for name, version in environment.get("packages", {}).items()]
    yield from _facts("Environment", environment | {"packages": packages})
    for heading in ("output", "traceback"):
        if text := run.get(heading):
            yield from (f"{heading.title()}:", *(f"  {line}" for line in text.expandtabs().splitlines()), "")


def _facts(heading: str, facts: dict[str, Any]) -> Iterator[str]:
    if texts := {name: text for name, value in facts.items() if (text := _text(value))}:
        width = max(map(len, texts)) + 4
        yield f"{heading}:"
        for name, text in texts.items():
            first, others = f"  {name}".ljust(width), " " * width
            yield from wrap(text, _WIDTH, initial_indent=first, subsequent_indent=others, **_WHOLE_WORDS)
        yield ""


def _text(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_text, value))
    if isinstance(value, bool | dict):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else number_text(value) if isinstance(value, float) else str(value)
