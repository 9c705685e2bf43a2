# @package _global_
defaults: [_common, _self_]

description: LP and tabu search on the 55 small classical problems.
title: Vasquez and Hao (2001), the classical problems
caption: >-
  The paper has no table for these, but says that it finds every optimum of 56 problems, in 1 second on average. The
  OR-Library holds 55, and the optima are those of its files. The paper gives the radius as "about" 2(u + q - k),
  depending on the instance. The first column of ours has exactly that. "Our radius" is the better of that and three
  times that, chosen on these same problems. No sphere is widened. ${_seeds}

instances: classical
algorithm.running_list: 4000
grids:
  tuned:
    algorithm.radius_factor: [1, 3]
    algorithm.widen: false

scales:
  quick:
    seed: range(0,10)
    notes: The quick scale is the full one.
  complete:
    seed: range(0,10)
    grids:
      tuned: {algorithm.hyperplanes: null}
    notes: The complete scale is the full one.

table:
  cost: Expect about one CPU minute.
  optimum: z
  columns:
    n: {heading: n}
    m: {heading: m}
    z: {heading: value, ours: method.value, better: higher}
    tuned: {heading: "value, our radius", ours: tuned.value, better: higher, against: z}
    cpu: {heading: CPU (s), ours: method.cpu_seconds, decimals: 3}
  conclusions:
    - claim: The method finds every optimum (with the printed radius).
      test: method.value == z
    - claim: The method finds every optimum (with our radius).
      test: tuned.value == z

published: |
  instances    n   m        z
  petersen1    6  10     3800
  petersen2   10  10   8706.1
  petersen3   15  10     4015
  petersen4   20  10     6120
  petersen5   28  10    12400
  petersen6   39   5    10618
  petersen7   50   5    16537
  sento1      60  30     7772
  sento2      60  30     8722
  weing1      28   2   141278
  weing2      28   2   130883
  weing3      28   2    95677
  weing4      28   2   119337
  weing5      28   2    98796
  weing6      28   2   130623
  weing7     105   2  1095445
  weing8     105   2   624319
  weish01     30   5     4554
  weish02     30   5     4536
  weish03     30   5     4115
  weish04     30   5     4561
  weish05     30   5     4514
  weish06     40   5     5557
  weish07     40   5     5567
  weish08     40   5     5605
  weish09     40   5     5246
  weish10     50   5     6339
  weish11     50   5     5643
  weish12     50   5     6339
  weish13     50   5     6159
  weish14     60   5     6954
  weish15     60   5     7486
  weish16     60   5     7289
  weish17     60   5     8633
  weish18     70   5     9580
  weish19     70   5     7698
  weish20     70   5     9450
  weish21     70   5     9074
  weish22     80   5     8947
  weish23     80   5     8344
  weish24     80   5    10220
  weish25     80   5     9939
  weish26     90   5     9584
  weish27     90   5     9819
  weish28     90   5     9492
  weish29     90   5     9410
  weish30     90   5    11191
  pb1         27   4     3090
  pb2         34   4     3186
  pb4         29   2    95168
  pb5         20  10     2139
  pb6         40  30      776
  pb7         37  30     1035
  hp1         28   4     3418
  hp2         35   4     3186
