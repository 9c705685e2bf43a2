"""Write the manual's figures from results/: python benchmarks/figures.py [BENCHMARK...] [--proofs FOLDER]

A page has each table between `<!-- figures: NAME -->` and `<!-- end -->`. Benchmarks that are named are run first, and
what they print is kept in results/benchmarks/. `--proofs` first takes in the answers of `solve --json` in a folder.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "results"
PAGES = ["README.md", "docs/benchmarks.md", "results/proofs/README.md"]
BENCHMARKS = {"commands": "proofs.py commands", "workers": "proofs.py workers", "scaling": "scaling.py"}
SOLVERS = {"auto": "`auto`", "cplex": "CPLEX", "cpsat": "CP-SAT", "highs": "HiGHS", "scip": "SCIP"}
BLOCK = re.compile(r"(<!-- figures: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def runs_of(study):
    """Runs that were recorded again `--into results/benchmarks` take the place of the study's own."""
    files = [folder / study / "runs.csv" for folder in (RESULTS, RESULTS / "benchmarks")]
    runs = pd.concat(pd.read_csv(file) for file in files if file.exists())
    runs = runs.drop_duplicates(["instance", "algorithm", "time_limit"], keep="last").reset_index(drop=True)
    best = runs.best_known.fillna(runs.groupby("instance").value.transform("max"))
    return runs.assign(gap=100 * (best - runs.value) / best, set=runs.instance.str.replace(r"_\d+$", "", regex=True))


def printed_by(benchmark):
    return (RESULTS / "benchmarks" / f"{benchmark}.txt").read_text()


def table(head, rows, alignments=None):
    lines = [head, alignments or ["---", *["--:"] * (len(head) - 1)], *rows]
    return "".join(f"| {' | '.join(map(str, cells))} |\n" for cells in lines)


def rounded(number):
    """To two significant digits, or to a whole number."""
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"


def headline():
    seconds = runs_of("peers/proofs").groupby("algorithm").seconds.sum()
    peers = ", ".join(
        f"{SOLVERS[name]} {rounded(seconds[name])} s" for name in seconds[list(SOLVERS)[1:]].sort_values().index
    )
    command = dict(re.findall(r"^(.*): ([\d.]+) s$", printed_by("commands"), re.MULTILINE))
    minutes = (
        pd.read_csv(RESULTS / "vimont2008/proofs/table.csv").query("instances.str.contains('_')").cpu_ours.sum() / 60
    )
    gaps = runs_of("peers/quality").query("set == 'cb30.500'").groupby("algorithm").gap.mean()
    rival, second = gaps.drop("auto").nsmallest(2).index
    rows = [
        ["The search that proves eight instances of 100 items", f"{rounded(seconds['auto'])} s", peers],
        [
            "The whole command `mkpdist solve cb5.100_0`, with its start-up",
            f"{command['mkpdist solve cb5.100_0']} s",
            f"{command['a script that gives HiGHS 25 items']} s for a script that gives HiGHS 25 items",
        ],
        [
            "Proving the 90 instances of Vimont et al. (2008)",
            f"{rounded(minutes)} minutes",
            "80 hours in the paper, on a Pentium 4",
        ],
        [
            "The gap to the best known after 10 s, on `cb30.500_0`, `_10` and `_20`",
            f"{rounded(gaps['auto'])}%",
            f"{SOLVERS[rival]} {rounded(gaps[rival])}%, the others {rounded(gaps[second])}% or more",
        ],
    ]
    return table(["", "mkpdist", "for comparison"], rows, ["---", "--:", "---"])


def optima():
    seconds = runs_of("auto/optima").query("set.str.startswith('cb')").groupby(["set", "algorithm"], sort=False).seconds
    totals, slowest = seconds.sum().unstack(sort=False), seconds.max().unstack(sort=False)
    rows = [
        [f"`{name}`", *map(rounded, [row.enumeration, slowest.enumeration[name], row.auto])]
        for name, row in totals.iterrows()
    ]
    return table(["set of 30", "`enumeration`", "its slowest", "`auto`"], rows)


def by_solver(label, cells, text):
    """From a table with a column for each solver."""
    rows = [
        [f"`{name}`", *("" if pd.isna(row[solver]) else text(row[solver]) for solver in SOLVERS)]
        for name, row in cells.iterrows()
    ]
    return table([label, *SOLVERS.values()], rows)


def peers_proofs():
    return by_solver("set", runs_of("peers/proofs").pivot_table("seconds", "set", "algorithm", "sum"), rounded)


def peers_quality():
    return by_solver("instance", runs_of("peers/quality").pivot_table("gap", "instance", "algorithm"), "{:.3f}".format)


def peers_gk():
    values = runs_of("peers/gk").pivot_table("value", "instance", "algorithm").dropna(subset="highs")
    return by_solver("instance", values, "{:.0f}".format)


def quality():
    runs = pd.concat([runs_of("auto/quality"), runs_of("peers/gk").query("algorithm == 'auto'").assign(set="mk_gk")])
    rows = [
        [
            f"`{name}`",
            f"{limit:g} s",
            f"{gaps.mean():.3f}%",
            f"{gaps.max():.3f}%",
            f"{(gaps <= 0).sum()} of {len(gaps)}",
        ]
        for (name, limit), gaps in runs.groupby(["set", "time_limit"]).gap
    ]
    return table(["set", "limit", "mean gap to the best known", "worst", "reached or beaten"], rows)


def kept_proofs():
    files = sorted((RESULTS / "proofs").glob("cb10.500_*.json"), key=lambda file: int(file.stem.partition("_")[2]))
    return [json.loads(file.read_text()) for file in files]


def proofs():
    rows = []
    for proof in kept_proofs():
        name, stats = proof["instance"], proof["stats"]
        minutes = sum(plane["seconds"] for plane in stats["hyperplanes"]) / 60
        cells = [proof["value"], len(proof["items"]), f"{rounded(stats['nodes'] / 1e6)} M", rounded(minutes)]
        rows.append([f"[{name}]({name}.json)", *cells, proof["commit"]])
    return table(["instance", "optimum", "items", "nodes", "CPU minutes", "commit"], rows)


def forecasts():
    proved = {proof["instance"] for proof in kept_proofs()}
    left = pd.read_csv(RESULTS / "proofs/forecasts.csv").query("instance not in @proved", local_dict={"proved": proved})
    rows = [[it.instance, rounded(it.cpu_minutes) + r"\*" * it.value_was_low] for it in left.itertuples()]
    return table(["instance", "CPU minutes"], rows)


FIGURES = {
    **{
        figure.__name__: figure
        for figure in (headline, optima, peers_proofs, peers_quality, peers_gk, quality, proofs, forecasts)
    },
    **{name: lambda name=name: f"```text\n{printed_by(name)}```\n" for name in BENCHMARKS},
}


def refreshed(page):
    return BLOCK.sub(lambda block: block[1] + FIGURES[block[2]]() + block[3], page)


def output_of(*command):
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def record(name):
    script, *arguments = BENCHMARKS[name].split()
    commit, load = output_of("git", "rev-parse", "--short", "HEAD").strip(), os.getloadavg()[0]
    head = f"$ python benchmarks/{BENCHMARKS[name]}    # at {commit}; load {load:.0f} on {os.cpu_count()} cores\n"
    (RESULTS / "benchmarks" / f"{name}.txt").write_text(
        head + output_of(sys.executable, f"benchmarks/{script}", *arguments)
    )


def take_in_proofs(folder, commit):
    for file in folder.glob("*.json"):
        proof, kept = json.loads(file.read_text()), RESULTS / "proofs" / file.name
        if proof["status"] == "optimal" and not kept.exists():
            kept.write_text(json.dumps(proof | {"commit": commit}) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("benchmarks", nargs="*", metavar="BENCHMARK", help=f"any of {', '.join(BENCHMARKS)}")
    parser.add_argument("--proofs", type=Path, metavar="FOLDER")
    parser.add_argument("--commit", default="", help="that made those proofs")
    arguments = parser.parse_args()
    if unknown := set(arguments.benchmarks) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {min(unknown)!r}")
    for benchmark in arguments.benchmarks:
        record(benchmark)
    if arguments.proofs:
        take_in_proofs(arguments.proofs, arguments.commit)
    for page in PAGES:
        (ROOT / page).write_text(refreshed((ROOT / page).read_text()))
