# `mkpdist list algorithms lp_tabu` shows the parameters. One set here becomes the default of sweeps.
name: lp_tabu
