# @package _global_
defaults: [/config, _self_]

# The controls get the CPU time that dp_tabu took. A time limit here is only the most that any run may take.
grids:
  method: {algorithm: dp_tabu}
  pure: {algorithm: pure_tabu}

_phases: >-
  Gaps in percent and CPU seconds of the start (G1, T1), the dynamic programming (G2, T2) and the tabu search (G3,
  T3), and the gap of pure tabu search (G4) in the same CPU time.
_start: >-
  Our start uses the complement size that the paper states, 2; its G1 looks like that of size 1. The paper's times are
  from a 300 MHz UltraSparc.
_by_rule: >-
  dp_tabu stops by the paper's rule, far below the time limit, which is the time that the paper took. Nothing is
  scaled.

scales:
  quick: {}
  complete:
    notes: ${_by_rule}
  full:
    notes: ${_by_rule}

table:
  equal_time: {pure: method}
