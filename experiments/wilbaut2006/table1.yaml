# @package _global_
defaults: [_common, _self_]

description: Tabu search with dynamic programming on the OR-Library and on large random instances.
title: Wilbaut, Hanafi, Freville and Balev (2006), Table 1
caption: >-
  ${_phases} F1 and F2 are the percentages of items fixed after the first reduction and at the end. All are means. The
  paper's gaps are to CPLEX 6.6 at equal time. On the OR-Library the best known value stands in for that; it is never
  lower, so a miss may be due to the reference alone. The random instances (A uncorrelated, B weakly and C strongly
  correlated) are new ones from the paper's recipe, and there HiGHS at equal time stands in. ${_start}

instances:
  - cb
  - ${_random}

_random:
  - ["gen:A:n500:m5:t0.25:s0-9", "gen:A:n500:m5:t0.5:s0-9", "gen:A:n500:m5:t0.75:s0-9"]
  - ["gen:B:n500:m5:t0.25:s0-9", "gen:B:n500:m5:t0.5:s0-9", "gen:B:n500:m5:t0.75:s0-9"]
  - ["gen:C:n500:m5:t0.25:s0-9", "gen:C:n500:m5:t0.5:s0-9", "gen:C:n500:m5:t0.75:s0-9"]
  - ["gen:A:n1000:m5:t0.25:s0-9", "gen:A:n1000:m5:t0.5:s0-9", "gen:A:n1000:m5:t0.75:s0-9"]
  - ["gen:B:n1000:m5:t0.25:s0-9", "gen:B:n1000:m5:t0.5:s0-9", "gen:B:n1000:m5:t0.75:s0-9"]
  - ["gen:C:n1000:m5:t0.25:s0-9", "gen:C:n1000:m5:t0.5:s0-9", "gen:C:n1000:m5:t0.75:s0-9"]
  - ["gen:A:n2000:m5:t0.25:s0-9", "gen:A:n2000:m5:t0.5:s0-9", "gen:A:n2000:m5:t0.75:s0-9"]
  - ["gen:B:n2000:m5:t0.25:s0-9", "gen:B:n2000:m5:t0.5:s0-9", "gen:B:n2000:m5:t0.75:s0-9"]
  - ["gen:C:n2000:m5:t0.25:s0-9", "gen:C:n2000:m5:t0.5:s0-9", "gen:C:n2000:m5:t0.75:s0-9"]
  - ["gen:A:n5000:m5:t0.25:s0-9", "gen:A:n5000:m5:t0.5:s0-9", "gen:A:n5000:m5:t0.75:s0-9"]
  - ["gen:B:n5000:m5:t0.25:s0-9", "gen:B:n5000:m5:t0.5:s0-9", "gen:B:n5000:m5:t0.75:s0-9"]
  - ["gen:C:n5000:m5:t0.25:s0-9", "gen:C:n5000:m5:t0.5:s0-9", "gen:C:n5000:m5:t0.75:s0-9"]
time_limit:  # the paper's T3
  per_instance: {
    cb5.100: 22, cb10.100: 39, cb30.100: 31, cb5.250: 65, cb10.250: 114, cb30.250: 110, cb5.500: 138, cb10.500: 415,
    cb30.500: 339, "gen:A:n500:*": 39, "gen:B:n500:*": 244, "gen:C:n500:*": 308, "gen:A:n1000:*": 79,
    "gen:B:n1000:*": 829, "gen:C:n1000:*": 1463, "gen:A:n2000:*": 212, "gen:B:n2000:*": 1813, "gen:C:n2000:*": 1605,
    "gen:A:n5000:*": 804, "gen:B:n5000:*": 1612, "gen:C:n5000:*": 1429
  }
grids:
  highs:
    algorithm: highs
    instances: ${_random}

scales:
  quick:
    instances:
      - [cb5.100_0, cb5.100_10, cb5.100_20, cb10.250_0, cb10.250_10, cb10.250_20]
      - [cb5.500_0, cb5.500_10, cb5.500_20]
      - &few ["gen:A:n500:m5:t0.5:s0", "gen:B:n500:m5:t0.5:s0", "gen:C:n500:m5:t0.5:s0"]
    time_limit: 1.5
    grids:
      highs: {instances: *few}
    notes: The time limit may end dp_tabu before the paper's rule does.

table:
  row_size: 30
  columns:
    list_items: {heading: N', ours: method.list_items}
    g1: {heading: "%G1", ours: 100 * (1 - method.initial_value / (best_known or highs.value)), decimals: 3}
    t1: {heading: T1, ours: method.initial_cpu_seconds or method.initial_seconds, decimals: 2}
    g2: {heading: "%G2", ours: 100 * (1 - method.dp_value / (best_known or highs.value)), decimals: 3}
    t2: {heading: T2, ours: method.dp_cpu_seconds or method.dp_seconds, decimals: 2}
    f1: {heading: "%F1", ours: 100 * method.dp_fixed, decimals: 1}
    f2: {heading: "%F2", ours: 100 * method.fixed, decimals: 1}
    g3: {heading: "%G3", ours: 100 * (1 - method.value / (best_known or highs.value)), better: lower, decimals: 3}
    t3: {heading: T3, ours: method.tabu_cpu_seconds or method.tabu_seconds, decimals: 2}
    g4: {heading: "%G4", ours: 100 * (1 - pure.value / (best_known or highs.value)), better: lower, decimals: 3}
  cost: At scale=complete or full, expect about 30 CPU minutes.
  equal_time: {highs: method}
  not_comparable:
    - rows: "gen:*"
      reason: Gaps on other random instances than the paper's, and to another solver
  conclusions:
    - claim: dp_tabu is better than pure tabu search in the same time, in 16 of the 19 rows that it gives.
      test: method.value > pure.value
      share: 0.84
    - claim: On the large random instances it is at least as good as a general solver, in 9 of the 12 rows.
      rows: "gen:*"
      test: method.value >= highs.value
      share: 0.75

# Two cells of g4 are lost in our copy of the paper. Its one cell of N' for the random instances is garbled; the prose
# gives 15 (0.3% of 5000).
published: |
  instances      list_items      g1    t1      g2     t2     f1     f2      g3       t3      g4
  cb5.100_*              15    0.34     0    0.08   0.06  25.53  32.30    0.00     22.5    0.01
  cb10.100_*             15    0.55  0.02    0.27   0.08   5.10   8.57    0.01     38.9       -
  cb30.100_*             13    0.27  0.87    0.26   0.92   0.17   0.27    0.06    31.07    0.02
  cb5.250_*              15    0.15     0    0.10   0.07  30.20  49.87    0.01    65.17    0.03
  cb10.250_*             15    0.24  0.02    0.17   0.09   4.70  11.87    0.06    113.7    0.09
  cb30.250_*             13    0.10  2.76    0.10   2.82   0.03   0.03    0.07    109.7    0.09
  cb5.500_*              15    0.06  0.02    0.04   0.09  39.20  57.80    0.01   138.37    0.05
  cb10.500_*             15    0.11  0.05    0.08   0.11   5.87  13.50    0.03   414.77       -
  cb30.500_*             13    0.04  6.01    0.04   6.35      0      0    0.03    339.4    0.04
  gen:A:n500:*           15    0.05  0.02    0.03   0.56  74.67  81.33   0.002    39.33    0.02
  gen:B:n500:*           15    0.06  0.03    0.06   0.91  17.33  37.33    0.01   244.33    0.06
  gen:C:n500:*           15    0.06  0.03    0.02   1.10      1   5.33  -0.002   307.67    0.02
  gen:A:n1000:*          15    0.02  0.05    0.01   1.66  79.33     84   0.001    79.33    0.02
  gen:B:n1000:*          15    0.02  0.08    0.01   2.65     22     46  -0.001      829    0.04
  gen:C:n1000:*          15    0.02  0.09   0.001   3.80      1   4.67   -0.01     1463  -0.005
  gen:A:n2000:*          15    0.01  0.16   0.007   6.00  81.00  87.33   0.000   211.67    0.01
  gen:B:n2000:*          15    0.00  0.25   0.004   9.62  33.00  51.67  -0.002  1813.33    0.02
  gen:C:n2000:*          15    0.01  0.28  -0.001  14.51   2.33   7.33  -0.006     1605  -0.006
  gen:A:n5000:*          15   0.002  0.97   0.002  35.38  83.33     89   -0.02   803.67   0.005
  gen:B:n5000:*          15  -0.002  1.53  -0.002  47.26     47  55.33  -0.003     1612   0.002
  gen:C:n5000:*          15  -0.002  1.78  -0.003  86.86   2.67      4  -0.005  1428.67  -0.005
