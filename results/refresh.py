"""Rebuild tables, and put their outcomes and their rows of the index into this folder.

    python results/refresh.py                                  # every table, at quick scale
    python results/refresh.py vasquez2001/table4 scale=full --machine "64 cores, otherwise idle"

Names and KEY=VALUE words are those of `mkpdist reproduce`. Stored runs are reused; `rerun=true` runs them anew.
"""

import argparse
import re
import shlex
import shutil
import sys
from pathlib import Path

from mkpdist.cli.sweep_display import run_with_progress
from mkpdist.errors import InputError
from mkpdist.reproduce.caption import cost
from mkpdist.reproduce.measure import Measurements
from mkpdist.reproduce.rebuild import Reproduction, prepare, tabulate
from mkpdist.reproduce.verdict import Verdict

RESULTS = Path(__file__).parent
INDEX = RESULTS / "README.md"
EVERY_TABLE = [
    "vimont2008",
    "vimont2008/propagation",
    "vasquez2001",
    "vasquez2001/classical",
    "hanafi2009",
    "wilbaut2006",
]
HEAD = "| table | command | scale | machine | verdict |\n|---|---|---|---|---|\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="*", metavar="NAME | KEY=VALUE")
    parser.add_argument("--machine", default="", help="what the index says about the machine, after its CPU")
    arguments = parser.parse_intermixed_args()
    overrides = [word for word in arguments.words if "=" in word]
    names = [word for word in arguments.words if "=" not in word] or EVERY_TABLE
    for it in [it for name in names for it in prepare(name, overrides)]:
        print(cost(it.experiment, it.layout, it.plan), flush=True)
        if it.plan.dry_run:
            continue
        if exit_code := run_with_progress(it.plan).exit_code:
            return exit_code
        _, verdict = tabulate(it)
        print(verdict, flush=True)
        if verdict.errors:
            return 1
        folder = RESULTS / it.experiment.name
        folder.mkdir(parents=True, exist_ok=True)
        for file in ("table.csv", "table.md"):
            shutil.copyfile(it.output / file, folder / file)
        put_in_index(index_row(it, verdict, arguments.machine))
    return 0


def index_row(it: Reproduction, verdict: Verdict, remark: str) -> str:
    name, scale = it.experiment.name, it.experiment.scale
    command = shlex.join(["mkpdist", "reproduce", name, f"scale={scale}", *it.changes])
    cpus = Measurements(it.plan).cpu_models
    machine = ", ".join(filter(None, [*cpus, remark])) if cpus else "nothing ran"
    extent = f"{scale}, changed" if it.changes else scale
    summary = str(verdict).removeprefix("Verdict: ")
    return f"| [{name}]({name}/table.md) | `{command}` | {extent} | {machine} | {summary} |\n"


def put_in_index(row: str) -> None:
    """The rows under HEAD are this script's; the rest of the page is left as it is."""
    before, found, after = INDEX.read_text("utf-8").partition(HEAD)
    if not found:
        raise InputError(f"{INDEX} has lost the head of its table:\n{HEAD}")
    old = re.findall(r"^\| \[.*\n", after.partition("\n\n")[0] + "\n", re.MULTILINE)
    rows = {line.partition("]")[0]: line for line in [*old, row]}
    INDEX.write_text(before + HEAD + "".join(sorted(rows.values())) + after.removeprefix("".join(old)), "utf-8")


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        sys.exit(str(error))
