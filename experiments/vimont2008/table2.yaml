description: Proofs of cb10.250 by the enumeration with reduced costs.
title: Vimont, Boussier and Vasquez (2008), Table 2
caption: >-
  Optima of cb10.250: z* is the start solution, found in t* seconds, and the proof takes t opt more. The paper's
  start, Fix + RL-tabu, is described in none of the four papers; lp_tabu on a core stands in for it. The paper's times
  are from a 3.2 GHz Pentium 4. Those of CPLEX 9.2 (X: no proof in 4 hours) are quoted, not rerun. Our default
  enumeration, which needs no start, has its own column.

instances: cb10.250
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
    instances: [cb10.250_26, cb10.250_29]
    notes: The parameters are the paper's, and the instances among the easiest.
  full:
    table:
      cost: Expect about 5 CPU hours (a rough estimate, from shorter runs on an AMD EPYC).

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

# The paper prints 0.001 as the gap of cb10.250_1; its two values give 0.121.
published: |
  instances    z_start  t_start   z_opt    gap  k_opt  t_opt  t_total  t_cplex
  cb10.250_0     59187      205   59187  0.000     68   4921     5126        X
  cb10.250_1     58710      292   58781  0.121     69  43618    43910     4369
  cb10.250_2     58094      174   58097  0.005     69   1335     1509     6746
  cb10.250_3     60989      206   61000  0.018     70   8874     9080        X
  cb10.250_4     58068      276   58092  0.041     67  14487    14763        X
  cb10.250_5     58824      135   58824  0.000     68    964     1099     7394
  cb10.250_6     58704      154   58704  0.000     67    898     1052     8255
  cb10.250_7     58930      200   58936  0.010     69  87129    87329        X
  cb10.250_8     59382      188   59387  0.008     68   4240     4428        X
  cb10.250_9     59208      173   59208  0.000     69   6729     6902        X
  cb10.250_10   110913      180  110913  0.000    129   4772     4952        X
  cb10.250_11   108702      249  108717  0.013    127   7216     7465        X
  cb10.250_12   108932      190  108932  0.000    128   3192     3382        X
  cb10.250_13   110086      220  110086  0.000    131  14871    15091        X
  cb10.250_14   108485      184  108485  0.000    128   2122     2306     9869
  cb10.250_15   110845      184  110845  0.000    130   5770     5954        X
  cb10.250_16   106077      263  106077  0.000    129   7604     7867        X
  cb10.250_17   106685      216  106686  0.000    128   5322     5538        X
  cb10.250_18   109822      251  109829  0.006    127   4566     4817        X
  cb10.250_19   106723      263  106723  0.000    131   1121     1384     5716
  cb10.250_20   151801      203  151809  0.005    187    770      973     4695
  cb10.250_21   148772      146  148772  0.000    188   2138     2284        X
  cb10.250_22   151900      175  151909  0.005    189    653      828     5048
  cb10.250_23   151274      173  151324  0.033    189   5316     5489     2234
  cb10.250_24   151966      179  151966  0.000    191    753      932     5727
  cb10.250_25   152096      179  152109  0.008    189    639      818     2826
  cb10.250_26   153131      154  153131  0.000    189     85      239      374
  cb10.250_27   153563      210  153578  0.009    187   8259     8469        X
  cb10.250_28   149130      302  149160  0.020    187    974     1276     1638
  cb10.250_29   149704      230  149704  0.000    190    596      826     2487
