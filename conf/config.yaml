# What `mkpdist run` starts from. An experiment file overrides it, and the command line overrides both.
# Keys not set here have the defaults that `mkpdist list keys` shows.
defaults:
  - algorithm: auto
  - executor: ray
  - _self_

seed: 0
time_limit: null
workers: 1
clock: wall
