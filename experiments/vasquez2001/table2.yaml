# @package _global_
defaults: [_ten_tries, _self_]

description: LP and tabu search on cb30.500.
title: Vasquez and Hao (2001), Table 2
caption: >-
  The best value z* has k* items, and took iter* moves and sec* CPU seconds in its hyperplane. GA is the genetic
  algorithm of Chu and Beasley, as the paper quotes it. ${_tries}

instances: cb30.500
algorithm.running_list: 100000

scales:
  quick:
    instances: [cb30.500_0, cb30.500_10, cb30.500_20]
    algorithm.hyperplanes: 3
    algorithm.iterations: 60000
    notes: Only the 3 hyperplanes with the best LP bounds are searched, for at most 60,000 moves each.
  complete:
    table:
      cost: Expect about 25 CPU minutes.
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
    moves: {heading: iter*, ours: method.moves_to_best}
    seconds: {heading: sec*, ours: method.search_seconds_to_best, decimals: 1}
  conclusions:
    - claim: The method improves on the genetic algorithm on every instance (with the printed radius).
      test: method.value > ga
    - claim: The method improves on the genetic algorithm on every instance (with our ten radii).
      test: tuned.value > ga

published: |
  instances        ga       z    k   moves  seconds
  cb30.500_0   115868  115950  130   17841      397
  cb30.500_1   114667  114810  128  104866     2264
  cb30.500_2   116661  116683  128   73590     1203
  cb30.500_3   115237  115301  128   71820     1587
  cb30.500_4   116353  116435  127   75909     1784
  cb30.500_5   115604  115694  131   33391      684
  cb30.500_6   113952  114003  128  107994     2851
  cb30.500_7   114199  114213  129   87593     1503
  cb30.500_8   115247  115288  127   75243     1495
  cb30.500_9   116947  117055  129   39044      869
  cb30.500_10  217995  218068  251    6828      116
  cb30.500_11  214534  214562  251   89201     2478
  cb30.500_12  215854  215903  250   60074     1311
  cb30.500_13  217836  217910  251   50732     1121
  cb30.500_14  215566  215596  251   62524     1262
  cb30.500_15  215762  215842  253   34201      633
  cb30.500_16  215772  215838  252   54476     1003
  cb30.500_17  216336  216419  253   40683      947
  cb30.500_18  217290  217305  253   64489     1475
  cb30.500_19  214624  214671  252   18531      368
  cb30.500_20  301627  301643  375    1298       17
  cb30.500_21  299985  300055  374   78278     1532
  cb30.500_22  304995  305028  375   64926     1161
  cb30.500_23  301935  302004  375   26901     1110
  cb30.500_24  304404  304411  376   20483      333
  cb30.500_25  296894  296961  374   31403      462
  cb30.500_26  303233  303328  373   43398      757
  cb30.500_27  306944  306999  376   33810     1366
  cb30.500_28  303057  303080  374   17647      350
  cb30.500_29  300460  300532  376    6948      150
