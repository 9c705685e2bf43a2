# @package _global_
defaults: [_ten_tries, _self_]

description: LP and tabu search on cb5.500.
title: Vasquez and Hao (2001), Table 4
caption: >-
  The best value z* and its number of items k*. GA is the genetic algorithm of Chu and Beasley, of which the paper
  gives only means; these values are from the OR-Library. ${_tries}

instances: cb5.500
algorithm.running_list: 300000

scales:
  quick:
    instances: [cb5.500_0-2, cb5.500_10-12, cb5.500_20-22]
    algorithm.hyperplanes: 3
    algorithm.iterations: 70000
    notes: Only the 3 hyperplanes with the best LP bounds are searched, for at most 70,000 moves each.
  complete:
    table:
      cost: Expect about 15 CPU minutes.
  full:
    table:
      cost: Expect about one CPU hour.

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
  instances       ga       z    k
  cb5.500_0   120130  120134  146
  cb5.500_1   117837  117864  148
  cb5.500_2   121109  121112  145
  cb5.500_3   120798  120804  149
  cb5.500_4   122319  122319  147
  cb5.500_5   122007  122024  153
  cb5.500_6   119113  119127  145
  cb5.500_7   120568  120568  150
  cb5.500_8   121575  121575  148
  cb5.500_9   120699  120707  151
  cb5.500_10  218422  218428  267
  cb5.500_11  221191  221191  265
  cb5.500_12  217534  217534  264
  cb5.500_13  223558  223558  264
  cb5.500_14  218962  218966  267
  cb5.500_15  220514  220530  262
  cb5.500_16  219987  219989  266
  cb5.500_17  218194  218194  266
  cb5.500_18  216976  216976  262
  cb5.500_19  219693  219704  267
  cb5.500_20  295828  295828  383
  cb5.500_21  308077  308083  383
  cb5.500_22  299796  299796  385
  cb5.500_23  306476  306478  385
  cb5.500_24  300342  300342  385
  cb5.500_25  302560  302561  384
  cb5.500_26  301322  301329  385
  cb5.500_27  306430  306454  383
  cb5.500_28  302814  302822  382
  cb5.500_29  299904  299904  379
