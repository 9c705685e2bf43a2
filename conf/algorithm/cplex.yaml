# `mkpdist list algorithms cplex` shows the parameters. One set here becomes the default of sweeps.
name: cplex
