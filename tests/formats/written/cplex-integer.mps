* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1    
 L  c1      
 L  c2      
 L  c3      
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    x 0       c1                             17
    x 0       c2                             25
    x 0       c3                              1
    x 1       obj1                          -92
    x 1       c1                             28
    x 1       c2                             28
    x_2       obj1                          -61
    x_2       c1                             20
    x_2       c2                              9
    x_2       c3                              9
    x 3       obj1                       -74.71
    x 3       c1                             27
    x 3       c2                              1
    x 3       c3                            1.5
    x 4       obj1                          -67
    x 4       c1                             33
    x 4       c2                           18.5
    x 4       c3                             30
    x 5       obj1                          -21
    x 5       c1                             25
    x 5       c3                          10.75
    x 6       obj1                          -35
    x 6       c1                             37
    x 6       c2                             27
    x 7       obj1                          -50
    x 7       c1                             23
    x 7       c2                             -2
    MARK0001  'MARKER'                 'INTEND'
RHS
    rhs       c1                            355
    rhs       c2                          259.5
    rhs       c3                           20.5
RANGES
    rng       c2                             14
BOUNDS
 LO bnd       x 0                             1
 UP bnd       x 0                             4
 LO bnd       x 1                             1
 UP bnd       x 1                             4
 BV bnd       x_2     
 UP bnd       x 3                             5
 LO bnd       x 4                             1
 UP bnd       x 4                             4
 LO bnd       x 5                            -2
 UP bnd       x 5                             3
 LI bnd       x 6       0
 LO bnd       x 7                             1
 UP bnd       x 7                             4
ENDATA
