# @package _global_
defaults: [_common, _self_]

description: All 90 optima of Tables 1 to 3, proved by the default enumeration.
title: The 90 proofs of Vimont, Boussier and Vasquez (2008), by the default enumeration
caption: >-
  This is our default rule, not the paper's, and it is given no start solution. ${_machine} The paper's include its
  start heuristic.

instances: [cb5.250, cb5.500, cb10.250_20-29, cb10.250_10-19, cb10.250_0-9]  # the easiest first
grids:
  default: {algorithm: enumeration}

scales:
  quick:
    instances: cb5.250
    notes: Only the easiest set is proved.
  complete: {}
  full: {}

table:
  optimum: z_opt
  columns:
    z_opt: {heading: optimum, ours: default.optimum, better: higher}
    k_opt: {heading: items, ours: default.k}
    cpu: {heading: CPU (s), ours: default.cpu_seconds, decimals: 1, total: true}
    nodes: {heading: nodes, ours: default.nodes, total: true}
  cost: At scale=complete or full, expect about 9 CPU minutes, nearly all of them on cb10.250.
  conclusions:
    - claim: These values are the optima.
      test: default.optimum == z_opt

# cpu is the column "t total" of Tables 1 to 3.
published: |
  instances     z_opt  k_opt    cpu
  cb5.250_0     59312     73     80
  cb5.250_1     61472     74     82
  cb5.250_2     62130     76     62
  cb5.250_3     59463     71    199
  cb5.250_4     58951     74    101
  cb5.250_5     60077     74    106
  cb5.250_6     60414     76    104
  cb5.250_7     61472     73    137
  cb5.250_8     61885     76     76
  cb5.250_9     58959     72     87
  cb5.250_10   109109    132    111
  cb5.250_11   109841    135     99
  cb5.250_12   108508    130     75
  cb5.250_13   109383    134    110
  cb5.250_14   110720    130    116
  cb5.250_15   110256    132     96
  cb5.250_16   109040    133     82
  cb5.250_17   109042    132    109
  cb5.250_18   109971    130    105
  cb5.250_19   107058    131     96
  cb5.250_20   149665    191     96
  cb5.250_21   155944    190     95
  cb5.250_22   149334    191    119
  cb5.250_23   152130    193    105
  cb5.250_24   150353    191    102
  cb5.250_25   150045    191     73
  cb5.250_26   148607    192     75
  cb5.250_27   149782    193    103
  cb5.250_28   155075    190     92
  cb5.250_29   154668    191     99
  cb5.500_0    120148    147   1331
  cb5.500_1    117879    148   1034
  cb5.500_2    121131    144   1112
  cb5.500_3    120804    149    630
  cb5.500_4    122319    147    558
  cb5.500_5    122024    153    932
  cb5.500_6    119127    145    851
  cb5.500_7    120568    150    804
  cb5.500_8    121586    149   1172
  cb5.500_9    120717    151   2783
  cb5.500_10   218428    267    838
  cb5.500_11   221202    265   2146
  cb5.500_12   217542    264   1634
  cb5.500_13   223560    263   1211
  cb5.500_14   218966    267    485
  cb5.500_15   220530    262    814
  cb5.500_16   219989    266    593
  cb5.500_17   218215    265    811
  cb5.500_18   216976    262    697
  cb5.500_19   219719    267    969
  cb5.500_20   295828    383    767
  cb5.500_21   308086    384    674
  cb5.500_22   299796    385    783
  cb5.500_23   306480    384    620
  cb5.500_24   300342    385    610
  cb5.500_25   302571    385    634
  cb5.500_26   301339    385    466
  cb5.500_27   306454    383    558
  cb5.500_28   302828    384    724
  cb5.500_29   299910    378    560
  cb10.250_0    59187     68   5126
  cb10.250_1    58781     69  43910
  cb10.250_2    58097     69   1509
  cb10.250_3    61000     70   9080
  cb10.250_4    58092     67  14763
  cb10.250_5    58824     68   1099
  cb10.250_6    58704     67   1052
  cb10.250_7    58936     69  87329
  cb10.250_8    59387     68   4428
  cb10.250_9    59208     69   6902
  cb10.250_10  110913    129   4952
  cb10.250_11  108717    127   7465
  cb10.250_12  108932    128   3382
  cb10.250_13  110086    131  15091
  cb10.250_14  108485    128   2306
  cb10.250_15  110845    130   5954
  cb10.250_16  106077    129   7867
  cb10.250_17  106686    128   5538
  cb10.250_18  109829    127   4817
  cb10.250_19  106723    131   1384
  cb10.250_20  151809    187    973
  cb10.250_21  148772    188   2284
  cb10.250_22  151909    189    828
  cb10.250_23  151324    189   5489
  cb10.250_24  151966    191    932
  cb10.250_25  152109    189    818
  cb10.250_26  153131    189    239
  cb10.250_27  153578    187   8469
  cb10.250_28  149160    187   1276
  cb10.250_29  149704    190    826
