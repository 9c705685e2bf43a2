# Beside a file without a defaults list, this is no preset.
name: lp_tabu
iterations: 3
