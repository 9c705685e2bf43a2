* SCIP STATISTICS
*   Problem name     : my plan
*   Variables        : 8 (1 binary, 7 integer, 0 implicit integer, 0 continuous)
*   Constraints      : 3
NAME          my plan
OBJSENSE
  MAX
ROWS
 N  Obj 
 L  c1 
 L  c2 
 L  c3 
COLUMNS
    INTSTART  'MARKER'                            'INTORG'                           
    x#0       c2                              25  Obj                              0 
    x#0       c1                              17  c3                               1 
    x#1       c1                              28  Obj                             92 
    x#1       c2                              28 
    x#2       Obj                             61  c1                              20 
    x#2       c3                               9  c2                               9 
    x#3       c2                               1  c3                             1.5 
    x#3       c1                              27  Obj                          74.71 
    x#4       Obj                             67  c2                            18.5 
    x#4       c3                              30  c1                              33 
    x#5       Obj                             21  c3                           10.75 
    x#5       c1                              25 
    x#6       c1                              37  Obj                             35 
    x#6       c2                              27 
    x#7       c1                              23  Obj                             50 
    x#7       c2                              -2 
    INTEND    'MARKER'                            'INTEND'                           
RHS
    RHS       c1                             355  c2                           259.5 
    RHS       c3                            20.5 
RANGES
    RANGE     c2                              14 
BOUNDS
 BV Bound     x#2                                
 LO Bound     x#1                              1 
 UP Bound     x#1                              4 
 LO Bound     x#0                              1 
 UP Bound     x#0                              4 
 UP Bound     x#3                              5 
 LO Bound     x#4                              1 
 UP Bound     x#4                              4 
 LO Bound     x#5                             -2 
 UP Bound     x#5                              3 
 PL Bound     x#6                                
 LO Bound     x#7                              1 
 UP Bound     x#7                              4 
ENDATA