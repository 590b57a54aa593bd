% Balanced incomplete block designs, under descending DoubleLex: v objects (rows) in blocks
% (columns) of k, any two objects together in lambda blocks.
% minizinc --solver lexleader -a -D "v=6; k=3; lambda=4" bibd.mzn
include "lex_greatereq.mzn";

int: v;
int: k;
int: lambda;
int: r = lambda * (v - 1) div (k - 1);
int: b = v * r div k;
constraint assert(r * (k - 1) = lambda * (v - 1) /\ b * k = v * r, "inadmissible parameters");
array[1..v, 1..b] of var 0..1: x;

constraint forall (i in 1..v) (sum(row(x, i)) = r);
constraint forall (j in 1..b) (sum(col(x, j)) = k);
constraint forall (i, h in 1..v where i < h) (sum (j in 1..b) (x[i, j] * x[h, j]) = lambda);
constraint symmetry_breaking_constraint(
  forall (i in 2..v) (lex_greatereq(row(x, i - 1), row(x, i))) /\
  forall (j in 2..b) (lex_greatereq(col(x, j - 1), col(x, j)))
);

solve :: int_search(array1d(x), input_order, indomain_min) satisfy;
