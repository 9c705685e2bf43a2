\ Model my plan
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  92 take[1,Köln] + 61 take[2,Köln] + 74.71 take[3,Köln]
   + 67 take[4,Köln] + 21 take[5,Köln] + 35 take[6,Köln]
   + 50 take[7,Köln]
Subject To
 R0: 17 take[0,Köln] + 28 take[1,Köln] + 20 take[2,Köln]
   + 27 take[3,Köln] + 33 take[4,Köln] + 25 take[5,Köln]
   + 37 take[6,Köln] + 23 take[7,Köln] <= 355
 use[1]: 25 take[0,Köln] + 28 take[1,Köln] + 9 take[2,Köln]
   + take[3,Köln] + 18.5 take[4,Köln] + 27 take[6,Köln]
   - 2 take[7,Köln] + Rguse[1] = 259.5
 R2: take[0,Köln] + 9 take[2,Köln] + 1.5 take[3,Köln] + 30 take[4,Köln]
   + 10.75 take[5,Köln] <= 20.5
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 1 <= take[0,Köln] <= 4
 1 <= take[1,Köln] <= 4
 take[3,Köln] <= 5
 1 <= take[4,Köln] <= 4
 -2 <= take[5,Köln] <= 3
 1 <= take[7,Köln] <= 4
 Rguse[1] <= 14
Binaries
 take[2,Köln]
Generals
 take[0,Köln] take[1,Köln] take[3,Köln] take[4,Köln] take[5,Köln]
 take[6,Köln] take[7,Köln]
End
