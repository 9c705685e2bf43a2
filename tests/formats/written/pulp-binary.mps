*SENSE:Minimize
NAME          my_plan
ROWS
 N  OBJ
 L  _C1
 L  _C2
 G  _C3
 L  _C4
 L  _C5
 G  _C6
 L  _C7
COLUMNS
    MARK      'MARKER'                 'INTORG'
    pick_(0,a)  _C1        1.100000000000e+01
    pick_(0,a)  _C2        1.675000000000e+01
    pick_(0,a)  _C3       -6.000000000000e+00
    pick_(0,a)  _C4       -6.000000000000e+00
    pick_(0,a)  _C5        1.000000000000e+00
    pick_(0,a)  _C6        1.900000000000e+01
    pick_(0,a)  _C7        1.900000000000e+01
    pick_(0,a)  OBJ        5.200000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(1,a)  _C1        1.500000000000e+01
    pick_(1,a)  _C2        2.100000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(2,a)  _C1        2.000000000000e+01
    pick_(2,a)  _C6        2.000000000000e+00
    pick_(2,a)  _C7        2.000000000000e+00
    pick_(2,a)  OBJ        7.096000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(3,a)  _C1        1.700000000000e+01
    pick_(3,a)  _C5        1.225000000000e+01
    pick_(3,a)  _C6        1.925000000000e+01
    pick_(3,a)  _C7        1.925000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(4,a)  _C1        3.000000000000e+00
    pick_(4,a)  _C3        1.150000000000e+01
    pick_(4,a)  _C4        1.150000000000e+01
    pick_(4,a)  _C5        1.075000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(5,a)  _C1        6.000000000000e+00
    pick_(5,a)  _C2        1.400000000000e+01
    pick_(5,a)  _C3        9.250000000000e+00
    pick_(5,a)  _C4        9.250000000000e+00
    pick_(5,a)  _C6        1.575000000000e+01
    pick_(5,a)  _C7        1.575000000000e+01
    pick_(5,a)  OBJ        4.400000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(6,a)  _C1        3.000000000000e+00
    pick_(6,a)  _C2        1.050000000000e+01
    pick_(6,a)  _C3        1.100000000000e+01
    pick_(6,a)  _C4        1.100000000000e+01
    pick_(6,a)  _C5        2.000000000000e+01
    pick_(6,a)  OBJ        3.200000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    pick_(7,a)  _C1        3.000000000000e+01
    pick_(7,a)  _C2        2.600000000000e+01
    pick_(7,a)  _C5        9.500000000000e+00
    pick_(7,a)  _C6       -2.000000000000e+00
    pick_(7,a)  _C7       -2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       _C1        8.600000000000e+01
    RHS       _C2        7.650000000000e+01
    RHS       _C3        2.575000000000e+01
    RHS       _C4        3.975000000000e+01
    RHS       _C5        4.525000000000e+01
    RHS       _C6        9.750000000000e+00
    RHS       _C7        2.375000000000e+01
BOUNDS
 BV BND       pick_(0,a)
 BV BND       pick_(1,a)
 BV BND       pick_(2,a)
 BV BND       pick_(3,a)
 BV BND       pick_(4,a)
 BV BND       pick_(5,a)
 BV BND       pick_(6,a)
 BV BND       pick_(7,a)
ENDATA
