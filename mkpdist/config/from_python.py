"""The arguments of `run_sweep` as a study."""

import copy
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from omegaconf import DictConfig, OmegaConf, flag_override
from omegaconf.errors import OmegaConfBaseException, ValidationError

from mkpdist.algorithms.external.own.in_memory import name_of
from mkpdist.config.experiment import Study
from mkpdist.config.grammar import MAX_RUNS, PythonText, flattened, too_many_runs
from mkpdist.config.interpolation import container_of, escaped, reason_of, refers_to
from mkpdist.config.keys import BUDGETS, Layer, Setting, flat, is_known
from mkpdist.errors import InputError
from mkpdist.formats.sources import load_instance


def study_of(config: Any, keywords: Mapping[str, Any], config_dir: str | os.PathLike[str] | None) -> Study:
    """`config` is None, the name or path of an experiment, or a mapping. The keywords act as a command line."""
    folder = None if config_dir is None else os.fspath(config_dir)
    if isinstance(config, DictConfig):
        config, keywords = _resolved(config, keywords)
    typed = flat(_layer(keywords, ""))
    if "rerun" in typed:
        names = [name_of(it) if callable(it) else it for it in flattened(typed["rerun"].value)]
        typed["rerun"] = Setting(names)
    if config is None:
        return Study(typed, folder, from_shell=False)
    if isinstance(config, str | os.PathLike):
        if folder or "experiment" in typed:
            return Study(typed, folder, os.fspath(config), from_shell=False)
        return Study(typed | {"experiment": Setting(os.fspath(config))}, from_shell=False)
    if not isinstance(config, Mapping):
        raise InputError(
            f"the config is a path, a mapping or a DictConfig, not {type(config).__name__}; "
            "give the instances as instances=..."
        )
    if "experiment" in config:  # then it holds changes to that experiment
        return Study(flat(_layer(config, "")) | typed, folder, from_shell=False)
    return Study(typed, folder, _layer(config, "config"), from_shell=False)


def _resolved(config: DictConfig, keywords: Mapping[str, Any]) -> tuple[dict[Any, Any], Mapping[str, Any]]:
    """It is resolved where it stands, since it may refer to other parts of the caller's config."""
    written: Any = OmegaConf.to_container(config, resolve=False)
    if "defaults" in written:  # it is loaded, but not yet composed
        return written, keywords
    config = copy.deepcopy(config)
    variables = {key for key in written if not is_known(str(key)) and refers_to([repr(written)], str(key))}
    for key in written.keys() & keywords.keys():
        value = _value(keywords[key], "")
        if isinstance(value, int | float | str | None) and not isinstance(written[key], dict):
            with flag_override(config, "readonly", False), suppress(ValidationError):
                config[key] = escaped(value)  # so that what refers to the key follows it
        elif key in variables:
            raise InputError(f"{key} is a variable of a composed DictConfig, so it takes one number or text")
    wanted = [key for key in written if key != "hydra" and key not in variables]
    resolved = {key: _item(config, key) for key in wanted if key not in keywords or isinstance(written[key], dict)}
    return resolved, {key: value for key, value in keywords.items() if key not in variables}


def _item(config: Any, key: Any) -> Any:
    try:
        return container_of(config[key])
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key or key}: {reason_of(error)}") from None


def _layer(mapping: Mapping[Any, Any], where: str) -> Layer:
    # As a list, a range of budgets would be one budget for each of several resources.
    ranges = {key: repr(it) for key, it in mapping.items() if key in BUDGETS and isinstance(it, range)}
    return {str(key): Setting(_value(value, where), where=where) for key, value in {**mapping, **ranges}.items()}


def _value(value: Any, where: str) -> Any:
    """As a file would have given it: lists, layers and text. Numbers, instances and functions stay as they are."""
    if isinstance(value, str | os.PathLike):
        return PythonText(os.fspath(value))
    if isinstance(value, np.generic):
        return _value(value.item(), where)
    if OmegaConf.is_config(value):
        return _value(_item({"value": value}, "value"), where)
    if isinstance(value, Mapping):
        return {key: Setting(_value(part, where), where=where) for key, part in value.items()}
    if hasattr(value, "columns") and hasattr(value, "itertuples"):
        return load_instance(value)
    if isinstance(value, range):
        if value[MAX_RUNS:]:
            raise too_many_runs(f"{value} has too many values")
        return list(value)
    if isinstance(value, np.ndarray):
        return _value(value.tolist(), where)
    if isinstance(value, set | frozenset):
        return _value(sorted(value, key=repr), where)
    if isinstance(value, Iterable) and not isinstance(value, bytes | type):
        return [_value(entry, where) for entry in value]
    return value
