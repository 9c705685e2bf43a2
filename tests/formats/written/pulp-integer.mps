*SENSE:Maximize
NAME          my_plan
ROWS
 N  OBJ
 L  _C1
 G  _C2
 L  _C3
 L  _C4
 L  _C5
COLUMNS
    MARK      'MARKER'                 'INTORG'
    pick_(0,a)  _C1        1.700000000000e+01
    pick_(0,a)  _C2        2.500000000000e+01
    pick_(0,a)  _C3        2.500000000000e+01
    pick_(0,a)  _C4        1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(1,a)  _C1        2.800000000000e+01
    pick_(1,a)  _C2        2.800000000000e+01
    pick_(1,a)  _C3        2.800000000000e+01
    pick_(1,a)  OBJ        9.200000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(2,a)  _C1        2.000000000000e+01
    pick_(2,a)  _C2        9.000000000000e+00
    pick_(2,a)  _C3        9.000000000000e+00
    pick_(2,a)  _C4        9.000000000000e+00
    pick_(2,a)  OBJ        6.100000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(3,a)  _C1        2.700000000000e+01
    pick_(3,a)  _C2        1.000000000000e+00
    pick_(3,a)  _C3        1.000000000000e+00
    pick_(3,a)  _C4        1.500000000000e+00
    pick_(3,a)  OBJ        7.471000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(4,a)  _C1        3.300000000000e+01
    pick_(4,a)  _C2        1.850000000000e+01
    pick_(4,a)  _C3        1.850000000000e+01
    pick_(4,a)  _C4        3.000000000000e+01
    pick_(4,a)  OBJ        6.700000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(5,a)  _C1        2.500000000000e+01
    pick_(5,a)  _C4        1.075000000000e+01
    pick_(5,a)  OBJ        2.100000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(6,a)  _C1        3.700000000000e+01
    pick_(6,a)  _C2        2.700000000000e+01
    pick_(6,a)  _C3        2.700000000000e+01
    pick_(6,a)  OBJ        3.500000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(7,a)  _C1        2.300000000000e+01
    pick_(7,a)  _C2       -2.000000000000e+00
    pick_(7,a)  _C3       -2.000000000000e+00
    pick_(7,a)  OBJ        5.000000000000e+01
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       _C1        3.550000000000e+02
    RHS       _C2        2.455000000000e+02
    RHS       _C3        2.595000000000e+02
    RHS       _C4        2.050000000000e+01
    RHS       _C5        2.000000000000e+00
BOUNDS
 LO BND       pick_(0,a)   1.000000000000e+00
 UP BND       pick_(0,a)   4.000000000000e+00
 LO BND       pick_(1,a)   1.000000000000e+00
 UP BND       pick_(1,a)   4.000000000000e+00
 BV BND       pick_(2,a)
 UP BND       pick_(3,a)   5.000000000000e+00
 LO BND       pick_(4,a)   1.000000000000e+00
 UP BND       pick_(4,a)   4.000000000000e+00
 LO BND       pick_(5,a)  -2.000000000000e+00
 UP BND       pick_(5,a)   3.000000000000e+00
 LO BND       pick_(6,a)   0.000000000000e+00
 LO BND       pick_(7,a)   1.000000000000e+00
 UP BND       pick_(7,a)   4.000000000000e+00
ENDATA
