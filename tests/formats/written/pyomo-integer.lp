\* Source Pyomo model name=my plan *\

max 
x1:
+92 x2
+61 x3
+74.71 x4
+67 x5
+21 x6
+35 x7
+50 x8

s.t.

c_u_x9_:
+17 x10
+28 x2
+20 x3
+27 x4
+33 x5
+25 x6
+37 x7
+23 x8
<= 355

r_l_x11_:
+25 x10
+28 x2
+9.0 x3
+1 x4
+18.5 x5
+27 x7
-2 x8
>= 245.5

r_u_x11_:
+25 x10
+28 x2
+9.0 x3
+1 x4
+18.5 x5
+27 x7
-2 x8
<= 259.5

c_u_x12_:
+1 x10
+9 x3
+1.5 x4
+30 x5
+10.75 x6
<= 20.5

bounds
   1 <= x10 <= 4
   1 <= x2 <= 4
   0 <= x3 <= 1
   0 <= x4 <= 5
   1 <= x5 <= 4
   -2 <= x6 <= 3
   0 <= x7 <= +inf
   1 <= x8 <= 4
general
  x10
  x2
  x4
  x5
  x6
  x7
  x8
binary
  x3
end
