# `mkpdist list algorithms dp_tabu` shows the parameters. One set here becomes the default of sweeps.
name: dp_tabu
