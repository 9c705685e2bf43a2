# @package _global_
defaults: [_common, _self_]

description: ILPH with 50 and 100 iterations on the 270 OR-Library instances.
title: Hanafi and Wilbaut (2009), Table 2
caption: Mean gap and CPU time of plain ILPH. ${_solver} ${_gaps}

grids:
  iter50: {algorithm: "${_plain}", algorithm.iterations: 50}
  iter100: {algorithm: "${_plain}", algorithm.iterations: 100}

scales:
  quick:
    instances: [cb5.100, cb5.250, cb5.500, cb10.100_0, cb10.100_10, cb10.100_20, cb10.250_0, cb10.250_10, cb10.250_20]
    notes: The parameters are the paper's; m = 30, by far the slowest, is left out.
  complete:
    algorithm.value_bounds: true
    notes: ${_cut_off}
    table:
      cost: Expect about 40 CPU minutes, nearly all for m = 30.
  full:
    table:
      cost: Expect about 2 CPU hours, nearly all for m = 30.

table:
  row_size: 30
  columns:
    iterations: {heading: iterations}
    gap: {heading: gap %, ours: 100 * (1 - run.value / best_known), better: lower, decimals: 3}
    cpu: {heading: CPU (s), ours: run.cpu_seconds, decimals: 2}
  conclusions:
    - claim: 100 iterations give better solutions than 50, on every set.
      where: iterations == 100
      test: iter100.value > iter50.value
    - claim: With 100 iterations the gap is at most 0.02%, on every set.
      where: iterations == 100
      test: 100 * (1 - run.value / best_known) < 0.025

published: |
  instances       run  iterations    gap   cpu
  cb5.100_*    iter50          50   0.02     1
  cb10.100_*   iter50          50   0.02     7
  cb30.100_*   iter50          50  <0.01   390
  cb5.250_*    iter50          50   0.03     2
  cb10.250_*   iter50          50   0.04    10
  cb30.250_*   iter50          50   0.03  1385
  cb5.500_*    iter50          50   0.02     2
  cb10.500_*   iter50          50   0.05    12
  cb30.500_*   iter50          50   0.04  2072
  cb5.100_*   iter100         100   0.00    10
  cb10.100_*  iter100         100   0.00    44
  cb30.100_*  iter100         100   0.00  1586
  cb5.250_*   iter100         100   0.01    31
  cb10.250_*  iter100         100   0.01   148
  cb30.250_*  iter100         100   0.01  4284
  cb5.500_*   iter100         100   0.01    65
  cb10.500_*  iter100         100   0.02   275
  cb30.500_*  iter100         100   0.02  5108
