NAME          BLANK     FREE
ROWS
 N  OBJROW
 L  constr(0)
 L  constr(1)
 G  constr(2)
 L  constr(3)
 L  constr(4)
 G  constr(5)
 L  constr(6)
COLUMNS
    x(0) OBJROW 52.          constr(0) 11.         
    x(0) constr(1) 16.75        constr(2)  -6.        
    x(0) constr(3)  -6.         constr(4) 1.          
    x(0) constr(5) 19.          constr(6) 19.         
    x(1) constr(0) 15.          constr(1) 21.         
    x(2) OBJROW 70.96        constr(0) 20.         
    x(2) constr(5) 2.           constr(6) 2.          
    x(3) constr(0) 17.          constr(4) 12.25       
    x(3) constr(5) 19.25        constr(6) 19.25       
    x(4) constr(0) 3.           constr(2) 11.5        
    x(4) constr(3) 11.5         constr(4) 10.75       
    x(5) OBJROW 44.          constr(0) 6.          
    x(5) constr(1) 14.          constr(2) 9.25        
    x(5) constr(3) 9.25         constr(5) 15.75       
    x(5) constr(6) 15.75       
    x(6) OBJROW 32.          constr(0) 3.          
    x(6) constr(1) 10.5         constr(2) 11.         
    x(6) constr(3) 11.          constr(4) 20.         
    x(7) constr(0) 30.          constr(1) 26.         
    x(7) constr(4) 9.5          constr(5)  -2.        
    x(7) constr(6)  -2.        
RHS
    RHS constr(0) 86.          constr(1) 76.5        
    RHS constr(2) 25.75        constr(3) 39.75       
    RHS constr(4) 45.25        constr(5) 9.75        
    RHS constr(6) 23.75       
BOUNDS
 BV BOUND x(0) 1.          
 BV BOUND x(1) 1.          
 BV BOUND x(2) 1.          
 BV BOUND x(3) 1.          
 BV BOUND x(4) 1.          
 BV BOUND x(5) 1.          
 BV BOUND x(6) 1.          
 BV BOUND x(7) 1.          
ENDATA
