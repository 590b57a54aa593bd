% One r x c matrix on d values from each class under permutations of rows and columns.
% minizinc --solver lexleader -a -D "r=4; c=4; d=2" classes.mzn
include "lexleader.mzn";

int: r;
int: c;
int: d;
array[1..r, 1..c] of var 0..d - 1: x;

constraint lex_leader(x);

solve :: int_search(array1d(x), input_order, indomain_min) satisfy;
