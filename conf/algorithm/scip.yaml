# `mkpdist list algorithms scip` shows the parameters. One set here becomes the default of sweeps.
name: scip
