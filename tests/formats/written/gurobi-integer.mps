NAME my plan
OBJSENSE MAX
ROWS
 N  OBJ
 L  R0      
 E  use[1]  
 L  R2      
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    take[0,Köln]  R0        17
    take[0,Köln]  use[1]    25
    take[0,Köln]  R2        1
    take[1,Köln]  OBJ       92
    take[1,Köln]  R0        28
    take[1,Köln]  use[1]    28
    take[2,Köln]  OBJ       61
    take[2,Köln]  R0        20
    take[2,Köln]  use[1]    9
    take[2,Köln]  R2        9
    take[3,Köln]  OBJ       74.71
    take[3,Köln]  R0        27
    take[3,Köln]  use[1]    1
    take[3,Köln]  R2        1.5
    take[4,Köln]  OBJ       67
    take[4,Köln]  R0        33
    take[4,Köln]  use[1]    18.5
    take[4,Köln]  R2        30
    take[5,Köln]  OBJ       21
    take[5,Köln]  R0        25
    take[5,Köln]  R2        10.75
    take[6,Köln]  OBJ       35
    take[6,Köln]  R0        37
    take[6,Köln]  use[1]    27
    take[7,Köln]  OBJ       50
    take[7,Köln]  R0        23
    take[7,Köln]  use[1]    -2
    MARKER    'MARKER'                 'INTEND'
    Rguse[1]  use[1]    1
RHS
    RHS1      R0        355
    RHS1      use[1]    259.5
    RHS1      R2        20.5
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 LO BND1      take[0,Köln]  1
 UP BND1      take[0,Köln]  4
 LO BND1      take[1,Köln]  1
 UP BND1      take[1,Köln]  4
 BV BND1      take[2,Köln]
 UP BND1      take[3,Köln]  5
 LO BND1      take[4,Köln]  1
 UP BND1      take[4,Köln]  4
 LO BND1      take[5,Köln]  -2
 UP BND1      take[5,Köln]  3
 LI BND1      take[6,Köln]  0
 LO BND1      take[7,Köln]  1
 UP BND1      take[7,Köln]  4
 UP BND1      Rguse[1]  14
ENDATA
