"""What certificates cost, and the study in results/certificates/. All times are CPU seconds with one worker.

python benchmarks/certificates.py costs           bytes a node, and writing and checking against the plain tree
python benchmarks/certificates.py study SET...    prove and check each instance that checked.csv does not hold yet
"""

import csv
import io
import sys
import tempfile
import time
from itertools import groupby
from pathlib import Path

import mkpdist
from mkpdist.algorithms.tree import subtree
from mkpdist.certificates import checking
from mkpdist.certificates.files import in_words
from mkpdist.formats.sources import resolve_instances

RESULTS = Path(__file__).parent.parent / "results/certificates"
COLUMNS = ("instance", "proves", "value", "nodes", "bytes", "cpu_seconds", "items")
TRIES = 3


def plain_tree_seconds(instance: mkpdist.Instance, optimum: int) -> float:
    """The tree that a certificate records: it knows the optimum, and has no shortcut at its leaves."""
    plain = subtree.Strategy(leaves=False)
    began = time.process_time()
    subtree.explore(instance.c, instance.A, instance.b, [subtree.whole(instance.n)], optimum, plain, 2**60, bool)
    return time.process_time() - began


def costs() -> None:
    print("| instance | nodes | bytes a node | plain tree | writing | checking | both |\n|---|" + "--:|" * 6)
    for name in ("cb10.100_0", "cb10.250_25", "cb30.100_20"):
        instance, times = mkpdist.load_instance(name), []
        for _ in range(TRIES):
            with tempfile.TemporaryDirectory() as folder:
                result = mkpdist.solve(instance, workers=1, certificate=f"{folder}/a.proof")
                proof = Path(folder, "a.proof").read_bytes()
            stats, began = result.stats["certificate"], time.process_time()
            checking.check(instance, io.BytesIO(proof))
            check = time.process_time() - began
            times.append((plain_tree_seconds(instance, int(result.value or 0)), stats["cpu_seconds"], check))
        plain, both, check = map(min, zip(*times, strict=True))
        ratios = " | ".join(f"{seconds / plain:.2f}" for seconds in (both - check, check, both))
        print(f"| `{name}` | {stats['nodes']:,} | {len(proof) / stats['nodes']:.0f} | {plain:.2f} s | {ratios} |")


def study(sets: list[str]) -> None:
    table = RESULTS / "checked.csv"
    rows = list(csv.DictReader(io.StringIO(table.read_text()))) if table.exists() else []
    for instance in (instance for name in sets for instance in resolve_instances(name)):
        if any(row["instance"] == instance.name for row in rows):
            continue
        result = mkpdist.solve(instance, workers=1, certificate="check")
        stats = result.stats["certificate"]
        assert stats["checked"], stats
        cells = instance.name, stats["proves"], stats["bound"], stats["nodes"], stats["bytes"]
        seconds, items = round(stats["cpu_seconds"], 3), " ".join(map(str, result.items))
        rows.append(dict(zip(COLUMNS, (*cells, seconds, items), strict=True)))
        table.write_text("".join(",".join(map(str, line)) + "\n" for line in [COLUMNS, *map(dict.values, rows)]))
        (RESULTS / "table.md").write_text(summary(rows))


def summary(rows: list[dict[str, str]]) -> str:
    lines = ["| set | optima checked | nodes | size | writing and checking |", "|---|" + "--:|" * 4]
    for name, group in groupby(rows, lambda row: row["instance"].partition("_")[0]):
        optimal = [row for row in group if row["proves"] == "optimal"]
        nodes, size, seconds = (sum(float(row[key]) for row in optimal) for key in COLUMNS[3:6])
        lines += [f"| `{name}` | {len(optimal)} | {nodes:,.0f} | {in_words(size)} | {seconds:,.1f} s |"]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["costs"]:
            costs()
        case ["study", *sets] if sets:
            study(sets)
        case _:
            sys.exit(__doc__)
