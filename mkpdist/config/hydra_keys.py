"""Hydra's own settings. Our driver runs the sweep, so each has a key of ours, needs none, or is refused with advice."""

from dataclasses import replace
from pathlib import Path

from mkpdist.config.layers import Layer, Setting
from mkpdist.errors import InputError

_OUTPUT = ("hydra.run.dir", "hydra.sweep.dir")
# They are about Hydra's logs and its folder for each job, of which there are none.
_WITHOUT_EFFECT = (
    "hydra.mode", "hydra.verbose", "hydra.output_subdir", "hydra.sweep.subdir", "hydra.job.chdir", "hydra.job.name",
    "hydra.job_logging", "hydra.hydra_logging",
)  # fmt: skip
_ADVICE = {
    "hydra.launcher": "executor= says where runs execute: inline, threads, ray, or slurm with executor.nodes, "
    "executor.cpus, executor.time and executor.options",
    "hydra.sweeper": "every key sweeps over a list, as in seed=0,1,2 or 'seed: [0, 1, 2]'. To tune parameters, call "
    "mkpdist.run_sweep from Python",
    "hydra.searchpath": "--config-dir adds a folder of configs",
    "hydra": "`mkpdist list keys` shows the keys that do",
}


def without_hydra_keys(layer: Layer) -> Layer:
    """The layer with `output` in place of Hydra's folders."""
    ours = {key: setting for key, setting in layer.items() if not is_hydras(key)}
    theirs = [leaf for key in filter(is_hydras, layer) for leaf in _leaves(key, layer[key])]
    for key, setting in theirs:
        if key in _OUTPUT:
            ours.setdefault("output", replace(setting, folder=Path()))  # Hydra's start at the current folder
        else:
            with setting.blamed():
                check_harmless(key)
    return ours


def is_hydras(key: str) -> bool:
    return _is_within(key, "hydra")


def check_harmless(key: str) -> None:
    if not any(_is_within(key, harmless) for harmless in _WITHOUT_EFFECT):
        advice = next(text for topic, text in _ADVICE.items() if _is_within(key, topic))
        raise InputError(f"{key} has no part here; {advice}")


def _is_within(key: str, topic: str) -> bool:
    return f"{key.lstrip('~/').replace('/', '.')}.".startswith(f"{topic}.")


def _leaves(key: str, setting: Setting) -> list[tuple[str, Setting]]:
    if not isinstance(setting.value, dict):
        return [(key, setting)]
    return [leaf for name, part in setting.value.items() for leaf in _leaves(f"{key}.{name}", part)]
