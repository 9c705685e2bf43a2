NAME          BLANK     FREE
ROWS
 N  OBJROW
 L  constr(0)
 G  constr(1)
 L  constr(2)
 L  constr(3)
COLUMNS
    x(0) constr(0) 17.          constr(1) 25.         
    x(0) constr(2) 25.          constr(3) 1.          
    x(1) OBJROW 92.          constr(0) 28.         
    x(1) constr(1) 28.          constr(2) 28.         
    x(2) OBJROW 61.          constr(0) 20.         
    x(2) constr(1) 9.           constr(2) 9.          
    x(2) constr(3) 9.          
    x(3) OBJROW 74.71        constr(0) 27.         
    x(3) constr(1) 1.           constr(2) 1.          
    x(3) constr(3) 1.5         
    x(4) OBJROW 67.          constr(0) 33.         
    x(4) constr(1) 18.5         constr(2) 18.5        
    x(4) constr(3) 30.         
    x(5) OBJROW 21.          constr(0) 25.         
    x(5) constr(3) 10.75       
    x(6) OBJROW 35.          constr(0) 37.         
    x(6) constr(1) 27.          constr(2) 27.         
    x(7) OBJROW 50.          constr(0) 23.         
    x(7) constr(1)  -2.         constr(2)  -2.        
RHS
    RHS constr(0) 355.         constr(1) 245.5       
    RHS constr(2) 259.5        constr(3) 20.5        
BOUNDS
 LO BOUND x(0) 1.          
 UI BOUND x(0) 4.          
 LO BOUND x(1) 1.          
 UI BOUND x(1) 4.          
 BV BOUND x(2) 1.          
 UI BOUND x(3) 5.          
 LO BOUND x(4) 1.          
 UI BOUND x(4) 4.          
 LO BOUND x(5)  -2.        
 UI BOUND x(5) 3.          
 UI BOUND x(6)        1e+30
 LO BOUND x(7) 1.          
 UI BOUND x(7) 4.          
ENDATA
