# @package _global_
defaults: [_common, _self_]

description: Tabu search with dynamic programming on the instances of Glover and Kochenberger.
title: Wilbaut, Hanafi, Freville and Balev (2006), Table 2
caption: >-
  ${_phases} Our gaps and the paper's are both to the value that it gives for CPLEX 6.6. ${_start}

instances: mk_gk
optional_instances: [gk18, gk19, gk20, gk21, gk22, gk23, gk24]
time_limit:  # the paper's T1 + T2 + T3
  per_instance: {
    mk_gk01: 12, gk18: 19, gk19: 16, gk20: 15, gk21: 15, gk22: 14, mk_gk02: 12, mk_gk03: 25, mk_gk04: 76, gk23: 26,
    mk_gk05: 31, mk_gk06: 202, gk24: 143, mk_gk07: 144, mk_gk08: 328, mk_gk09: 938, mk_gk10: 1235, mk_gk11: 3072
  }

scales:
  quick:
    instances: mk_gk01-06
    time_limit: 2
    notes: The time limit may end dp_tabu before the paper's rule does.

table:
  attained: cplex
  columns:
    cplex: {heading: "CPLEX (quoted)"}
    list_items: {heading: N', ours: method.list_items}
    g1: {heading: "%G1", ours: 100 * (1 - method.initial_value / cplex), decimals: 3}
    t1: {heading: T1, ours: method.initial_cpu_seconds or method.initial_seconds, decimals: 2}
    g2: {heading: "%G2", ours: 100 * (1 - method.dp_value / cplex), decimals: 3}
    t2: {heading: T2, ours: method.dp_cpu_seconds or method.dp_seconds, decimals: 2}
    g3: {heading: "%G3", ours: 100 * (1 - method.value / cplex), better: lower, decimals: 3}
    t3: {heading: T3, ours: method.tabu_cpu_seconds or method.tabu_seconds, decimals: 2}
    g4: {heading: "%G4", ours: 100 * (1 - pure.value / cplex), better: lower, decimals: 3}
  cost: At scale=complete or full, expect about 3 CPU minutes.
  conclusions:
    - claim: Pure tabu search is no better than dp_tabu in the same time, on any mk_gk instance.
      rows: mk_gk*
      test: method.value >= pure.value
    - claim: dp_tabu beats CPLEX 6.6 on the mk_gk instances with 500 items or more.
      rows: mk_gk*
      where: n >= 500
      test: method.value > cplex

published: |
  instances     n    m  list_items  cplex     g1     t1     g2      t2     g3     t3     g4
  mk_gk01     100   15          14   3766   0.35    0.1   0.19     0.2   0.13   11.9   0.19
  gk18        100   25          14   4522   0.04    0.9   0.04     1.5   0.02   16.2  -0.04
  gk19        100   25          14   3867   0.18    0.5   0.18     0.7   0.10   15.1   0.18
  gk20        100   25          14   5177   0.04    0.8   0.04     0.9   0.02   13.2   0.02
  gk21        100   25          14   3199   0.16    0.6   0.16     0.8   0.13   14.0   0.16
  gk22        100   25          14   2521   0.16    0.3   0.16     0.4   0.12   13.4   0.16
  mk_gk02     100   25          14   3957   0.20    0.5   0.05     0.4  -0.03   11.2   0.20
  mk_gk03     150   25          14   5649   0.16    1.4   0.14     0.7   0.00   23.3   0.16
  mk_gk04     150   50          13   5763  -0.02   59.3  -0.02     1.9  -0.02   14.3  -0.02
  gk23        200   15          14   9233   0.08    0.2   0.08     1.1   0.03   24.2   0.08
  mk_gk05     200   25          14   7558   0.07    1.1   0.07     1.0   0.04   29.3   0.07
  mk_gk06     200   50          13   7666  -0.07  177.4  -0.07     3.2  -0.07   21.1  -0.07
  gk24        500   25          14   9064   0.08    0.8   0.08     2.5   0.07  139.7   0.11
  mk_gk07     500   25          14  19209   0.02    0.6   0.02     5.3  -0.02  137.9   0.02
  mk_gk08     500   50          13  18789   0.09    200   0.07    15.8  -0.05  111.9  -0.04
  mk_gk09    1500   25          14  58080   0.01    1.5   0.00    36.1  -0.01  900.8   0.01
  mk_gk10    1500   50          13  57277   0.24    200   0.24   126.4  -0.02  908.5  -0.01
  mk_gk11    2500  100          12  95209   0.05    200   0.05  1943.3  -0.01  929.2  -0.01
