NAME my plan
ROWS
 N  OBJ
 L  R1      
 E  use[2]  
 L  R3      
 E  use[4]  
LAZYCONS
 L  R0      
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    take[0,Köln]  OBJ       52
    take[0,Köln]  R0        11
    take[0,Köln]  R1        16.75
    take[0,Köln]  use[2]    -6
    take[0,Köln]  R3        1
    take[0,Köln]  use[4]    19
    take[1,Köln]  R0        15
    take[1,Köln]  R1        21
    take[2,Köln]  OBJ       70.96
    take[2,Köln]  R0        20
    take[2,Köln]  use[4]    2
    take[3,Köln]  R0        17
    take[3,Köln]  R3        12.25
    take[3,Köln]  use[4]    19.25
    take[4,Köln]  R0        3
    take[4,Köln]  use[2]    11.5
    take[4,Köln]  R3        10.75
    take[5,Köln]  OBJ       44
    take[5,Köln]  R0        6
    take[5,Köln]  R1        14
    take[5,Köln]  use[2]    9.25
    take[5,Köln]  use[4]    15.75
    take[6,Köln]  OBJ       32
    take[6,Köln]  R0        3
    take[6,Köln]  R1        10.5
    take[6,Köln]  use[2]    11
    take[6,Köln]  R3        20
    take[7,Köln]  R0        30
    take[7,Köln]  R1        26
    take[7,Köln]  R3        9.5
    take[7,Köln]  use[4]    -2
    MARKER    'MARKER'                 'INTEND'
    Rguse[2]  use[2]    1
    Rguse[4]  use[4]    1
RHS
    RHS1      R0        86
    RHS1      R1        76.5
    RHS1      use[2]    39.75
    RHS1      R3        45.25
    RHS1      use[4]    23.75
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 BV BND1      take[0,Köln]
 BV BND1      take[1,Köln]
 BV BND1      take[2,Köln]
 BV BND1      take[3,Köln]
 BV BND1      take[4,Köln]
 BV BND1      take[5,Köln]
 BV BND1      take[6,Köln]
 BV BND1      take[7,Köln]
 UP BND1      Rguse[2]  14
 UP BND1      Rguse[4]  14
ENDATA
