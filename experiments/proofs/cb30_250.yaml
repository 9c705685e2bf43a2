description: Proofs of the 23 cb30.250 instances that were open in 2012, given their best known values.

instances: [cb30.250_29, cb30.250_28, cb30.250_25, cb30.250_0-19]
algorithm: enumeration
algorithm.start: greedy
algorithm.lower_bound:
  per_instance:
    cb30.250_29: 149668
    cb30.250_28: 149570
    cb30.250_25: 148574
    cb30.250_0: 56842
    cb30.250_1: 58520
    cb30.250_2: 56614
    cb30.250_3: 56930
    cb30.250_4: 56629
    cb30.250_5: 57205
    cb30.250_6: 56357
    cb30.250_7: 56457
    cb30.250_8: 57474
    cb30.250_9: 56447
    cb30.250_10: 107770
    cb30.250_11: 108392
    cb30.250_12: 106442
    cb30.250_13: 106876
    cb30.250_14: 107414
    cb30.250_15: 107271
    cb30.250_16: 106372
    cb30.250_17: 104032
    cb30.250_18: 106856
    cb30.250_19: 105780
