# @package _global_
defaults: [/config, _self_]

description: The best value in 10 s beside four general solvers, one thread each.

instances:
  - cb10.500_0
  - cb30.500_0
  - cb30.500_10
  - cb30.500_20
  - gen:cb:n500:m10:t0.5:s101
  - gen:cb:n500:m30:t0.5:s101
algorithm: [auto, cplex, cpsat, highs, scip]
time_limit: 10
