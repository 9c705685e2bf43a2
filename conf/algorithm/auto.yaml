# `mkpdist list algorithms auto` shows the parameters. One set here becomes the default of sweeps.
name: auto
