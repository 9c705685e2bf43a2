"""From Hydra configs to a list of runs, and the driver that performs them."""
