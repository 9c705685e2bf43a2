"""`mkpdist run`"""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from mkpdist.errors import INTERRUPTED, InputError

if TYPE_CHECKING:
    from mkpdist.config.keys import Layer


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    overrides: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE[,VALUE...]]...", help="Commas and range(0,10) sweep; see `list keys`."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the grid and its worst-case CPU hours.")] = False,
    fail_fast: Annotated[bool, typer.Option("--fail-fast", help="Stop at the first run that fails.")] = False,
    config_dir: Annotated[
        str | None,
        typer.Option("--config-dir", "-cd", metavar="DIR", help="A folder of Hydra configs."),
    ] = None,
    config_name: Annotated[
        str | None, typer.Option("--config-name", "-cn", metavar="NAME", help="The config to start from.")
    ] = None,
    cfg: Annotated[
        str | None, typer.Option("--cfg", "-c", metavar="job", help="Print the composed config, and run nothing.")
    ] = None,
    resolve: Annotated[bool, typer.Option("--resolve", help="With --cfg job: resolve ${...} first.")] = False,
    most: Annotated[list[str] | None, typer.Option("--max", metavar="EXPRESSION", help="As in `solve`.")] = None,
    least: Annotated[list[str] | None, typer.Option("--min", metavar="EXPRESSION", help="As in `solve`.")] = None,
    rules: Annotated[
        list[str] | None, typer.Option("--rule", metavar="RULE", help="As in `solve`; range(...) in it sweeps.")
    ] = None,
    _multirun: Annotated[bool, typer.Option("-m", "--multirun", help="Accepted, as in Hydra; not needed.")] = False,
) -> None:
    """Run a sweep and store its results; the same command again runs only what is missing.

    For example: mkpdist run instances=cb5.100 algorithm=enumeration,highs time_limit=10 output=out
    """
    from mkpdist.config.keys import command_line, stated_flags

    flags = {"--max": most, "--min": least, "--rule": rules}
    _, stated = stated_flags([f"{flag}={text}" for flag, texts in flags.items() for text in texts or []])
    if cfg is not None or resolve:
        _print_config(command_line(overrides or [], stated), config_dir, config_name, cfg, resolve)
        return
    from mkpdist.sweep.signals import StopSignals

    # The signals are counted, because an extension module that is being imported may swallow a KeyboardInterrupt.
    with StopSignals() as signals, signals.breaking_in():
        from mkpdist.cli.sweep_summary import summary_lines
        from mkpdist.config.compose import plan_sweep
        from mkpdist.display.dry_run import describe
        from mkpdist.display.progress import run_with_progress, show_missing

        plan = plan_sweep(overrides or [], config_dir, config_name, stated)
    if signals.count:
        raise typer.Exit(INTERRUPTED)
    show_missing(plan)
    if dry_run or plan.dry_run:
        print(*describe(plan), sep="\n")
        return
    outcome = run_with_progress(replace(plan, fail_fast=fail_fast or plan.fail_fast))
    if plan.output and not outcome.interrupted:
        print(*summary_lines(plan.output), sep="\n")
    raise typer.Exit(outcome.exit_code)


def _print_config(typed: "Layer", config_dir: str | None, name: str | None, part: str | None, resolve: bool) -> None:
    if part != "job":
        raise InputError("write --cfg job, or --cfg job --resolve; Hydra's own settings have no part here")
    import yaml

    from mkpdist.config.experiment import Study
    from mkpdist.config.written import printed_config

    compositions = Study(typed, config_dir, name).checked_compositions()
    documents = [printed_config(it.resolved(variables_too=True) if resolve else it.grids) for it in compositions]
    print(yaml.safe_dump_all(documents, sort_keys=False, allow_unicode=True), end="")
