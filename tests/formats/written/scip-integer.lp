\ SCIP STATISTICS
\   Problem name     : my plan
\   Variables        : 8 (1 binary, 7 integer, 0 implicit integer, 0 continuous)
\   Constraints      : 3
Maximize
 Obj: +61 x#2 +92 x#1 +74.71 x#3 +67 x#4 +21 x#5 +35 x#6 +50 x#7
Subject to
 c1: +17 x#0 +28 x#1 +20 x#2 +27 x#3 +33 x#4 +25 x#5 +37 x#6 +23 x#7 <= +355
 c2_lhs: +25 x#0 +28 x#1 +9 x#2 +1 x#3 +18.5 x#4 +27 x#6 -2 x#7 >= +245.5
 c2_rhs: +25 x#0 +28 x#1 +9 x#2 +1 x#3 +18.5 x#4 +27 x#6 -2 x#7 <= +259.5
 c3: +1 x#0 +9 x#2 +1.5 x#3 +30 x#4 +10.75 x#5 <= +20.5
Bounds
 0 <= x#2 <= 1
 1 <= x#1 <= 4
 1 <= x#0 <= 4
 0 <= x#3 <= 5
 1 <= x#4 <= 4
 -2 <= x#5 <= 3
 1 <= x#7 <= 4
Binaries
 x#2
Generals
 x#1 x#0 x#3 x#4 x#5 x#6 x#7
End
