description: What each of the three propagations and the branching rule are worth.
title: The worth of the propagations and the branching rule of Vimont, Boussier and Vasquez (2008)
caption: >-
  The paper has no such table. "all" is its method, the next seven switch off some of its three propagations, and
  "default" is our rule, which branches on the basic item that is dearest to move. All share our default start, which CPU
  includes and nodes do not. Both are means, and each ratio is to the mean of "all". The only published figures are
  the optima, which every variant must prove.

instances: [cb5.100, cb10.100, cb5.250]
grids:
  - label: all
    algorithm: &paper
      name: enumeration
      branching: reduced_cost
      local_propagation: true
      second_propagation: true
      global_propagation: true
  - label: no_local
    algorithm: {<<: *paper, local_propagation: false}
  - label: no_second
    algorithm: {<<: *paper, second_propagation: false}
  - label: no_global
    algorithm: {<<: *paper, global_propagation: false}
  - label: only_local
    algorithm: {<<: *paper, second_propagation: false, global_propagation: false}
  - label: only_second
    algorithm: {<<: *paper, local_propagation: false, global_propagation: false}
  - label: only_global
    algorithm: {<<: *paper, local_propagation: false, second_propagation: false}
  - label: none
    algorithm: {<<: *paper, local_propagation: false, second_propagation: false, global_propagation: false}
  - label: default
    algorithm: enumeration

scales:
  quick:
    instances: [cb5.100, cb10.100_20-29, cb5.250_20-29]
    notes: Of the two harder sets, only the easiest third runs.
  full:
    table:
      cost: Expect about 6 CPU minutes (a rough estimate, from shorter runs on an AMD EPYC).

table:
  row_size: 30
  columns:
    variant: {heading: variant}
    shortfall: {heading: below the optimum, ours: best_known - variant.optimum, better: lower, decimals: 2}
    nodes: {heading: nodes, ours: variant.nodes, decimals: 0}
    node_ratio: {heading: node ratio, ours: variant.nodes, per: all.nodes, decimals: 2}
    cpu: {heading: CPU (s), ours: variant.cpu_seconds, decimals: 3}
    cpu_ratio: {heading: CPU ratio, ours: variant.cpu_seconds, per: all.cpu_seconds, decimals: 2}

published: |
  instances       variant  shortfall
  cb5.100_*           all       0.00
  cb5.100_*      no_local       0.00
  cb5.100_*     no_second       0.00
  cb5.100_*     no_global       0.00
  cb5.100_*    only_local       0.00
  cb5.100_*   only_second       0.00
  cb5.100_*   only_global       0.00
  cb5.100_*          none       0.00
  cb5.100_*       default       0.00
  cb10.100_*          all       0.00
  cb10.100_*     no_local       0.00
  cb10.100_*    no_second       0.00
  cb10.100_*    no_global       0.00
  cb10.100_*   only_local       0.00
  cb10.100_*  only_second       0.00
  cb10.100_*  only_global       0.00
  cb10.100_*         none       0.00
  cb10.100_*      default       0.00
  cb5.250_*           all       0.00
  cb5.250_*      no_local       0.00
  cb5.250_*     no_second       0.00
  cb5.250_*     no_global       0.00
  cb5.250_*    only_local       0.00
  cb5.250_*   only_second       0.00
  cb5.250_*   only_global       0.00
  cb5.250_*          none       0.00
  cb5.250_*       default       0.00
