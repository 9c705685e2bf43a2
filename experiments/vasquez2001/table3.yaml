# @package _global_
defaults: [_ten_tries, _self_]

description: Averages of LP and tabu search on the 90 instances with 500 items.
title: Vasquez and Hao (2001), Table 3
caption: >-
  Means over the ten instances of each tightness; the gap is to the LP bound. GA (Chu and Beasley), Fix+Cuts and CPLEX
  6.5.2 (Osorio, Glover and Hammer) are quoted from the paper, not rerun. ${_tries}

instances: [cb5.500, cb10.500, cb30.500]
algorithm.running_list: 300000

scales:
  quick:
    instances: [cb5.500_20-29, cb10.500_20-29, cb30.500_20-29]
    algorithm.hyperplanes: 2
    algorithm.iterations: 15000
    notes: Only the 2 hyperplanes with the best LP bounds are searched, for at most 15,000 moves each.
  complete:
    algorithm.running_list: {per_instance: {cb30.500: 100000, default: 300000}}
    notes: >-
      ${_savings} For m = 30 the running list is that of Table 2, a third of this table's. The paper's own means
      here are those of its Table 2 too, but for one instance.
    table:
      cost: Expect about one CPU hour, all of it shared with Tables 2, 4 and 5.
  full:
    table:
      cost: Expect about 8 CPU hours.

table:
  row_size: 10
  columns:
    tightness: {heading: tightness}
    ga: {heading: "GA (quoted)"}
    fix_cuts: {heading: "Fix+Cuts (quoted)"}
    cplex: {heading: "CPLEX (quoted)"}
    z: {heading: z*, ours: method.value, better: higher, decimals: 1, whole_row: true}
    tuned: {heading: "z*, ten radii", ours: tuned.value, better: higher, against: z, decimals: 1, whole_row: true}
    gap: {heading: gap %, ours: method.lp_gap_percent, decimals: 2}
  conclusions:
    - claim: The method beats the other three in all rows but one (with the printed radius).
      test: method.value > ga and method.value > fix_cuts and method.value > cplex
      share: 0.89
    - claim: The method beats the other three in all rows but one (with our ten radii).
      test: tuned.value > ga and tuned.value > fix_cuts and tuned.value > cplex
      share: 0.89

# The mean z of cb30.500_? counts 115991 for problem 0, from a longer run than that of Table 2. The ga of cb30.500 is
# as printed, though Table 2 and the OR-Library give 115473.5 and 216156.9 for the first two.
published: |
  instances    tightness      ga  fix_cuts   cplex       z   gap
  cb5.500_?          1/4  120616    120610  120619  120623  0.08
  cb5.500_1?         1/2  219503    219504  219506  219507  0.04
  cb5.500_2?         3/4  302355    302361  302358  302360  0.02
  cb10.500_?         1/4  118566    118584  118597  118600  0.20
  cb10.500_1?        1/2  217275    217297  217290  217298  0.09
  cb10.500_2?        3/4  302556    302562  302573  302575  0.07
  cb30.500_?         1/4  115470    115520  115497  115547  0.55
  cb30.500_1?        1/2  216187    216180  216151  216211  0.24
  cb30.500_2?        3/4  302353    302373  302366  302404  0.15
