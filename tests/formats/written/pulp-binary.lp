\* my_plan *\
Minimize
OBJ: 52 pick_(0,a) + 70.96 pick_(2,a) + 44 pick_(5,a) + 32 pick_(6,a)
Subject To
_C1: 11 pick_(0,a) + 15 pick_(1,a) + 20 pick_(2,a) + 17 pick_(3,a)
 + 3 pick_(4,a) + 6 pick_(5,a) + 3 pick_(6,a) + 30 pick_(7,a) <= 86
_C2: 16.75 pick_(0,a) + 21 pick_(1,a) + 14 pick_(5,a) + 10.5 pick_(6,a)
 + 26 pick_(7,a) <= 76.5
_C3: - 6 pick_(0,a) + 11.5 pick_(4,a) + 9.25 pick_(5,a) + 11 pick_(6,a)
 >= 25.75
_C4: - 6 pick_(0,a) + 11.5 pick_(4,a) + 9.25 pick_(5,a) + 11 pick_(6,a)
 <= 39.75
_C5: pick_(0,a) + 12.25 pick_(3,a) + 10.75 pick_(4,a) + 20 pick_(6,a)
 + 9.5 pick_(7,a) <= 45.25
_C6: 19 pick_(0,a) + 2 pick_(2,a) + 19.25 pick_(3,a) + 15.75 pick_(5,a)
 - 2 pick_(7,a) >= 9.75
_C7: 19 pick_(0,a) + 2 pick_(2,a) + 19.25 pick_(3,a) + 15.75 pick_(5,a)
 - 2 pick_(7,a) <= 23.75
Binaries
pick_(0,a)
pick_(1,a)
pick_(2,a)
pick_(3,a)
pick_(4,a)
pick_(5,a)
pick_(6,a)
pick_(7,a)
End
