# @package _global_
defaults: [_common, _self_]

description: How ILPH converges, iteration by iteration, on GK9 and cb5.100_3.
title: Hanafi and Wilbaut (2009), Table 1
caption: >-
  The LP value, the best solution of the reduced problem and its number of free items at some iterations of Algorithm
  1; the paper's last iteration is its proof. cb5.100_3 is its OR-100-5.3. Each cut depends on all earlier LP
  solutions, so two runs that part once stay apart; every figure is judged all the same, and a cx0 that differs shows
  no more than that. ${_solver}

instances: cb5.100_3
optional_instances: [gk9]
grids:
  method: {algorithm: "${_plain}", algorithm.iterations: null}

scales:
  quick:
    notes: The quick scale is the full one.
  complete:
    notes: The complete scale is the full one.
  full: {}

table:
  optimum: optimum
  columns:
    iteration: {heading: iteration}
    lp: {heading: LP value, ours: "method.history[iteration - 1].lp_value", better: lower, decimals: 1}
    cx0: {heading: cx0, ours: "method.history[iteration - 1].value", better: higher}
    free: {heading: free items, ours: "method.history[iteration - 1].free"}
    optimum: {heading: optimum, ours: method.optimum, better: higher}
    proof: {heading: proof at, ours: method.iterations, better: lower}
  cost: Expect about 10 CPU seconds.
  conclusions:
    - claim: The method proves the optimum, but finds it long before.
      where: proof > 0
      test: method.optimum == optimum and 2 * method.best_iteration < method.iterations
      rows: cb5.100_3

published: |
  instances  iteration       lp    cx0  free  optimum  proof
  gk9                1    380.3    336     6        -      -
  gk9                2    379.7    368     7        -      -
  gk9                3    379.6    360     8        -      -
  gk9                4    379.5    368     9        -      -
  gk9                5    378.7    368    10        -      -
  gk9                8    377.9    368    10        -      -
  gk9                9    377.6    372    10        -      -
  gk9               10    377.2    368    11        -      -
  gk9               11    376.9    372    13        -      -
  gk9               12    376.5    364     7        -      -
  gk9               13    376.4    376     9      376     13
  cb5.100_3          1  23724.1  22554     5        -      -
  cb5.100_3          2  23722.7  22983     5        -      -
  cb5.100_3          3  23720.3  23056     7        -      -
  cb5.100_3          4  23715.5  22606     6        -      -
  cb5.100_3         40  23687.4  23447    18        -      -
  cb5.100_3         41  23687.3  23534    20        -      -
  cb5.100_3         42  23686.8  23402    16        -      -
  cb5.100_3         98  23652.3  23497    23        -      -
  cb5.100_3         99  23651.6  23486    23        -      -
  cb5.100_3        100  23651.1  23497    24        -      -
  cb5.100_3        292  23534.6  23497    46    23534    292
