% n queens on a chessboard, no two on one line. The queen of column i is in row q[i].
% minizinc --solver lexleader -a -D "n=8" queens.mzn
include "all_different.mzn";

int: n;
array[1..n] of var 1..n: q;

constraint all_different(q);
constraint all_different([q[i] + i | i in 1..n]);
constraint all_different([q[i] - i | i in 1..n]);

solve :: int_search(q, first_fail, indomain_min) satisfy;
