# @package _global_
defaults: [_common, _self_]

# What Tables 1 to 3 share. Each gives its z* to the grid `method`.
caption: >-
  The paper's start, Fix + RL-tabu, is described in none of the four papers, so its value z*, its time t* and its gap
  are only quoted. Our proof by the paper's rule is given that z* as a lower bound, so t opt compares. Our default
  enumeration, which is given nothing, has its own column. ${_machine} Those of CPLEX 9.2 (X for no proof in 4 hours)
  are quoted, not rerun.

grids:
  method:
    algorithm: ${_papers_rule}
    algorithm.start: greedy
  default:
    algorithm: enumeration

scales:
  quick:
    notes: The parameters are the paper's.
  complete:
    notes: Nothing is scaled.
  full: {}

table:
  optimum: z_opt
  columns:
    z_start: {heading: "z* (quoted)"}
    t_start: {heading: "t* (s, quoted)"}
    z_opt: {heading: z opt, ours: method.optimum, better: higher}
    gap: {heading: "gap % (quoted)"}
    k_opt: {heading: k opt, ours: method.k}
    t_opt: {heading: t opt (s), ours: method.cpu_seconds_to_proof, decimals: 1, total: true}
    t_total: {heading: "t total (s, quoted)", total: true}
    t_cplex: {heading: "CPLEX (s, quoted)"}
    t_default: {heading: default (s), ours: default.cpu_seconds_to_proof, decimals: 2, total: true}
  conclusions:
    - claim: From z*, the enumeration proves the optimum of every instance.
      test: method.optimum == z_opt
