# @package _global_
defaults: [/config, _self_]

instances: [cb5.100, cb10.100, cb30.100, cb5.250, cb10.250, cb30.250, cb5.500, cb10.500, cb30.500]

_plain:  # Algorithm 1, with none of the later improvements
  name: ilph
  dominance: false
  pruning: false
  value_bounds: false
  count_bounds: false
  fixing: false
  intensification: false
  diversification: false
  greedy_start: false

_solver: The paper solved reduced problems with CPLEX 9 on a 3.4 GHz Pentium 4; ours go to our enumeration.
_gaps: >-
  Its gaps are to what CPLEX found in 2000 s (5000 s for m = 30). The best known value stands in for that. It is never
  lower, so a miss may be due to the reference alone, above all for m = 30.
_cut_off: >-
  The iterations are the paper's. Each reduced problem is searched only above the best value so far, as in constraint
  (12); that changes no value and no count, and saves about half of the time.
