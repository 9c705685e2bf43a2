"""The composed config as YAML, for `--cfg job`."""

from typing import Any

import yaml

from mkpdist.config.interpolation import as_data
from mkpdist.config.study import Study


def config_as_yaml(study: Study, *, resolve: bool) -> str:
    """At the chosen scale. Where the command line sweeps over groups, there is one document for each composition."""
    documents = []
    for composition in study.checked_compositions():
        configs = composition.resolved(variables_too=True) if resolve else composition.grids
        grids = {config.label: as_data(config.keys) for config in configs}
        if len(grids) == 1:
            documents.append(grids[configs[0].label])
        else:
            documents.append(_with_common_keys_on_top(grids))
    return yaml.safe_dump_all(documents, sort_keys=False, allow_unicode=True)


def _with_common_keys_on_top(grids: dict[str, dict[str, Any]]) -> dict[str, Any]:
    first, *others = grids.values()
    common = {key: value for key, value in first.items() if all(key in it and it[key] == value for it in others)}
    own = [{"label": label} | {key: grid[key] for key in grid if key not in common} for label, grid in grids.items()]
    return common | {"grids": own}
