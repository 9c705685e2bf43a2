"""`mkpdist run`"""

import sys
from dataclasses import replace
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    overrides: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE[,VALUE...]]...", help="Commas and range(0,10) sweep; see `list keys`."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the grid and its worst-case CPU hours.")] = False,
    fail_fast: Annotated[bool, typer.Option("--fail-fast", help="Stop at the first run that fails.")] = False,
    _multirun: Annotated[bool, typer.Option("-m", "--multirun", help="Accepted, as in Hydra; not needed.")] = False,
) -> None:
    """Run a sweep and store its results; the same command again runs only what is missing.

    For example: mkpdist run instances=cb5.100 algorithm=enumeration,highs time_limit=10 output=out
    """
    from mkpdist.sweep.signals import StopSignals

    # The signals are counted, because an extension module that is being imported may swallow a KeyboardInterrupt.
    with StopSignals() as signals, signals.breaking_in():
        from mkpdist.cli.dry_run import describe
        from mkpdist.cli.sweep_display import run_with_progress
        from mkpdist.cli.sweep_summary import summary_lines
        from mkpdist.config.compose import plan_sweep
        from mkpdist.problem.messages import printable

        plan = plan_sweep(overrides or [])
    if signals.count:
        raise typer.Exit(130)
    for name, reason in plan.missing.items():
        print(printable(f"Leaving out {name}: {reason}"), file=sys.stderr)
    if dry_run or plan.dry_run:
        print(*map(printable, describe(plan)), sep="\n")
        return
    outcome = run_with_progress(replace(plan, fail_fast=fail_fast or plan.fail_fast))
    if plan.output and not outcome.interrupted:
        print(*summary_lines(plan.output), sep="\n")
    raise typer.Exit(outcome.exit_code)
