* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1    
 L  c1      
 L  c2      
 L  c3      
 L  c4      
 L  c5      
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    x_0       obj1                           52
    x_0       c1                             11
    x_0       c2                          16.75
    x_0       c3                             -6
    x_0       c4                              1
    x_0       c5                             19
    x_1       c1                             15
    x_1       c2                             21
    x_2       obj1                        70.96
    x_2       c1                             20
    x_2       c5                              2
    x_3       c1                             17
    x_3       c4                          12.25
    x_3       c5                          19.25
    x_4       c1                              3
    x_4       c3                           11.5
    x_4       c4                          10.75
    x_5       obj1                           44
    x_5       c1                              6
    x_5       c2                             14
    x_5       c3                           9.25
    x_5       c5                          15.75
    x_6       obj1                           32
    x_6       c1                              3
    x_6       c2                           10.5
    x_6       c3                             11
    x_6       c4                             20
    x_7       c1                             30
    x_7       c2                             26
    x_7       c4                            9.5
    x_7       c5                             -2
    MARK0001  'MARKER'                 'INTEND'
RHS
    rhs       c1                             86
    rhs       c2                           76.5
    rhs       c3                          39.75
    rhs       c4                          45.25
    rhs       c5                          23.75
RANGES
    rng       c3                             14
    rng       c5                             14
BOUNDS
 BV bnd       x_0     
 BV bnd       x_1     
 BV bnd       x_2     
 BV bnd       x_3     
 BV bnd       x_4     
 BV bnd       x_5     
 BV bnd       x_6     
 BV bnd       x_7     
ENDATA
