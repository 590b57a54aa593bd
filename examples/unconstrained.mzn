% Every r x c matrix on d values, under DoubleLex.
% minizinc --solver lexleader -a -D "r=3; c=3; d=2" unconstrained.mzn
include "lex2.mzn";

int: r;
int: c;
int: d;
array[1..r, 1..c] of var 0..d - 1: x;

constraint symmetry_breaking_constraint(lex2(x));

solve :: int_search(array1d(x), input_order, indomain_min) satisfy;
