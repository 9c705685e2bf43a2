NAME        
ROWS
 N  Obj     
 L  r0      
 L  r1      
 L  r2      
 L  r3      
 L  r4      
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    x_0       Obj       52
    x_0       r0        11
    x_0       r1        16.75
    x_0       r2        -6
    x_0       r3        1
    x_0       r4        19
    x_1       r0        15
    x_1       r1        21
    x_2       Obj       70.959999999999994
    x_2       r0        20
    x_2       r4        2
    x_3       r0        17
    x_3       r3        12.25
    x_3       r4        19.25
    x_4       r0        3
    x_4       r2        11.5
    x_4       r3        10.75
    x_5       Obj       44
    x_5       r0        6
    x_5       r1        14
    x_5       r2        9.25
    x_5       r4        15.75
    x_6       Obj       32
    x_6       r0        3
    x_6       r1        10.5
    x_6       r2        11
    x_6       r3        20
    x_7       r0        30
    x_7       r1        26
    x_7       r3        9.5
    x_7       r4        -2
    MARK0001  'MARKER'                 'INTEND'
RHS
    RHS_V     r0        86
    RHS_V     r1        76.5
    RHS_V     r2        39.75
    RHS_V     r3        45.25
    RHS_V     r4        23.75
RANGES
    RANGE     r2        14
    RANGE     r4        14
BOUNDS
 BV BOUND     x_0     
 BV BOUND     x_1     
 BV BOUND     x_2     
 BV BOUND     x_3     
 BV BOUND     x_4     
 BV BOUND     x_5     
 BV BOUND     x_6     
 BV BOUND     x_7     
ENDATA
