NAME        
OBJSENSE
  MAX
ROWS
 N  Obj     
 L  r0      
 L  r1      
 L  r2      
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    c0        r0        17
    c0        r1        25
    c0        r2        1
    c1        Obj       92
    c1        r0        28
    c1        r1        28
    c2        Obj       61
    c2        r0        20
    c2        r1        9
    c2        r2        9
    c3        Obj       74.709999999999994
    c3        r0        27
    c3        r1        1
    c3        r2        1.5
    c4        Obj       67
    c4        r0        33
    c4        r1        18.5
    c4        r2        30
    c5        Obj       21
    c5        r0        25
    c5        r2        10.75
    c6        Obj       35
    c6        r0        37
    c6        r1        27
    c7        Obj       50
    c7        r0        23
    c7        r1        -2
    MARK0001  'MARKER'                 'INTEND'
RHS
    RHS_V     r0        355
    RHS_V     r1        259.5
    RHS_V     r2        20.5
RANGES
    RANGE     r1        14
BOUNDS
 LI BOUND     c0        1
 UI BOUND     c0        4
 LI BOUND     c1        1
 UI BOUND     c1        4
 BV BOUND     c2      
 UI BOUND     c3        5
 LI BOUND     c4        1
 UI BOUND     c4        4
 LI BOUND     c5        -2
 UI BOUND     c5        3
 LI BOUND     c6        0
 LI BOUND     c7        1
 UI BOUND     c7        4
ENDATA
