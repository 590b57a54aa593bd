include "lexleader_natives.mzn";

predicate fzn_regular_set(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) = if length(xs) = 0 then q0 in F else lexleader_regular(array1d(xs), Q, S, array1d(d), q0, F) endif;

% The standard file has this old name, and MiniZinc 2.10 expects it here.
predicate fzn_regular(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) = fzn_regular_set(xs, Q, S, d, q0, F);
