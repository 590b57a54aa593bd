% The shortest Golomb ruler: n marks, no two pairs of them at the same distance.
% minizinc --solver lexleader -D "n=8" golomb.mzn
include "all_different.mzn";

int: n;
array[1..n] of var 0..n * n: mark;

constraint mark[1] = 0;
constraint forall (i in 2..n) (mark[i - 1] < mark[i]);
constraint all_different([mark[j] - mark[i] | i, j in 1..n where i < j]);
constraint symmetry_breaking_constraint(n > 2 -> mark[2] - mark[1] < mark[n] - mark[n - 1]);

solve :: int_search(mark, input_order, indomain_min) minimize mark[n];
