* SCIP STATISTICS
*   Problem name     : my plan
*   Variables        : 8 (8 binary, 0 integer, 0 implicit integer, 0 continuous)
*   Constraints      : 5
NAME          my plan
OBJSENSE
  MIN
ROWS
 N  Obj 
 L  c1 
 L  c2 
 L  c3 
 L  c4 
 L  c5 
COLUMNS
    INTSTART  'MARKER'                            'INTORG'                           
    x[0]      Obj                             52  c5                              19 
    x[0]      c4                               1  c3                              -6 
    x[0]      c2                           16.75  c1                              11 
    x[1]      c2                              21  c1                              15 
    x[1]      Obj                              0 
    x[2]      c5                               2  c1                              20 
    x[2]      Obj                          70.96 
    x[3]      c1                              17  Obj                              0 
    x[3]      c5                           19.25  c4                           12.25 
    x[4]      Obj                              0  c1                               3 
    x[4]      c3                            11.5  c4                           10.75 
    x[5]      Obj                             44  c1                               6 
    x[5]      c2                              14  c5                           15.75 
    x[5]      c3                            9.25 
    x[6]      c3                              11  c1                               3 
    x[6]      c2                            10.5  c4                              20 
    x[6]      Obj                             32 
    x[7]      c4                             9.5  c1                              30 
    x[7]      c2                              26  Obj                              0 
    x[7]      c5                              -2 
    INTEND    'MARKER'                            'INTEND'                           
RHS
    RHS       c1                              86  c2                            76.5 
    RHS       c3                           39.75  c4                           45.25 
    RHS       c5                           23.75 
RANGES
    RANGE     c3                              14  c5                              14 
BOUNDS
 BV Bound     x[0]                               
 BV Bound     x[1]                               
 BV Bound     x[2]                               
 BV Bound     x[3]                               
 BV Bound     x[4]                               
 BV Bound     x[5]                               
 BV Bound     x[6]                               
 BV Bound     x[7]                               
ENDATA