* A small nonconvex problem, from section 2 of the SparsePOP manual (Waki et al., B-414).
* The relaxation of order 3 is exact: the minimum is -7.955095 at (0.477548, 0, 3.5).
*
*     sparsepop relax examples/example1.gms --order 3

Variables x1, x2, x3, objvar;
Positive Variables x1, x2;
x1.up = 2;
x2.up = 1;

Equations cost, outside, budget, plane;

cost..     objvar =E= -2*x1 + 3*x2 - 2*x3;
outside..  6*sqr(x1) + 3*sqr(x2) - 2*x2*x3 + 3*sqr(x3) - 17*x1 + 8*x2 - 14*x3 =G= -19;
budget..   x1 + 2*x2 + x3 =L= 5;
plane..    5*x2 + 2*x3 =E= 7;

Model example1 / all /;
Solve example1 using NLP minimizing objvar;
