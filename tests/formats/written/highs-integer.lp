\ File written by HiGHS .lp file handler
max
 obj: +92 c1 +61 c2 +74.709999999999994 c3 +67 c4 +21 c5 +35 c6 +50 c7 
st
 r0: +17 c0 +28 c1 +20 c2 +27 c3 +33 c4 +25 c5 +37 c6 +23 c7 <= +355
 r1lo: +25 c0 +28 c1 +9 c2 +1 c3 +18.5 c4 +27 c6 -2 c7 >= +245.5
 r1up: +25 c0 +28 c1 +9 c2 +1 c3 +18.5 c4 +27 c6 -2 c7 <= +259.5
 r2: +1 c0 +9 c2 +1.5 c3 +30 c4 +10.75 c5 <= +20.5
bounds
 1 <= c0 <= 4
 1 <= c1 <= 4
 c2 <= 1
 c3 <= 5
 1 <= c4 <= 4
 -2 <= c5 <= 3
 1 <= c7 <= 4
bin
 c2
gen
 c0
 c1
 c3
 c4
 c5
 c6
 c7
semi
end
