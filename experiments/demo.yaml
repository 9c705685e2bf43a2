# @package _global_
defaults: [/config, _self_]

description: A first sweep, with no download. Proves generated instances, with their hyperplanes farmed out on Ray.

instances:
  - gen:cb:n100:m10:t0.25:s0-1
  - gen:cb:n250:m5:t0.25:s0-3
  - gen:cb:n500:m5:t0.75:s0-1
algorithm: enumeration
workers: 2
time_limit: 60
