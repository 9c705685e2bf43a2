# `mkpdist list algorithms enumeration` shows the parameters. One set here becomes the default of sweeps.
name: enumeration
