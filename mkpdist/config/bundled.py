"""Where `conf/` and `experiments/` are: inside an installed wheel, beside the package in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent

CONF = _ROOT / "conf"
EXPERIMENTS = _ROOT / "experiments"


def bundled_experiments() -> list[str]:
    """A file whose name starts with `_` only holds what others share."""
    paths = (path.relative_to(EXPERIMENTS) for path in EXPERIMENTS.rglob("[!_]*.yaml"))
    return sorted(path.with_suffix("").as_posix() for path in paths)
