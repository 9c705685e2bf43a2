# `mkpdist list algorithms command` shows the parameters. One set here becomes the default of sweeps.
name: command
