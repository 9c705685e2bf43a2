description: ILPH with 50 and 100 iterations on the 270 OR-Library instances.
title: Hanafi and Wilbaut (2009), Table 2
caption: >-
  Mean gap and time of plain ILPH. The paper solved reduced problems with CPLEX 9 on a 3.4 GHz Pentium 4; ours go to
  our enumeration. Its gaps are to what CPLEX found in 2000 s (5000 s for m = 30). The best known value stands in for
  that, and is never lower, so our gaps are judged more strictly.

instances: [cb5.100, cb10.100, cb30.100, cb5.250, cb10.250, cb30.250, cb5.500, cb10.500, cb30.500]
grids:
  - label: iter50
    algorithm: &plain  # Algorithm 1, with none of the later improvements
      name: ilph
      iterations: 50
      dominance: false
      pruning: false
      value_bounds: false
      count_bounds: false
      fixing: false
      intensification: false
      diversification: false
      greedy_start: false
  - label: iter100
    algorithm: {<<: *plain, iterations: 100}

scales:
  quick:
    instances: [cb5.100, cb5.250, cb5.500, cb10.100_0, cb10.100_10, cb10.100_20, cb10.250_0, cb10.250_10, cb10.250_20]
    notes: The parameters are the paper's; m = 30, by far the slowest, is left out.
  full:
    table:
      cost: Expect about 10 CPU hours, nearly all for m = 30 (a rough estimate, from shorter runs on an AMD EPYC).

table:
  row_size: 30
  columns:
    iterations: {heading: iterations}
    gap: {heading: gap %, ours: 100 * (1 - run.value / best_known), better: lower, decimals: 3}
    cpu: {heading: CPU (s), ours: run.cpu_seconds, decimals: 2}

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
