"""`mkpdist record`: keep the outcome of a table or a study in a few small files, as in the project's results/."""

from pathlib import Path
from typing import Annotated

import typer

from mkpdist.cli.reproduce import exit_code, run_missing, say_costs
from mkpdist.problem.messages import printable


def register(app: typer.Typer) -> None:
    app.command()(record)


def record(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME... [KEY=VALUE]...", help="Tables, papers, all, or other experiments; the keys of `run`."
        ),
    ],
    into: Annotated[Path, typer.Option(metavar="DIR", help="Each outcome goes into DIR/NAME.")] = Path("results"),
    machine: Annotated[str, typer.Option(help="What the list of tables says of the machine, after its CPU.")] = "",
    stored: Annotated[bool, typer.Option("--stored", help="Run nothing, and pass over what is unfinished.")] = False,
    commit: Annotated[str, typer.Option(help="The commit to name for runs that did not store theirs.")] = "",
) -> None:
    """Run what a table or a study still needs, and keep its outcome in small files for version control."""
    from mkpdist.errors import InputError
    from mkpdist.reproduce.layout import is_table
    from mkpdist.reproduce.rebuild import experiment_of, members

    overrides, names = [word for word in words if "=" in word], [word for word in words if "=" not in word]
    if not names:
        raise InputError("record needs a name, such as all or peers/proofs; `mkpdist reproduce` lists the tables")
    studies = [name for name in names if not (members(name) or is_table(experiment_of(name, overrides)))]
    codes = []
    for name in names:
        if name in studies:
            codes.append(_record_study(name, overrides, into, stored, commit))
        else:
            codes.append(_record_tables(name, overrides, into, machine, stored, commit))
    raise typer.Exit(max(codes))


def _record_tables(name: str, overrides: list[str], into: Path, machine: str, stored: bool, commit: str) -> int:
    from mkpdist.reproduce.rebuild import by_result_folder, prepare, tabulate
    from mkpdist.reproduce.recording import record_table

    reproductions = prepare(name, overrides)
    if not stored:
        say_costs(reproductions)
    if reproductions[0].plan.dry_run:
        return 0
    tables = []
    for group in by_result_folder(reproductions):
        if not stored:
            run_missing(group)
        for it in (tabulate(reproduction, commit) for reproduction in group):
            if it.measurements.unfinished:
                _pass_over(it.reproduction.experiment.name, it.measurements.unfinished, len(it.reproduction.plan.runs))
            elif it.verdict.errors or not (it.verdict.ran or it.verdict.missing):
                typer.echo(printable(f"{it.reproduction.experiment.name} is not recorded. {it.verdict}"))
            else:
                typer.echo(printable(f"Recorded {record_table(it, into, machine)}. {it.verdict}"))
                for warning in it.measurements.warnings():
                    typer.echo(printable(f"Warning: {warning}"))
            if not (stored and it.measurements.unfinished):
                tables.append(it)
    return exit_code(tables) if tables else 1


def _record_study(name: str, overrides: list[str], into: Path, stored: bool, commit: str) -> int:
    from mkpdist.config.compose import plan_sweep
    from mkpdist.display.progress import run_with_progress
    from mkpdist.reproduce.measure import stored_runs
    from mkpdist.reproduce.rebuild import experiment_of
    from mkpdist.reproduce.recording import record_study

    plan = plan_sweep([f"experiment={name}", *overrides])
    if plan.dry_run:
        return 0
    if not stored and (outcome := run_with_progress(plan)).interrupted:
        raise typer.Exit(outcome.exit_code)
    if unfinished := stored_runs(plan).count(None):
        _pass_over(name, unfinished, len(plan.runs))
        return 1
    typer.echo(printable(f"Recorded {record_study(experiment_of(name, overrides).name, plan, into, commit)}."))
    return 0


def _pass_over(name: str, unfinished: int, runs: int) -> None:
    typer.echo(printable(f"{name} is not recorded: {unfinished:,} of its {runs:,} runs are not stored."))
