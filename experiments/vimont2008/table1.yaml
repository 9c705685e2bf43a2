description: Proofs of cb5.250 by the enumeration with reduced costs.
title: Vimont, Boussier and Vasquez (2008), Table 1
caption: >-
  Optima of cb5.250: z* is the start solution, found in t* seconds, and the proof takes t opt more. The paper's start,
  Fix + RL-tabu, is described in none of the four papers; lp_tabu on a core stands in for it. The paper's times are
  from a 3.2 GHz Pentium 4. Those of CPLEX 9.2 (X: no proof in 4 hours) are quoted, not rerun. Our default
  enumeration, which needs no start, has its own column.

instances: cb5.250
grids:
  - label: method
    algorithm:
      name: enumeration
      branching: reduced_cost
      local_propagation: true
      second_propagation: true
      global_propagation: true
      start: lp_tabu
      start_iterations: 100000
  - label: default
    algorithm: enumeration

scales:
  quick:
    instances: [cb5.250_0-1, cb5.250_10-11, cb5.250_20-21]
    notes: The parameters are the paper's.
  full:
    table:
      cost: Expect about 2 CPU minutes (a rough estimate, from shorter runs on an AMD EPYC).

table:
  optimum: z_opt
  columns:
    z_start: {heading: z*, ours: method.start_value, better: higher}
    t_start: {heading: t* (s), ours: method.start_seconds, decimals: 1}
    z_opt: {heading: z opt, ours: method.optimum, better: higher}
    gap: {heading: gap %, ours: 100 * (1 - method.start_value / method.optimum), decimals: 3}
    k_opt: {heading: k opt, ours: method.k}
    t_opt: {heading: t opt (s), ours: method.seconds_to_proof - method.start_seconds, decimals: 1}
    t_total: {heading: t total (s), ours: method.seconds_to_proof, decimals: 1}
    t_cplex: {heading: CPLEX (s)}
    t_default: {heading: default (s), ours: default.seconds_to_proof, decimals: 2}

published: |
  instances   z_start  t_start   z_opt    gap  k_opt  t_opt  t_total  t_cplex
  cb5.250_0     59312       80   59312  0.000     73      0       80       33
  cb5.250_1     61472       79   61472  0.000     74      3       82      156
  cb5.250_2     62130       61   62130  0.000     76      1       62       11
  cb5.250_3     59453      106   59463  0.016     71     93      199      861
  cb5.250_4     58951       95   58951  0.000     74      6      101      261
  cb5.250_5     60062       78   60077  0.024     74     28      106      384
  cb5.250_6     60396       98   60414  0.029     76      6      104      171
  cb5.250_7     61449      101   61472  0.037     73     36      137      239
  cb5.250_8     61885       73   61885  0.000     76      3       76       69
  cb5.250_9     58959       87   58959  0.000     72      0       87       16
  cb5.250_10   109086       96  109109  0.021    132     15      111      124
  cb5.250_11   109841       97  109841  0.000    135      2       99       40
  cb5.250_12   108508       72  108508  0.000    130      3       75      129
  cb5.250_13   109378       98  109383  0.004    134     12      110      157
  cb5.250_14   110718       95  110720  0.001    130     21      116      671
  cb5.250_15   110256       91  110256  0.000    132      5       96      227
  cb5.250_16   109040       79  109040  0.000    133      3       82      195
  cb5.250_17   109042       95  109042  0.000    132     14      109      314
  cb5.250_18   109971      100  109971  0.000    130      5      105      165
  cb5.250_19   107058       90  107058  0.000    131      6       96       18
  cb5.250_20   149659       91  149665  0.004    191      5       96      101
  cb5.250_21   155940       92  155944  0.002    190      3       95       62
  cb5.250_22   149334       95  149334  0.000    191     24      119      141
  cb5.250_23   152130      103  152130  0.000    193      2      105       94
  cb5.250_24   150353       98  150353  0.000    191      4      102       90
  cb5.250_25   150045       73  150045  0.000    191      0       73        9
  cb5.250_26   148607       75  148607  0.000    192      0       75        6
  cb5.250_27   149772       95  149782  0.006    193      8      103      127
  cb5.250_28   155061       91  155075  0.009    190      1       92       17
  cb5.250_29   154662       95  154668  0.003    191      4       99      121
