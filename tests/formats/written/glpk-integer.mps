* Problem:    glpk3
* Class:      MIP
* Rows:       4
* Columns:    8 (8 integer, 1 binary)
* Non-zeros:  27
* Format:     Fixed MPS
*
NAME          glpk3
ROWS
 N  gain
 L  r0
 E  r1
 L  r2
COLUMNS
    M0000001  'MARKER'                 'INTORG'
    C0000001  r0                  17   r1                  25
    C0000001  r2                   1
    C0000002  gain                92   r0                  28
    C0000002  r1                  28
    C0000003  gain                61   r0                  20
    C0000003  r1                   9   r2                   9
    C0000004  gain             74.71   r0                  27
    C0000004  r1                   1   r2                 1.5
    C0000005  gain                67   r0                  33
    C0000005  r1                18.5   r2                  30
    C0000006  gain                21   r0                  25
    C0000006  r2               10.75
    C0000007  gain                35   r0                  37
    C0000007  r1                  27
    C0000008  gain                50   r0                  23
    C0000008  r1                  -2
    M0000002  'MARKER'                 'INTEND'
RHS
    RHS1      r0                 355   r1               245.5
    RHS1      r2                20.5
RANGES
    RNG1      r1                  14
BOUNDS
 LO BND1      C0000001             1
 UP BND1      C0000001             4
 LO BND1      C0000002             1
 UP BND1      C0000002             4
 UP BND1      C0000003             1
 UP BND1      C0000004             5
 LO BND1      C0000005             1
 UP BND1      C0000005             4
 LO BND1      C0000006            -2
 UP BND1      C0000006             3
 PL BND1      C0000007
 LO BND1      C0000008             1
 UP BND1      C0000008             4
ENDATA
