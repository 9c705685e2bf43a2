"""From Hydra configs to a list of runs."""
