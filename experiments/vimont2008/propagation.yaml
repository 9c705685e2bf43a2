# @package _global_
defaults: [_common, _self_]

description: What each of the three propagations and the branching rule are worth.
title: The worth of the propagations and the branching rule of Vimont, Boussier and Vasquez (2008)
caption: >-
  The paper has no such table. "all" is its method, the next seven switch off some of its three propagations, and
  "default" is our rule, which branches on the basic item that costs most to move. All share our default start, which
  CPU includes and nodes do not. Both are means, and each ratio is to the mean of "all". A variant that proved another
  optimum than the published one would be an error.

instances: [cb5.100, cb10.100, cb5.250]
grids:
  all:
    algorithm: ${_papers_rule}
  no_local:
    algorithm: ${_papers_rule}
    algorithm.local_propagation: false
  no_second:
    algorithm: ${_papers_rule}
    algorithm.second_propagation: false
  no_global:
    algorithm: ${_papers_rule}
    algorithm.global_propagation: false
  only_local:
    algorithm: ${_papers_rule}
    algorithm.second_propagation: false
    algorithm.global_propagation: false
  only_second:
    algorithm: ${_papers_rule}
    algorithm.local_propagation: false
    algorithm.global_propagation: false
  only_global:
    algorithm: ${_papers_rule}
    algorithm.local_propagation: false
    algorithm.second_propagation: false
  none:
    algorithm: ${_papers_rule}
    algorithm.local_propagation: false
    algorithm.second_propagation: false
    algorithm.global_propagation: false
  default:
    algorithm: enumeration

scales:
  quick:
    instances: [cb5.100, cb10.100_20-29, cb5.250_20-29]
    notes: Of the two harder sets, only the easiest third runs.
  complete: {}
  full: {}

table:
  row_size: 30
  columns:
    variant: {heading: variant}
    shortfall: {heading: below the optimum, ours: best_known - variant.optimum, better: lower, decimals: 2}
    nodes: {heading: nodes, ours: variant.nodes, decimals: 0}
    node_ratio: {heading: node ratio, ours: variant.nodes, per: all.nodes, decimals: 2}
    cpu: {heading: CPU (s), ours: variant.cpu_seconds, decimals: 3}
    cpu_ratio: {heading: CPU ratio, ours: variant.cpu_seconds, per: all.cpu_seconds, decimals: 2}
  cost: At scale=complete or full, expect about 2 CPU minutes.
  not_comparable:
    - reason: Figures of a table that the paper does not have
  conclusions:
    - claim: The propagations prune the search tree.
      where: propagations > 0
      test: variant.nodes < none.nodes

published: |
  instances       variant  propagations  shortfall
  cb5.100_*           all             3          -
  cb5.100_*      no_local             2          -
  cb5.100_*     no_second             2          -
  cb5.100_*     no_global             2          -
  cb5.100_*    only_local             1          -
  cb5.100_*   only_second             1          -
  cb5.100_*   only_global             1          -
  cb5.100_*          none             0          -
  cb5.100_*       default             -          -
  cb10.100_*          all             3          -
  cb10.100_*     no_local             2          -
  cb10.100_*    no_second             2          -
  cb10.100_*    no_global             2          -
  cb10.100_*   only_local             1          -
  cb10.100_*  only_second             1          -
  cb10.100_*  only_global             1          -
  cb10.100_*         none             0          -
  cb10.100_*      default             -          -
  cb5.250_*           all             3          -
  cb5.250_*      no_local             2          -
  cb5.250_*     no_second             2          -
  cb5.250_*     no_global             2          -
  cb5.250_*    only_local             1          -
  cb5.250_*   only_second             1          -
  cb5.250_*   only_global             1          -
  cb5.250_*          none             0          -
  cb5.250_*       default             -          -
