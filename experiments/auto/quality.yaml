# @package _global_
defaults: [/config, _self_]

description: How near auto comes to the best known values of the two hardest sets, on one thread.

algorithm: auto
grids:
  - {instances: [cb10.500, cb30.500], time_limit: 10}
  - {instances: [cb30.500_0, cb30.500_5, cb30.500_10, cb30.500_15, cb30.500_20, cb30.500_25], time_limit: 60}
