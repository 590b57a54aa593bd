% Equidistant frequency permutation arrays, under DoubleLex: v code words, each with lambda copies
% of each of q symbols, any two of them at Hamming distance d.
% minizinc --solver lexleader -a -D "q=3; lambda=3; d=4; v=5" efpa.mzn
include "global_cardinality.mzn";
include "lex2.mzn";

int: q;
int: lambda;
int: d;
int: v;
set of int: Position = 1..q * lambda;
array[1..v, Position] of var 1..q: x;

constraint forall (i in 1..v) (
  global_cardinality(row(x, i), [s | s in 1..q], [lambda | s in 1..q])
);
constraint forall (i, k in 1..v where i < k) (sum (j in Position) (x[i, j] != x[k, j]) = d);
constraint symmetry_breaking_constraint(lex2(x));

solve :: int_search(array1d(x), input_order, indomain_min) satisfy;
