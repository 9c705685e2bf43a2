# @package _global_
defaults: [_ten_tries, _self_]

description: LP and tabu search on cb10.500.
title: Vasquez and Hao (2001), Table 5
caption: >-
  The best value z* and its number of items k*. GA is the genetic algorithm of Chu and Beasley, of which the paper
  gives only means; these values are from the OR-Library. ${_tries}

instances: cb10.500
algorithm.running_list: 300000

scales:
  quick:
    instances: [cb10.500_0-2, cb10.500_10-12, cb10.500_20-22]
    algorithm.hyperplanes: 3
    algorithm.iterations: 100000
    notes: Only the 3 hyperplanes with the best LP bounds are searched, for at most 100,000 moves each.
  complete:
    table:
      cost: Expect about 20 CPU minutes.
  full:
    table:
      cost: Expect about 2 CPU hours.

table:
  attained: z
  columns:
    ga: {heading: "GA (quoted)"}
    z: {heading: z*, ours: method.value, better: higher}
    tuned: {heading: "z*, ten radii", ours: tuned.value, better: higher, against: z}
    k: {heading: k*, ours: method.k}
  conclusions:
    - claim: Its values are never below the genetic algorithm's (with the printed radius).
      test: method.value >= ga
    - claim: Its values are never below the genetic algorithm's (with our ten radii).
      test: tuned.value >= ga

published: |
  instances        ga       z    k
  cb10.500_0   117726  117779  134
  cb10.500_1   119139  119190  134
  cb10.500_2   119159  119194  135
  cb10.500_3   118802  118813  137
  cb10.500_4   116434  116462  134
  cb10.500_5   119454  119504  137
  cb10.500_6   119749  119782  139
  cb10.500_7   118288  118307  135
  cb10.500_8   117779  117781  136
  cb10.500_9   119125  119186  138
  cb10.500_10  217318  217343  256
  cb10.500_11  219022  219036  259
  cb10.500_12  217772  217797  256
  cb10.500_13  216802  216836  258
  cb10.500_14  213809  213859  256
  cb10.500_15  215013  215034  257
  cb10.500_16  217896  217903  261
  cb10.500_17  219949  219965  256
  cb10.500_18  214332  214341  258
  cb10.500_19  220833  220865  255
  cb10.500_20  304344  304351  378
  cb10.500_21  302332  302333  380
  cb10.500_22  302354  302408  379
  cb10.500_23  300743  300757  378
  cb10.500_24  304344  304344  381
  cb10.500_25  301730  301754  375
  cb10.500_26  304949  304949  378
  cb10.500_27  296437  296441  379
  cb10.500_28  301313  301331  379
  cb10.500_29  307014  307078  378
