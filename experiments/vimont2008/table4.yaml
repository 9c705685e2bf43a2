# @package _global_
defaults: [_common, _self_]

description: Bounds on the number of items at the optimum of cb30.250, cb10.500 and cb30.500.
title: Vimont, Boussier and Vasquez (2008), Table 4
caption: >-
  The range of k in which a better solution may still lie, after hyperplanes have been enumerated from the outside in,
  given the paper's lower bound LB. Once an instance is proved, the range is the k of its optimum. The columns "by
  default" have our own branching rule in place of the paper's. The paper had 10 hours an instance on a 3.2 GHz
  Pentium 4.

instances: [cb30.250, cb10.500, cb30.500]
time_limit: 36000
grids:
  method: {algorithm: "${_papers_rule}"}
  default: {algorithm: enumeration}
algorithm.order: outside_in
algorithm.start: greedy
algorithm.lower_bound:
  per_instance: {
    cb30.250_0: 56824, cb30.250_1: 58520, cb30.250_2: 56553, cb30.250_3: 56930, cb30.250_4: 56629,
    cb30.250_5: 57189, cb30.250_6: 56328, cb30.250_7: 56457, cb30.250_8: 57442, cb30.250_9: 56447,
    cb30.250_10: 107770, cb30.250_11: 108392, cb30.250_12: 106399, cb30.250_13: 106876, cb30.250_14: 107414,
    cb30.250_15: 107271, cb30.250_16: 106365, cb30.250_17: 104013, cb30.250_18: 106835, cb30.250_19: 105780,
    cb30.250_20: 150163, cb30.250_21: 149958, cb30.250_22: 153007, cb30.250_23: 153234, cb30.250_24: 150287,
    cb30.250_25: 148574, cb30.250_26: 147477, cb30.250_27: 152912, cb30.250_28: 149570, cb30.250_29: 149587,
    cb10.500_0: 117811, cb10.500_1: 119232, cb10.500_2: 119215, cb10.500_3: 118813, cb10.500_4: 116509,
    cb10.500_5: 119504, cb10.500_6: 119827, cb10.500_7: 118329, cb10.500_8: 117815, cb10.500_9: 119231,
    cb10.500_10: 217377, cb10.500_11: 219077, cb10.500_12: 217806, cb10.500_13: 216868, cb10.500_14: 213850,
    cb10.500_15: 215086, cb10.500_16: 217940, cb10.500_17: 219984, cb10.500_18: 214375, cb10.500_19: 220899,
    cb10.500_20: 304387, cb10.500_21: 302379, cb10.500_22: 302416, cb10.500_23: 300757, cb10.500_24: 304374,
    cb10.500_25: 301836, cb10.500_26: 304952, cb10.500_27: 296478, cb10.500_28: 301359, cb10.500_29: 307089,
    cb30.500_0: 116056, cb30.500_1: 114810, cb30.500_2: 116712, cb30.500_3: 115329, cb30.500_4: 116525,
    cb30.500_5: 115741, cb30.500_6: 114181, cb30.500_7: 114348, cb30.500_8: 115419, cb30.500_9: 117116,
    cb30.500_10: 218104, cb30.500_11: 214648, cb30.500_12: 215978, cb30.500_13: 217910, cb30.500_14: 215689,
    cb30.500_15: 215890, cb30.500_16: 215907, cb30.500_17: 216542, cb30.500_18: 217340, cb30.500_19: 214739,
    cb30.500_20: 301675, cb30.500_21: 300055, cb30.500_22: 305087, cb30.500_23: 302032, cb30.500_24: 304462,
    cb30.500_25: 297012, cb30.500_26: 303364, cb30.500_27: 307007, cb30.500_28: 303199, cb30.500_29: 300572
  }

scales:
  quick:
    instances: [cb30.250_20, cb30.250_21, cb10.500_20, cb10.500_25, cb10.500_29, cb30.500_20]
    time_limit: 5
    notes: So short a limit closes only the outer hyperplanes.
    table:
      not_comparable: [{reason: Ranges after 5 seconds against ranges after 10 hours}]
  complete:
    time_limit: 18
    notes: >-
      The time limit is the paper's divided by 2000, which is far more than the machines differ. Our default proves
      Table 2 about 480 times faster than the paper, so it has about a quarter of the paper's work. The paper's rule gets
      far less, and its column is not judged.
    table:
      cost: Expect nearly all of those CPU hours to be used.
      not_comparable: [{columns: [left], reason: Ranges by the paper's rule after a small part of the paper's work}]
  full:
    table:
      cost: Expect most of those CPU hours to be used, as only the easier instances are proved in time.

table:
  columns:
    lb: {heading: LB, ours: method.lower_bound}
    k_min: {heading: k min, ours: "method.k_left[0] or method.k"}
    k_max: {heading: k max, ours: "method.k_left[1] or method.k"}
    left: {heading: hyperplanes left, ours: "method.k_left[1] - method.k_left[0] + 1 or 1", better: lower}
    default:
      heading: left by default
      ours: default.k_left[1] - default.k_left[0] + 1 or 1
      better: lower
      against: left
    at_start: {heading: at the start, ours: method.k_max - method.k_min + 1}
    proved: {heading: proved, ours: method.proved}
    default_proved: {heading: proved by default, ours: default.proved}
  conclusions:
    - claim: The enumeration narrows the range of k on 88% of the instances (by the paper's rule).
      test: (method.k_left[1] - method.k_left[0] or 0) < method.k_max - method.k_min
      share: 0.88
    - claim: The enumeration narrows the range of k on 88% of the instances (by our default).
      test: (default.k_left[1] - default.k_left[0] or 0) < default.k_max - default.k_min
      share: 0.88

# left is k_max - k_min + 1; proved is 1 where the paper stars its LB as optimal.
published: |
  instances    k_min  k_max  left  proved
  cb30.250_0      62     64     3       0
  cb30.250_1      65     66     2       0
  cb30.250_2      62     65     4       0
  cb30.250_3      63     65     3       0
  cb30.250_4      63     65     3       0
  cb30.250_5      62     65     4       0
  cb30.250_6      62     65     4       0
  cb30.250_7      63     65     3       0
  cb30.250_8      62     66     5       0
  cb30.250_9      63     65     3       0
  cb30.250_10    124    127     4       0
  cb30.250_11    124    126     3       0
  cb30.250_12    123    126     4       0
  cb30.250_13    124    126     3       0
  cb30.250_14    124    127     4       0
  cb30.250_15    125    127     3       0
  cb30.250_16    125    128     4       0
  cb30.250_17    124    127     4       0
  cb30.250_18    123    126     4       0
  cb30.250_19    125    127     3       0
  cb30.250_20    187    189     3       0
  cb30.250_21    187    188     2       0
  cb30.250_22    187    188     2       0
  cb30.250_23    187    188     2       0
  cb30.250_24    187    188     2       0
  cb30.250_25    186    188     3       0
  cb30.250_26    187    188     2       0
  cb30.250_27    186    188     3       0
  cb30.250_28    186    188     3       0
  cb30.250_29    186    188     3       0
  cb10.500_0     134    136     3       0
  cb10.500_1     134    137     4       0
  cb10.500_2     135    137     3       0
  cb10.500_3     136    138     3       0
  cb10.500_4     133    138     6       0
  cb10.500_5     136    139     4       0
  cb10.500_6     138    139     2       0
  cb10.500_7     134    137     4       0
  cb10.500_8     136    137     2       0
  cb10.500_9     136    139     4       0
  cb10.500_10    256    259     4       0
  cb10.500_11    258    260     3       0
  cb10.500_12    255    258     4       0
  cb10.500_13    258    260     3       0
  cb10.500_14    255    260     6       0
  cb10.500_15    256    258     3       0
  cb10.500_16    259    261     3       0
  cb10.500_17    256    259     4       0
  cb10.500_18    256    258     3       0
  cb10.500_19    254    255     2       0
  cb10.500_20    379    379     1       1
  cb10.500_21    380    380     1       0
  cb10.500_22    379    381     3       0
  cb10.500_23    379    380     2       0
  cb10.500_24    380    381     2       0
  cb10.500_25    375    375     1       1
  cb10.500_26    377    379     3       0
  cb10.500_27    379    379     1       0
  cb10.500_28    379    380     2       0
  cb10.500_29    378    378     1       1
  cb30.500_0     128    133     6       0
  cb30.500_1     126    131     6       0
  cb30.500_2     126    131     6       0
  cb30.500_3     126    131     6       0
  cb30.500_4     126    132     7       0
  cb30.500_5     129    133     5       0
  cb30.500_6     127    131     5       0
  cb30.500_7     126    131     6       0
  cb30.500_8     126    132     7       0
  cb30.500_9     126    132     7       0
  cb30.500_10    250    254     5       0
  cb30.500_11    250    254     5       0
  cb30.500_12    248    252     5       0
  cb30.500_13    250    255     6       0
  cb30.500_14    250    254     5       0
  cb30.500_15    251    257     7       0
  cb30.500_16    251    255     5       0
  cb30.500_17    251    256     6       0
  cb30.500_18    251    256     6       0
  cb30.500_19    251    255     5       0
  cb30.500_20    374    377     4       0
  cb30.500_21    373    379     7       0
  cb30.500_22    374    379     6       0
  cb30.500_23    374    378     5       0
  cb30.500_24    375    378     4       0
  cb30.500_25    372    377     6       0
  cb30.500_26    372    377     6       0
  cb30.500_27    375    379     5       0
  cb30.500_28    374    379     6       0
  cb30.500_29    374    378     5       0
