"""Run a study that is no paper's table, and keep its outcome in this folder.

    python results/record.py peers/proofs [KEY=VALUE ...]

The words are those of `mkpdist run`, and stored runs are reused. It writes runs.csv and the report's summary.md.
"""

import sys
from pathlib import Path

from mkpdist.cli.sweep_display import run_with_progress
from mkpdist.config.compose import plan_sweep
from mkpdist.errors import InputError
from mkpdist.report import read_report
from mkpdist.report.presentation import all_tables
from mkpdist.report.writing import write_table
from mkpdist.store.tables import read_table

COLUMNS = [
    "instance",
    "algorithm",
    "time_limit",
    "status",
    "value",
    "upper_bound",
    "best_known",
    "seconds",
    "seconds_to_best",
]


def record(name: str, overrides: list[str]) -> int:
    plan = plan_sweep([f"experiment={name}", *overrides])
    if exit_code := run_with_progress(plan).exit_code:
        return exit_code
    folder = Path(__file__).parent / name
    folder.mkdir(parents=True, exist_ok=True)
    runs = read_table(plan.output, "runs").sort_values(["m", "n", "instance", "time_limit", "algorithm"])
    # A value above the best known is worth little without its solution.
    runs["items"] = runs["items"].map(lambda items: " ".join(map(str, items))).where(runs.value > runs.best_known)
    runs[[*COLUMNS, "items"]].round({"seconds": 4, "seconds_to_best": 4}).to_csv(
        folder / "runs.csv", index=False, float_format="%.10g"
    )
    write_table(all_tables(read_report(plan.output))["summary"], folder)
    for extension in ("csv", "tex"):
        (folder / f"summary.{extension}").unlink()
    return 0


if __name__ == "__main__":
    try:
        sys.exit(record(sys.argv[1], sys.argv[2:]) if len(sys.argv) > 1 else __doc__)
    except InputError as error:
        sys.exit(str(error))
