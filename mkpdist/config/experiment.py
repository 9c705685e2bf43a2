"""An experiment is a study in a YAML file: a bundled one by name, or the user's own by path."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mkpdist.config.bundled import bundled_experiments
from mkpdist.config.layers import Setting
from mkpdist.config.study import Study

__all__ = ["Experiment", "bundled_experiments", "load_experiment"]


@dataclass(frozen=True)
class Experiment:
    """An experiment at one scale."""

    name: str
    path: Path
    scale: str | None
    scales: tuple[str, ...]
    sections: dict[str, Any]  # for people and for `reproduce`; they change no run
    grids: tuple[str, ...]  # their labels


def load_experiment(name_or_path: str | Path, scale: str | None = None) -> Experiment:
    """At its first scale unless one is named."""
    study = Study({"experiment": Setting(str(name_or_path))} | ({"scale": Setting(scale)} if scale else {}))
    (composition,) = study.compositions()
    assert study.path
    structure = composition.structure
    sections = composition.sections()
    return Experiment(study.name, study.path, structure.scale, structure.scales, sections, tuple(structure.grids))
