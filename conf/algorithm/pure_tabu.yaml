# `mkpdist list algorithms pure_tabu` shows the parameters. One set here becomes the default of sweeps.
name: pure_tabu
