% Covering arrays, under DoubleLex: b vectors (columns) of length k on g values, in which any t
% positions (rows) show every tuple.
% minizinc --solver lexleader -a -D "t=2; k=3; g=3; b=10" ca.mzn
include "lex2.mzn";

int: t;
int: k;
int: g;
int: b;
array[1..k, 1..b] of var 0..g - 1: x;

function int: digit(int: number, int: base, int: place) = number div pow(base, place - 1) mod base;

% The digits of `choice` are the rows, and those of `values` the tuple that they must show.
constraint forall (
  choice in 0..pow(k, t) - 1 where forall (p in 2..t) (digit(choice, k, p - 1) < digit(choice, k, p)),
  values in 0..pow(g, t) - 1
) (
  exists (j in 1..b) (forall (p in 1..t) (x[digit(choice, k, p) + 1, j] = digit(values, g, p)))
);
constraint symmetry_breaking_constraint(lex2(x));

solve :: int_search(array1d(x), input_order, indomain_min) satisfy;
