* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME my plan
OBJSENSE
 MAX
ROWS
 N  x9
 L  c_u_x10_
 G  r_l_x11_
 L  r_u_x11_
 L  c_u_x12_
COLUMNS
     x1 c_u_x10_ 17
     x1 r_l_x11_ 25
     x1 r_u_x11_ 25
     x1 c_u_x12_ 1
     x2 x9 92
     x2 c_u_x10_ 28
     x2 r_l_x11_ 28
     x2 r_u_x11_ 28
     x3 x9 61
     x3 c_u_x10_ 20
     x3 r_l_x11_ 9
     x3 r_u_x11_ 9
     x3 c_u_x12_ 9
     x4 x9 74.709999999999994
     x4 c_u_x10_ 27
     x4 r_l_x11_ 1
     x4 r_u_x11_ 1
     x4 c_u_x12_ 1.5
     x5 x9 67
     x5 c_u_x10_ 33
     x5 r_l_x11_ 18.5
     x5 r_u_x11_ 18.5
     x5 c_u_x12_ 30
     x6 x9 21
     x6 c_u_x10_ 25
     x6 c_u_x12_ 10.75
     x7 x9 35
     x7 c_u_x10_ 37
     x7 r_l_x11_ 27
     x7 r_u_x11_ 27
     x8 x9 50
     x8 c_u_x10_ 23
     x8 r_l_x11_ -2
     x8 r_u_x11_ -2
RHS
     RHS c_u_x10_ 355
     RHS r_l_x11_ 245.5
     RHS r_u_x11_ 259.5
     RHS c_u_x12_ 20.5
BOUNDS
 LI BOUND x1 1
 UI BOUND x1 4
 LI BOUND x2 1
 UI BOUND x2 4
 BV BOUND x3
 LI BOUND x4 0
 UI BOUND x4 5
 LI BOUND x5 1
 UI BOUND x5 4
 LI BOUND x6 -2
 UI BOUND x6 3
 LI BOUND x7 0
 UI BOUND x7 10E20
 LI BOUND x8 1
 UI BOUND x8 4
ENDATA
