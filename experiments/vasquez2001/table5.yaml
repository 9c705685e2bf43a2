description: LP and tabu search on cb10.500.
title: Vasquez and Hao (2001), Table 5
caption: >-
  The best value z* and its number of items k*. The paper takes the best of seeds 0 to 9, on machines such as a 500
  MHz Pentium III.

instances: cb10.500
seed: range(0,10)
grids:
  - label: method
    algorithm: {name: lp_tabu, running_list: 300000}

scales:
  quick:
    instances: [cb10.500_0-2, cb10.500_10-12, cb10.500_20-22]
    seed: 0
    algorithm.hyperplanes: 3
    algorithm.iterations: 100000
    notes: Only the 3 hyperplanes with the best LP bounds are searched, for at most 100,000 moves each.
  full:
    table:
      cost: Expect about 3 CPU hours (a rough estimate, from shorter runs on an AMD EPYC).

table:
  attained: z
  columns:
    z: {heading: z*, ours: method.value, better: higher}
    k: {heading: k*, ours: method.k}

published: |
  instances         z    k
  cb10.500_0   117779  134
  cb10.500_1   119190  134
  cb10.500_2   119194  135
  cb10.500_3   118813  137
  cb10.500_4   116462  134
  cb10.500_5   119504  137
  cb10.500_6   119782  139
  cb10.500_7   118307  135
  cb10.500_8   117781  136
  cb10.500_9   119186  138
  cb10.500_10  217343  256
  cb10.500_11  219036  259
  cb10.500_12  217797  256
  cb10.500_13  216836  258
  cb10.500_14  213859  256
  cb10.500_15  215034  257
  cb10.500_16  217903  261
  cb10.500_17  219965  256
  cb10.500_18  214341  258
  cb10.500_19  220865  255
  cb10.500_20  304351  378
  cb10.500_21  302333  380
  cb10.500_22  302408  379
  cb10.500_23  300757  378
  cb10.500_24  304344  381
  cb10.500_25  301754  375
  cb10.500_26  304949  378
  cb10.500_27  296441  379
  cb10.500_28  301331  379
  cb10.500_29  307078  378
