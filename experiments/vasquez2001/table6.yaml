# @package _global_
defaults: [_common, _self_]

description: LP and tabu search on mk_gk01 to mk_gk11.
title: Vasquez and Hao (2001), Table 6
caption: >-
  The best value z*, its number of items k* and its gap to the LP bound. GK is the value of Glover and Kochenberger,
  as the paper quotes it. The paper gives no size of the running list for this table, so that of its Tables 1 and 2 is
  used. ${_radius} 0.6 times the printed one, chosen on mk_gk03, mk_gk06 and mk_gk07. ${_seeds}

instances: mk_gk
algorithm.running_list: 100000

scales:
  quick:
    instances: mk_gk01-08
    algorithm.hyperplanes: 3
    algorithm.iterations: 40000
    notes: Only the 3 hyperplanes with the best LP bounds are searched, for at most 40,000 moves each.
  complete:
    grids:
      method:
        algorithm.hyperplanes: {per_instance: {mk_gk09: 4, mk_gk10: 4, mk_gk11: 4}}
    notes: >-
      ${_one_seed} For the three largest instances the paper states only that it took up to 3 days, which at its speed
      is some 130,000 moves on mk_gk11. They get 4 hyperplanes at either radius, or over 200,000 moves.
    table:
      cost: Expect about 5 CPU minutes.
  full:
    table:
      cost: Expect some tens of CPU hours, most of them on the three largest instances.

table:
  attained: z
  columns:
    n: {heading: n}
    m: {heading: m}
    gk: {heading: "GK (quoted)"}
    z: {heading: z*, ours: method.value, better: higher}
    tuned: {heading: "z*, our radius", ours: tuned.value, better: higher, against: z}
    k: {heading: k*, ours: method.k}
    gap: {heading: gap %, ours: method.lp_gap_percent, decimals: 2}
  conclusions:
    - claim: The method improves on Glover and Kochenberger's value on 9 of the 11 instances (with the printed radius).
      test: method.value > gk
      share: 0.82
    - claim: The method improves on Glover and Kochenberger's value on 9 of the 11 instances (with our radius).
      test: tuned.value > gk
      share: 0.82

published: |
  instances     n    m     gk      z     k   gap
  mk_gk01     100   15   3766   3766    52  0.26
  mk_gk02     100   25   3958   3958    50  0.46
  mk_gk03     150   25   5650   5656    78  0.26
  mk_gk04     150   50   5764   5767    78  0.46
  mk_gk05     200   25   7557   7560   104  0.23
  mk_gk06     200   50   7672   7677    99  0.34
  mk_gk07     500   25  19215  19220   259  0.06
  mk_gk08     500   50  18801  18806   252  0.13
  mk_gk09    1500   25  58085  58087   773  0.02
  mk_gk10    1500   50  57292  57295   770  0.04
  mk_gk11    2500  100  95231  95237  1271  0.04
