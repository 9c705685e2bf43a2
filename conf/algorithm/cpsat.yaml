# `mkpdist list algorithms cpsat` shows the parameters. One set here becomes the default of sweeps.
name: cpsat
