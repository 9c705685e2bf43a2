* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME my plan
OBJSENSE
 MIN
ROWS
 N  x9
 L  c_u_x10_
 L  c_u_x11_
 G  r_l_x12_
 L  r_u_x12_
 L  c_u_x13_
 G  r_l_x14_
 L  r_u_x14_
COLUMNS
     x1 x9 52
     x1 c_u_x10_ 11
     x1 c_u_x11_ 16.75
     x1 r_l_x12_ -6
     x1 r_u_x12_ -6
     x1 c_u_x13_ 1
     x1 r_l_x14_ 19
     x1 r_u_x14_ 19
     x2 c_u_x10_ 15
     x2 c_u_x11_ 21
     x3 x9 70.959999999999994
     x3 c_u_x10_ 20
     x3 r_l_x14_ 2
     x3 r_u_x14_ 2
     x4 c_u_x10_ 17
     x4 c_u_x13_ 12.25
     x4 r_l_x14_ 19.25
     x4 r_u_x14_ 19.25
     x5 c_u_x10_ 3
     x5 r_l_x12_ 11.5
     x5 r_u_x12_ 11.5
     x5 c_u_x13_ 10.75
     x6 x9 44
     x6 c_u_x10_ 6
     x6 c_u_x11_ 14
     x6 r_l_x12_ 9.25
     x6 r_u_x12_ 9.25
     x6 r_l_x14_ 15.75
     x6 r_u_x14_ 15.75
     x7 x9 32
     x7 c_u_x10_ 3
     x7 c_u_x11_ 10.5
     x7 r_l_x12_ 11
     x7 r_u_x12_ 11
     x7 c_u_x13_ 20
     x8 c_u_x10_ 30
     x8 c_u_x11_ 26
     x8 c_u_x13_ 9.5
     x8 r_l_x14_ -2
     x8 r_u_x14_ -2
RHS
     RHS c_u_x10_ 86
     RHS c_u_x11_ 76.5
     RHS r_l_x12_ 25.75
     RHS r_u_x12_ 39.75
     RHS c_u_x13_ 45.25
     RHS r_l_x14_ 9.75
     RHS r_u_x14_ 23.75
BOUNDS
 BV BOUND x1
 BV BOUND x2
 BV BOUND x3
 BV BOUND x4
 BV BOUND x5
 BV BOUND x6
 BV BOUND x7
 BV BOUND x8
ENDATA
