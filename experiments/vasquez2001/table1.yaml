# @package _global_
defaults: [_common, _self_]

description: LP and tabu search on GK18 to GK24, whose files you must supply.
title: Vasquez and Hao (2001), Table 1
caption: >-
  The best value z* has k* items, and took iter* moves and sec* CPU seconds in its hyperplane. HF is the tabu search
  of Hanafi and Freville, as the paper quotes it. ${_radius} 0.6 times the printed one, chosen on mk_gk03, mk_gk06 and
  mk_gk07. ${_seeds}

optional_instances: [gk18, gk19, gk20, gk21, gk22, gk23, gk24]
algorithm.running_list: 100000

scales:
  quick:
    algorithm.hyperplanes: 4
    algorithm.iterations: 50000
    notes: Only the 4 hyperplanes with the best LP bounds are searched, for at most 50,000 moves each.
  complete:
    table:
      cost: Expect about 5 CPU minutes if all seven files are there, judging by mk_gk instances of their sizes.
  full:
    table:
      cost: Expect about 2 CPU hours if all seven files are there, judging by mk_gk instances of their sizes.

table:
  attained: z
  columns:
    n: {heading: n}
    m: {heading: m}
    hf: {heading: "HF (quoted)"}
    z: {heading: z*, ours: method.value, better: higher}
    tuned: {heading: "z*, our radius", ours: tuned.value, better: higher, against: z}
    k: {heading: k*, ours: method.k}
    moves: {heading: iter*, ours: method.moves_to_best}
    seconds: {heading: sec*, ours: method.search_seconds_to_best, decimals: 1}
  conclusions:
    - claim: The method improves on Hanafi and Freville's value on every instance (with the printed radius).
      test: method.value > hf
    - claim: The method improves on Hanafi and Freville's value on every instance (with our radius).
      test: tuned.value > hf

published: |
  instances    n   m    hf     z    k  moves  seconds
  gk18       100  25  4524  4528   61   3683       10
  gk19       100  25  3866  3869   51   3144        9
  gk20       100  25  5177  5180   70   2080        5
  gk21       100  25  3195  3200   42   1465        4
  gk22       100  25  2521  2523   34    512        2
  gk23       200  15  9231  9235  123  16976      131
  gk24       500  25  9062  9070  119   9210      268
