"""From a config and a command line to a checked list of runs. `compose` is the way in.

1. Read.       `layers` is the data: keys with their text, file and line. `yaml_file`, `grammar` and `from_python`
               fill layers from a file, from the command line and from Python.
2. Compose.    `study` finds the config. `overrides` takes the choices of groups from the command line, and for each,
               `search_path` asks Hydra which files apply. `hydra_keys` answers for Hydra's own settings.
3. Lay out.    `composition` takes those files through `structure` (grids and scales) to one `grid_config` a grid, in
               which `methods` and `executor` have looked up the `presets`.
4. Resolve.    `interpolation` has OmegaConf fill in each `${...}`. `printing` shows the result for `--cfg job`.
5. Plan.       `planner` types each value (`keys`, `values`, `axis`), loads the `instances`, and multiplies out each
               `grid` into a `plan`.

`solve` has no files, so it goes from its command line straight to a `grid_config`, and never imports Hydra.
"""
