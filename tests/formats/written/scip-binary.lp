\ SCIP STATISTICS
\   Problem name     : my plan
\   Variables        : 8 (8 binary, 0 integer, 0 implicit integer, 0 continuous)
\   Constraints      : 5
Minimize
 Obj: +52 x[0] +70.96 x[2] +44 x[5] +32 x[6]
Subject to
 c1: +11 x[0] +15 x[1] +20 x[2] +17 x[3] +3 x[4] +6 x[5] +3 x[6] +30 x[7] <= +86
 c2: +16.75 x[0] +21 x[1] +14 x[5] +10.5 x[6] +26 x[7] <= +76.5
 c3_lhs: -6 x[0] +11.5 x[4] +9.25 x[5] +11 x[6] >= +25.75
 c3_rhs: -6 x[0] +11.5 x[4] +9.25 x[5] +11 x[6] <= +39.75
 c4: +1 x[0] +12.25 x[3] +10.75 x[4] +20 x[6] +9.5 x[7] <= +45.25
 c5_lhs: +19 x[0] +2 x[2] +19.25 x[3] +15.75 x[5] -2 x[7] >= +9.75
 c5_rhs: +19 x[0] +2 x[2] +19.25 x[3] +15.75 x[5] -2 x[7] <= +23.75
Bounds
 0 <= x[0] <= 1
 0 <= x[1] <= 1
 0 <= x[2] <= 1
 0 <= x[3] <= 1
 0 <= x[4] <= 1
 0 <= x[5] <= 1
 0 <= x[6] <= 1
 0 <= x[7] <= 1
Binaries
 x[0] x[1] x[2] x[3] x[4] x[5] x[6] x[7]
End
