# @package _global_
defaults: [_common, _self_]

description: The final ILPH on the 90 instances with 500 items.
title: Hanafi and Wilbaut (2009), Table 5
caption: >-
  v* is the best value known in 2005, so a negative v* - v beats it. v is the value after 120 iterations (60 for m =
  30), found after CPU* seconds, and v+ the value after one hour (two for m = 30). ${_solver}

instances: [cb5.500, cb10.500, cb30.500]
grids:
  method:
    algorithm: ilph
    algorithm.iterations: {per_instance: {cb30.500: 60, default: 120}}
  long:
    algorithm: {name: ilph, iterations: null}
    time_limit: {per_instance: {cb30.500: 7200, default: 3600}}

scales:
  quick:
    instances: [cb5.500_0-4, cb5.500_10-14, cb5.500_20-24, cb10.500_0-2, cb10.500_10-12, cb10.500_20-22]
    grids: {long: null}
    notes: The iterations for v are the paper's. The runs for v+ are left out.
  complete:
    grids:
      long:
        time_limit: {per_instance: {cb30.500: 36, default: 18}}
    notes: >-
      The iterations for v are the paper's. The time limits for v+ are the paper's divided by 200, which is about how
      much less time its Table 2 takes here.
    table:
      cost: Expect about 45 CPU minutes.
  full:
    table:
      cost: Expect up to 120 CPU hours for the runs of v+, by their time limits, and 10 minutes for the others.

table:
  attained: best
  columns:
    best: {heading: "v* (quoted)"}
    behind: {heading: v* - v, ours: best - method.value, better: lower}
    percent: {heading: "%v*", ours: 100 * (1 - method.value / best), decimals: 2}
    spread: {heading: upper - v, ours: method.upper_bound - method.value}
    seconds: {heading: CPU* (s), ours: method.cpu_seconds_to_best or method.seconds_to_best, decimals: 1}
    behind_long: {heading: v* - v+, ours: best - long.value, better: lower}
  conclusions:
    - claim: Within its iterations the method reaches or beats v* on 32 of the 90 instances.
      test: method.value >= best
      share: 0.36
    - claim: With more time it does so on 55.
      test: long.value >= best
      share: 0.61

published: |
  instances      best  behind  percent  spread  seconds  behind_long
  cb5.500_0    120148      19     0.02      83      119            0
  cb5.500_1    117879       0        0      69       54            0
  cb5.500_2    121131       0        0      59       73            0
  cb5.500_3    120804       5    <0.01      71       33            5
  cb5.500_4    122319       0        0      77        4            0
  cb5.500_5    122024       0        0      86      147            0
  cb5.500_6    119127       0        0      68       19            0
  cb5.500_7    120568       0        0      55       17            0
  cb5.500_8    121575       0        0      67       11          -11
  cb5.500_9    120717       0        0      61      146            0
  cb5.500_10   218428       2    <0.01      53      253            0
  cb5.500_11   221202       0        0      58        1            0
  cb5.500_12   217542       8    <0.01      63       47            6
  cb5.500_13   223560       0        0      69       10            0
  cb5.500_14   218966       4    <0.01      74        1            0
  cb5.500_15   220530       3    <0.01      67       66            0
  cb5.500_16   219989       0        0      69        7            0
  cb5.500_17   218215       0        0      68       81            0
  cb5.500_18   216976       0        0      62        1            0
  cb5.500_19   219719       0        0      78       27            0
  cb5.500_20   295828       0        0      45        1            0
  cb5.500_21   308086       0        0      51       66            0
  cb5.500_22   299796       0        0      54        9            0
  cb5.500_23   306480       4    <0.01      62        3            0
  cb5.500_24   300342       0        0      48        1            0
  cb5.500_25   302571       0        0      70       54            0
  cb5.500_26   301339       0        0      51        3            0
  cb5.500_27   306454       0        0      41       14            0
  cb5.500_28   302828       0        0      47       42            0
  cb5.500_29   299910       0        0      47       78            0
  cb10.500_0   117811       2    <0.01     186      449            2
  cb10.500_1   119232      15     0.01     197      119           15
  cb10.500_2   119215       4    <0.01     173      569            0
  cb10.500_3   118813       0        0     218      105            0
  cb10.500_4   116509       0        0     170       70           -5
  cb10.500_5   119504      35     0.03     214       64            0
  cb10.500_6   119827      39     0.03     216      378           17
  cb10.500_7   118329       6     0.01     207      373            0
  cb10.500_8   117815      34     0.03     200       65           34
  cb10.500_9   119231      34     0.03     251      318            9
  cb10.500_10  217377       0        0     154      784            0
  cb10.500_11  219077      11     0.01     167      693            0
  cb10.500_12  217806     -41    -0.02     168      330          -41
  cb10.500_13  216868      17     0.01     172      196            0
  cb10.500_14  213859      13     0.01     149     1114           13
  cb10.500_15  215086       0        0     153      238            0
  cb10.500_16  217940      14     0.01     159      529            9
  cb10.500_17  219984       0        0     167       96            0
  cb10.500_18  214375      24     0.01     185      203            0
  cb10.500_19  220899      45     0.02     206       62           13
  cb10.500_20  304387      24     0.01     164      161           24
  cb10.500_21  302379       8    <0.01     193       60            0
  cb10.500_22  302416       0        0     143      201            0
  cb10.500_23  300757      10    <0.01     179      160            0
  cb10.500_24  304374      17     0.01     194      546            0
  cb10.500_25  301836      40     0.01     136      315           40
  cb10.500_26  304952       3    <0.01     167        7            0
  cb10.500_27  296478      22     0.01     157       22            0
  cb10.500_28  301359      28     0.01     187       42            2
  cb10.500_29  307089      11    <0.01     154       72            0
  cb30.500_0   116056     109     0.09     651     4366           80
  cb30.500_1   114810      88     0.08     624     1026           30
  cb30.500_2   116712      51     0.04     662      123            8
  cb30.500_3   115329      86     0.07     682     3427           19
  cb30.500_4   116525      51     0.04     593     2183            0
  cb30.500_5   115741       0        0     612     2277            0
  cb30.500_6   114181      72     0.06     566     1659           72
  cb30.500_7   114348     132      0.1     613     3303           49
  cb30.500_8   115419       0        0     467     1119            0
  cb30.500_9   117116      93     0.08     624     2769            0
  cb30.500_10  218104      36     0.02     514     2795           31
  cb30.500_11  214648      98     0.05     508     1359            3
  cb30.500_12  215978      75     0.03     482     1810           33
  cb30.500_13  217910      83     0.04     506       13           35
  cb30.500_14  215689      76     0.04     465     1047           54
  cb30.500_15  215890      53     0.02     478     1232            0
  cb30.500_16  215907     107     0.05     549      846           24
  cb30.500_17  216542      64     0.03     514     3772           32
  cb30.500_18  217340      27     0.01     503      392            7
  cb30.500_19  214739      59     0.03     516     3264            0
  cb30.500_20  301675      48     0.02     399      121            0
  cb30.500_21  300055      41     0.01     423     1919            0
  cb30.500_22  305087       7    <0.01     399     1731            7
  cb30.500_23  302032      27     0.01     433     4302           24
  cb30.500_24  304462      49     0.02     467      724           46
  cb30.500_25  297012      53     0.02     433     1384           47
  cb30.500_26  303364      60     0.02     444     2162           29
  cb30.500_27  307007      63     0.02     443      280           17
  cb30.500_28  303199      56     0.02     443     2585           21
  cb30.500_29  300572      36     0.01     465     3865           36
