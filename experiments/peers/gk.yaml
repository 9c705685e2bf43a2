# @package _global_
defaults: [/config, _self_]

description: The best value in 60 s on Glover and Kochenberger's instances, beside four general solvers.

time_limit: 60
scales:
  sample:
    grids:
      - {instances: mk_gk, algorithm: auto}
      - {instances: [mk_gk04, mk_gk08, mk_gk11], algorithm: [cpsat, highs, scip]}
      - {instances: [mk_gk04, mk_gk08], algorithm: cplex}
  full:
    grids:
      - {instances: mk_gk, algorithm: [auto, cpsat, highs, scip]}
      - {instances: "mk_gk0[1-8]", algorithm: cplex}  # its community edition takes 1,000 items
