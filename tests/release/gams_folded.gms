* Constants that the reader works out, and functions.
Variables objvar, x, y;
Equations cost, limit;
cost.. objvar =E= (0.1 + 0.2)*x*y - 2*sqrt(2)*x + sqrt(y + 1/3) + abs(x - 0.7*0.1);
limit.. 3*0.1*x + y/7 =L= 0.3/0.1/5;
x.lo = -1/3; x.up = 2*1.1; y.lo = 0; y.up = 6/2;
Model plan / all /;
Solve plan using DNLP minimizing objvar;
