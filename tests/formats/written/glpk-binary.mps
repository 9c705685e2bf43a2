* Problem:    glpk4
* Class:      MIP
* Rows:       6
* Columns:    8 (8 integer, 8 binary)
* Non-zeros:  31
* Format:     Fixed MPS
*
NAME          glpk4
ROWS
 N  gain
 L  r0
 L  r1
 E  r2
 L  r3
 E  r4
COLUMNS
    M0000001  'MARKER'                 'INTORG'
    C0000001  gain                52   r0                  11
    C0000001  r1               16.75   r2                  -6
    C0000001  r3                   1   r4                  19
    C0000002  r0                  15   r1                  21
    C0000003  gain             70.96   r0                  20
    C0000003  r4                   2
    C0000004  r0                  17   r3               12.25
    C0000004  r4               19.25
    C0000005  r0                   3   r2                11.5
    C0000005  r3               10.75
    C0000006  gain                44   r0                   6
    C0000006  r1                  14   r2                9.25
    C0000006  r4               15.75
    C0000007  gain                32   r0                   3
    C0000007  r1                10.5   r2                  11
    C0000007  r3                  20
    C0000008  r0                  30   r1                  26
    C0000008  r3                 9.5   r4                  -2
    M0000002  'MARKER'                 'INTEND'
RHS
    RHS1      r0                  86   r1                76.5
    RHS1      r2               25.75   r3               45.25
    RHS1      r4                9.75
RANGES
    RNG1      r2                  14   r4                  14
BOUNDS
 UP BND1      C0000001             1
 UP BND1      C0000002             1
 UP BND1      C0000003             1
 UP BND1      C0000004             1
 UP BND1      C0000005             1
 UP BND1      C0000006             1
 UP BND1      C0000007             1
 UP BND1      C0000008             1
ENDATA
