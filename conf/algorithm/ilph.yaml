# `mkpdist list algorithms ilph` shows the parameters. One set here becomes the default of sweeps.
name: ilph
