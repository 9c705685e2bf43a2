"""The defaults of sweeps, composed by Hydra from conf/. Users' text never enters OmegaConf, so `${...}` stays text."""

from functools import cache
from pathlib import Path
from typing import Any

from mkpdist.config.bundled import CONF
from mkpdist.config.layers import Layer, mapping_layer


def sweep_defaults() -> Layer:
    """Of each group only the chosen option's name: what it sets must not outlast the choice of another."""
    config = _composed()
    return mapping_layer(config | {group: config[group]["name"] for group in ("algorithm", "executor")}, Path())


def group_defaults(group: str, option: str) -> Layer:
    """What conf/GROUP/OPTION.yaml sets, as dotted keys."""
    chosen = _composed(f"{group}={option}")[group]
    return mapping_layer({f"{group}.{key}": value for key, value in chosen.items() if key != "name"}, Path())


@cache
def _composed(*overrides: str) -> Any:
    from hydra import compose, initialize_config_dir
    from omegaconf import OmegaConf

    with initialize_config_dir(str(CONF.resolve()), version_base="1.3"):
        return OmegaConf.to_container(compose("config", list(overrides)), resolve=True)
