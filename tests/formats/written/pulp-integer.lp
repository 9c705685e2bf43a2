\* my_plan *\
Maximize
OBJ: 92 pick_(1,a) + 61 pick_(2,a) + 74.71 pick_(3,a) + 67 pick_(4,a)
 + 21 pick_(5,a) + 35 pick_(6,a) + 50 pick_(7,a)
Subject To
_C1: 17 pick_(0,a) + 28 pick_(1,a) + 20 pick_(2,a) + 27 pick_(3,a)
 + 33 pick_(4,a) + 25 pick_(5,a) + 37 pick_(6,a) + 23 pick_(7,a) <= 355
_C2: 25 pick_(0,a) + 28 pick_(1,a) + 9 pick_(2,a) + pick_(3,a)
 + 18.5 pick_(4,a) + 27 pick_(6,a) - 2 pick_(7,a) >= 245.5
_C3: 25 pick_(0,a) + 28 pick_(1,a) + 9 pick_(2,a) + pick_(3,a)
 + 18.5 pick_(4,a) + 27 pick_(6,a) - 2 pick_(7,a) <= 259.5
_C4: pick_(0,a) + 9 pick_(2,a) + 1.5 pick_(3,a) + 30 pick_(4,a)
 + 10.75 pick_(5,a) <= 20.5
_dummy: __dummy = 0
_C5: __dummy <= 2
Bounds
 1 <= pick_(0,a) <= 4
 1 <= pick_(1,a) <= 4
 0 <= pick_(3,a) <= 5
 1 <= pick_(4,a) <= 4
 -2 <= pick_(5,a) <= 3
 0 <= pick_(6,a)
 1 <= pick_(7,a) <= 4
Generals
pick_(0,a)
pick_(1,a)
pick_(3,a)
pick_(4,a)
pick_(5,a)
pick_(6,a)
pick_(7,a)
Binaries
pick_(2,a)
End
