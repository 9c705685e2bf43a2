description: LP and tabu search on cb5.500.
title: Vasquez and Hao (2001), Table 4
caption: >-
  The best value z* and its number of items k*. The paper sets the radius to about 2(u + q - k), depending on the
  instance. It is doubled on cb5.500, since optima that the paper reports there lie outside that. The paper takes the
  best of seeds 0 to 9, on machines such as a 500 MHz Pentium III.

instances: cb5.500
seed: range(0,10)
grids:
  - label: method
    algorithm: {name: lp_tabu, running_list: 300000}
    algorithm.radius_factor: 2

scales:
  quick:
    instances: [cb5.500_0-2, cb5.500_10-12, cb5.500_20-22]
    seed: 0
    algorithm.hyperplanes: 3
    algorithm.iterations: 70000
    notes: Only the 3 hyperplanes with the best LP bounds are searched, for at most 70,000 moves each.
  full:
    table:
      cost: Expect about 3 CPU hours (a rough estimate, from shorter runs on an AMD EPYC).

table:
  attained: z
  columns:
    z: {heading: z*, ours: method.value, better: higher}
    k: {heading: k*, ours: method.k}

published: |
  instances        z    k
  cb5.500_0   120134  146
  cb5.500_1   117864  148
  cb5.500_2   121112  145
  cb5.500_3   120804  149
  cb5.500_4   122319  147
  cb5.500_5   122024  153
  cb5.500_6   119127  145
  cb5.500_7   120568  150
  cb5.500_8   121575  148
  cb5.500_9   120707  151
  cb5.500_10  218428  267
  cb5.500_11  221191  265
  cb5.500_12  217534  264
  cb5.500_13  223558  264
  cb5.500_14  218966  267
  cb5.500_15  220530  262
  cb5.500_16  219989  266
  cb5.500_17  218194  266
  cb5.500_18  216976  262
  cb5.500_19  219704  267
  cb5.500_20  295828  383
  cb5.500_21  308083  383
  cb5.500_22  299796  385
  cb5.500_23  306478  385
  cb5.500_24  300342  385
  cb5.500_25  302561  384
  cb5.500_26  301329  385
  cb5.500_27  306454  383
  cb5.500_28  302822  382
  cb5.500_29  299904  379
