# `mkpdist list algorithms highs` shows the parameters. One set here becomes the default of sweeps.
name: highs
