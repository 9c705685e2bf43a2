"""From a config and a command line to a checked list of runs.

`solve` needs four files, and never imports Hydra. `grammar` reads text by a key's type, and `keys` declares the keys
and holds their settings in layers. `grid` finds what the layers say together, and `plan` multiplies that out.

A sweep enters at `compose`, or `from_python`. `experiment` finds its config, and `search_path` asks Hydra which
`yaml_file`s apply. `composition` lays them out as grids, and `interpolation` has OmegaConf fill in each `${...}`.
`budgets` sweeps over capacities, `written` writes a config out again, and `filters` chooses among stored runs.
"""
