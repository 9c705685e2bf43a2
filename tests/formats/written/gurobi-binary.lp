\ Model my plan
\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  52 take[0,Köln] + 70.96 take[2,Köln] + 44 take[5,Köln]
   + 32 take[6,Köln]
Subject To
 R1: 16.75 take[0,Köln] + 21 take[1,Köln] + 14 take[5,Köln]
   + 10.5 take[6,Köln] + 26 take[7,Köln] <= 76.5
 use[2]: - 6 take[0,Köln] + 11.5 take[4,Köln] + 9.25 take[5,Köln]
   + 11 take[6,Köln] + Rguse[2] = 39.75
 R3: take[0,Köln] + 12.25 take[3,Köln] + 10.75 take[4,Köln]
   + 20 take[6,Köln] + 9.5 take[7,Köln] <= 45.25
 use[4]: 19 take[0,Köln] + 2 take[2,Köln] + 19.25 take[3,Köln]
   + 15.75 take[5,Köln] - 2 take[7,Köln] + Rguse[4] = 23.75
Lazy Constraints
 R0: 11 take[0,Köln] + 15 take[1,Köln] + 20 take[2,Köln]
   + 17 take[3,Köln] + 3 take[4,Köln] + 6 take[5,Köln] + 3 take[6,Köln]
   + 30 take[7,Köln] <= 86
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 Rguse[2] <= 14
 Rguse[4] <= 14
Binaries
 take[0,Köln] take[1,Köln] take[2,Köln] take[3,Köln] take[4,Köln]
 take[5,Köln] take[6,Köln] take[7,Köln]
End
