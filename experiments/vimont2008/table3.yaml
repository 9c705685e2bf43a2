description: Proofs of cb5.500 by the enumeration with reduced costs.
title: Vimont, Boussier and Vasquez (2008), Table 3
caption: >-
  Optima of cb5.500: z* is the start solution, found in t* seconds, and the proof takes t opt more. The paper's start,
  Fix + RL-tabu, is described in none of the four papers; lp_tabu on a core stands in for it. The paper's times are
  from a 3.2 GHz Pentium 4. Those of CPLEX 9.2 (X: no proof in 4 hours) are quoted, not rerun. Our default
  enumeration, which needs no start, has its own column.

instances: cb5.500
grids:
  - label: method
    algorithm:
      name: enumeration
      branching: reduced_cost
      local_propagation: true
      second_propagation: true
      global_propagation: true
      start: lp_tabu
      start_iterations: 200000
  - label: default
    algorithm: enumeration

scales:
  quick:
    instances: [cb5.500_14, cb5.500_20, cb5.500_26]
    notes: The parameters are the paper's, and the instances among the easiest.
  full:
    table:
      cost: Expect about half a CPU hour (a rough estimate, from shorter runs on an AMD EPYC).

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
  cb5.500_0    120114      480  120148  0.028    147    851     1331     8001
  cb5.500_1    117844      597  117879  0.029    148    437     1034      855
  cb5.500_2    121105      927  121131  0.021    144    185     1112     4687
  cb5.500_3    120785      474  120804  0.015    149    156      630     6050
  cb5.500_4    122291      406  122319  0.022    147    152      558     1578
  cb5.500_5    121984      603  122024  0.032    153    329      932     3678
  cb5.500_6    119117      680  119127  0.008    145    171      851     6937
  cb5.500_7    120551      595  120568  0.014    150    209      804     2672
  cb5.500_8    121566      513  121586  0.016    149    659     1172        X
  cb5.500_9    120663      776  120717  0.044    151   2007     2783     5756
  cb5.500_10   218411      612  218428  0.007    267    226      838     1457
  cb5.500_11   221118      584  221202  0.037    265   1562     2146      905
  cb5.500_12   217523      842  217542  0.008    264    792     1634     3728
  cb5.500_13   223534      837  223560  0.011    263    374     1211     5009
  cb5.500_14   218966      474  218966  0.000    267     11      485      485
  cb5.500_15   220520      679  220530  0.004    262    135      814     3122
  cb5.500_16   219973      525  219989  0.007    266     68      593     1211
  cb5.500_17   218194      670  218215  0.009    265    141      811     1096
  cb5.500_18   216976      603  216976  0.000    262     94      697     2373
  cb5.500_19   219689      612  219719  0.013    267    357      969     2522
  cb5.500_20   295828      760  295828  0.000    383      7      767       47
  cb5.500_21   308078      570  308086  0.002    384    104      674      475
  cb5.500_22   299788      742  299796  0.002    385     41      783      187
  cb5.500_23   306476      574  306480  0.001    384     46      620     1182
  cb5.500_24   300340      543  300342  0.000    385     67      610      204
  cb5.500_25   302565      607  302571  0.001    385     27      634      988
  cb5.500_26   301327      439  301339  0.003    385     27      466      366
  cb5.500_27   306430      496  306454  0.007    383     62      558      148
  cb5.500_28   302809      640  302828  0.006    384     84      724      367
  cb5.500_29   299904      425  299910  0.002    378    135      560      478
